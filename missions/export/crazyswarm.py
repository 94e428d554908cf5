"""Crazyswarm's piecewise polynomials: a file per robot, and a row of 33 numbers per piece."""

from pathlib import Path

import numpy as np

from formation.arrays import lengths
from missions.export.flight import ExportReport, Flight
from missions.export.pieces import DEGREE, MOST_PIECES, evaluate, fit_pieces

_AXES = ("x", "y", "z", "yaw")
_HEADER = ",".join(["duration", *(f"{axis}^{power}" for axis in _AXES for power in range(DEGREE + 1))])
_LARGE_ERROR, _AT_REST = 0.02, 0.1
"""Beyond these, in m and m/s, the report says so."""


def write_crazyswarm(flight: Flight, destination: Path) -> ExportReport:
    """Numbers are written in full: a seventh power of several seconds would magnify any rounding."""
    destination.mkdir()
    files, errors = tuple(destination / name for name in flight.file_names("robot")), []
    for agent, file in enumerate(files):
        durations, planar = fit_pieces(flight.path(agent))
        coefficients = np.zeros((len(durations), len(_AXES), DEGREE + 1))
        coefficients[:, :2], coefficients[:, 2, 0] = planar, flight.height
        rows = np.column_stack([durations, coefficients.reshape(len(durations), -1)]).tolist()
        file.write_text("\n".join([_HEADER, *(",".join(map(repr, row)) for row in rows), ""]), "utf-8", newline="")
        errors.append(float(lengths(evaluate(durations, planar, flight.t) - flight.q[:, agent]).max()))

    notes = []
    if max(errors) > _LARGE_ERROR:
        notes.append(
            f"robot {np.argmax(errors) + 1} strays {max(errors):.3g} m from the flight, as a Crazyflie holds only "
            f"{MOST_PIECES} pieces. Export a shorter or smoother mission, or leave that much more room"
        )
    if (speed := lengths(flight.v[-1]).max()) > _AT_REST:
        notes.append(f"the flight ends at up to {speed:.2g} m/s, not at rest. Let the last waypoint settle")
    return ExportReport(files, max(errors), tuple(notes))
