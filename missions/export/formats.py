"""The formats by name, and the checks that they share."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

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
    height: float,
    destination: Path,
    colour: tuple[int, int, int],
) -> ExportReport:
    """Write times (T,), positions and velocities (T, N, 2) as a flight at `height` m, with its clock starting at 0.

    `destination` must not exist: it becomes a folder for crazyswarm, else a file. `colour` is for Skybrush's lights.
    """
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}. {suggest(format, FORMATS)}")
    if not (math.isfinite(height) and height >= 0):
        raise InputError(f"the height is {height:g} m. Give a finite height above the ground, such as 1")
    if len(colour) != 3 or not all(part in range(256) for part in colour):
        raise InputError(f"the colour is {colour}. Give red, green and blue as whole numbers from 0 to 255")
    t, q, v = (np.asarray(array, float) for array in (t, q, v))
    if t.ndim != 1 or q.ndim != 3 or q.shape != v.shape or q.shape[::2] != (len(t), 2) or not q.shape[1]:
        raise InputError(
            f"t, q and v have the shapes {t.shape}, {q.shape} and {v.shape}. Give (T,) and twice (T, N, 2)"
        )
    if not all(np.isfinite(array).all() for array in (t, q, v)):
        raise InputError("the flight holds numbers that are not finite. Export a run that did not diverge")
    if (np.diff(t) <= 0).any():
        raise InputError("the flight's times do not rise. Sort its instants, and remove those that repeat")
    if len(t) < 2 or t[-1] - t[0] < _SHORTEST:
        raise InputError(f"the flight lasts less than {_SHORTEST:g} s. Export a run that flew")
    return FORMATS[format](Flight(t - t[0], q, v, float(height), colour), destination)
