"""The formats by name, and the checks that they share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from formation.agents import Fleet
from formation.obstacles import FLOOR_TOLERANCE
from missions.errors import InputError, suggest
from missions.export.crazyswarm import write_crazyswarm
from missions.export.flight import ExportReport, Flight
from missions.export.skybrush import write_skybrush
from missions.export.table import write_table

FORMATS: dict[str, Callable[[Flight, Path], ExportReport]] = {
    "csv": write_table,
    "crazyswarm": write_crazyswarm,
    "skybrush": write_skybrush,
}
_SHORTEST = 0.01
"""Seconds of flight, below which there are no two pieces and hardly two whole milliseconds."""


def export_flight(
    t: np.ndarray,
    q: np.ndarray,
    v: np.ndarray,
    format: str,
    height: float | None,
    destination: Path,
    colour: tuple[int, int, int],
    names: Sequence[str] = (),
    fleet: Fleet | None = None,
) -> ExportReport:
    """Write times (T,), positions and velocities (T, N, d) as a flight whose clock starts at 0.

    `destination` must not exist: it becomes a folder for crazyswarm, else a file. `height`, by default 1 m, is
    for a planar flight; `colour` for Skybrush's lights; the robots' `names` and the `fleet`'s limits for Crazyswarm.
    """
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}. {suggest(format, FORMATS)}")
    if height is not None and not (math.isfinite(height) and height >= 0):
        raise InputError(f"the height is {height:g} m. Give a finite height above the ground, such as 1")
    if len(colour) != 3 or not all(part in range(256) for part in colour):
        raise InputError(f"the colour is {colour}. Give red, green and blue as whole numbers from 0 to 255")
    t, q, v = (np.asarray(array, float) for array in (t, q, v))
    if t.ndim != 1 or q.ndim != 3 or q.shape != v.shape or q.shape[::2] not in ((len(t), 2), (len(t), 3)) or not q.size:
        raise InputError(
            f"t, q and v have the shapes {t.shape}, {q.shape} and {v.shape}. Give (T,) and twice (T, N, 2 or 3)"
        )
    if height is not None and q.shape[2] == 3:
        raise InputError("this flight has heights of its own, and they are exported. Leave out --height")
    if not all(np.isfinite(array).all() for array in (t, q, v)):
        raise InputError("the flight holds numbers that are not finite. Export a run that did not diverge")
    if (np.diff(t) <= 0).any():
        raise InputError("the flight's times do not rise. Sort its instants, and remove those that repeat")
    if len(t) < 2 or t[-1] - t[0] < _SHORTEST:
        raise InputError(f"the flight lasts less than {_SHORTEST:g} s. Export a run that flew")
    flight = Flight(t - t[0], q, v, 1.0 if height is None else float(height), colour, tuple(names), fleet)
    report = FORMATS[format](flight, destination)
    if format != "csv" and (lowest := q[..., 2:].min(initial=0)) < -FLOOR_TOLERANCE:
        note = (
            f"the flight goes {-lowest:.3g} m under the ground at z = 0. Raise it, or give it an `arena` and `safety`"
        )
        return replace(report, notes=(*report.notes, note))
    return report
