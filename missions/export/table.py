"""Plain CSV in long form: one row per instant and agent."""

from pathlib import Path

import numpy as np

from missions.export.flight import ExportReport, Flight


def write_table(flight: Flight, destination: Path) -> ExportReport:
    """Positions and velocities are written in full, so they read back exactly."""
    with destination.open("x", encoding="utf-8", newline="") as file:
        file.write("t,agent,x,y,z,vx,vy\n")
        for t, q, v in zip(flight.t.tolist(), flight.q, flight.v, strict=True):
            rows = enumerate(np.hstack([q, v]).tolist(), 1)
            file.writelines(f"{t:.12g},{agent},{x},{y},{flight.height},{vx},{vy}\n" for agent, (x, y, vx, vy) in rows)
    return ExportReport((destination,))
