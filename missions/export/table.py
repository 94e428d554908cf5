"""Plain CSV in long form: one row per instant and agent."""

from pathlib import Path

import numpy as np

from missions.export.flight import ExportReport, Flight


def write_table(flight: Flight, destination: Path) -> ExportReport:
    """Positions and velocities are written in full, so they read back exactly."""
    with destination.open("x", encoding="utf-8", newline="") as file:
        file.write(",".join(["t,agent,x,y,z", *(f"v{axis}" for axis in "xyz"[: flight.v.shape[2]])]) + "\n")
        for t, q, v in zip(flight.t.tolist(), flight.q, flight.v, strict=True):
            rows = enumerate(np.hstack([flight.in_space(q), v]).tolist(), 1)
            file.writelines(f"{t:.12g},{agent},{','.join(map(repr, row))}\n" for agent, row in rows)
    return ExportReport((destination,))
