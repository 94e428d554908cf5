"""Points, forces and velocities, with one entry for each of the mission's dimensions."""

from collections.abc import Sequence

import numpy as np

from missions.spec.origin import Findings, Keys


def vector(entries: Sequence[float], dimensions: int, keys: Keys, findings: Findings) -> np.ndarray:
    """The vector (d,). In the plane, [x, y, 0] stands for [x, y]. One that is refused is cut or padded to fit."""
    if len(entries) < dimensions:
        wrong_dimensions(keys, "with `dimensions: 3` this needs three entries", "Write [x, y, z]", findings)
    elif any(entries[dimensions:]):
        wrong_dimensions(keys, "this has a z, but the mission is planar", "Add `dimensions: 3`, or drop z", findings)
    return np.array([*entries, 0.0][:dimensions], dtype=float)


def vectors(rows: Sequence[Sequence[float]], dimensions: int, keys: Keys, findings: Findings) -> np.ndarray:
    """The vectors (N, d). Only the first that does not fit is refused, since one fix usually serves all."""
    for index, row in enumerate(rows):
        if (len(row) < dimensions or any(row[dimensions:])) and not findings.doubts(*keys, index):
            vector(row, dimensions, (*keys, index), findings)
            break
    return np.array([[*row, 0.0][:dimensions] for row in rows], dtype=float).reshape(-1, dimensions)


def padded(points: np.ndarray, dimensions: int) -> np.ndarray:
    """The points (..., d). Flat ones lie at z = 0 in space."""
    return points if points.shape[-1] == dimensions else np.insert(points, 2, 0.0, axis=-1)


def wrong_dimensions(keys: Keys, what: str, fix: str, findings: Findings) -> None:
    """Refuse a value that does not fit `dimensions`, unless that key is itself at fault."""
    if not findings.doubts("dimensions"):
        findings.refuse(keys, what, fix)
