"""Crazyswarm's piecewise polynomials: a file per robot, and a row of 33 numbers per piece."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from formation.agents import Fleet
from formation.arrays import lengths
from missions.export.flight import ExportReport, Flight
from missions.export.pieces import DEGREE, MOST_PIECES, evaluate, fit_pieces, instants
from missions.results.spreadsheet import write_csv

TABLE = "robots.csv"
"""Gives each file's robot and start. Crazyswarm lists robots by sorted name, which need not be the agents' order."""
TABLE_HEADER = ("file", "robot", "x", "y", "z")

_AXES = ("x", "y", "z", "yaw")
_HEADER = ",".join(["duration", *(f"{axis}^{power}" for axis in _AXES for power in range(DEGREE + 1))])
_LARGE_ERROR, _AT_REST = 0.02, 0.1
"""Beyond these, in m and m/s, the report says so."""


def write_crazyswarm(flight: Flight, destination: Path) -> ExportReport:
    """Numbers are written in full: a seventh power of several seconds would magnify any rounding."""
    destination.mkdir()
    files, errors, accelerations = tuple(destination / name for name in flight.file_names("robot")), [], []
    dimensions = flight.q.shape[2]
    for agent, file in enumerate(files):
        durations, fitted = fit_pieces(flight.path(agent))
        coefficients = np.zeros((len(durations), len(_AXES), DEGREE + 1))
        coefficients[:, 2, 0] = flight.height
        coefficients[:, :dimensions] = fitted
        rows = np.column_stack([durations, coefficients.reshape(len(durations), -1)]).tolist()
        file.write_text("\n".join([_HEADER, *(",".join(map(repr, row)) for row in rows), ""]), "utf-8", newline="")
        errors.append(float(lengths(evaluate(durations, fitted, flight.t) - flight.q[:, agent]).max()))
        accelerations.append(evaluate(durations, fitted, instants(durations), derivative=2))

    names = flight.names or tuple(str(number) for number in range(1, len(files) + 1))
    starts = (flight.in_space(flight.q[0]).round(4) + 0.0).tolist()
    table = tuple((file.name, name, x, y, z) for file, name, (x, y, z) in zip(files, names, starts, strict=True))
    write_csv(destination / TABLE, [TABLE_HEADER, *table])
    notes = [*_path_notes(flight, files, errors), *_force_notes(flight.fleet, files, accelerations)]
    return ExportReport(files, max(errors), tuple(notes), table)


def _path_notes(flight: Flight, files: tuple[Path, ...], errors: list[float]) -> Iterator[str]:
    if max(errors) > _LARGE_ERROR:
        yield (
            f"{files[np.argmax(errors)].name} strays {max(errors):.3g} m from the flight, as a Crazyflie holds only "
            f"{MOST_PIECES} pieces. Export a shorter or smoother mission, or leave that much more room"
        )
    if (speed := lengths(flight.v[-1]).max()) > _AT_REST:
        yield f"the flight ends at up to {speed:.2g} m/s, not at rest. Let the last waypoint settle"


def _force_notes(fleet: Fleet | None, files: tuple[Path, ...], accelerations: list[np.ndarray]) -> Iterator[str]:
    """A fit overshoots where the flight's force changed abruptly. Each robot's M q̈ is held against its limit."""
    if fleet is None or fleet.max_force is None:
        return
    shares = [
        lengths(a @ mass) / limit for a, mass, limit in zip(accelerations, fleet.mass, fleet.max_force, strict=True)
    ]
    if over := [agent for agent, share in enumerate(shares) if share.max() > 1]:
        worst = max(over, key=lambda agent: shares[agent].max())
        asked = lengths(accelerations[worst])[shares[worst].argmax()]
        yield (
            f"the pieces of {len(over)} of the {len(files)} robots ask for more acceleration than `max_force` gives: "
            f"{files[worst].name} for {asked:.3g} m/s², where it gives {asked / shares[worst].max():.3g} m/s². "
            "Make the flight smoother, with a `maneuver` of lower `acceleration`"
        )
