"""Formations for any number of agents, as points (N × 2, metres) that face +x.

A shape is a function of the count and of keyword options, named in `SHAPES`; a mission's keys are those options.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from formation.lettering import spread_over_text


def grid(count: int, *, spacing: float = 1.0, rows: int | None = None) -> np.ndarray:
    """Rows abreast, numbered row by row from the front left, the last one perhaps short. Default: near square."""
    rows = rows or round(math.sqrt(count))
    if rows > count:
        raise ValueError(f"{count} agents cannot fill {rows} rows")
    index, columns = np.arange(count), math.ceil(count / rows)
    row = index // columns
    if row[-1] + 1 < rows:  # full rows would leave the last one empty, so several are short by one
        row = index * rows // count
    return -spacing * np.column_stack([row, index - np.searchsorted(row, row)]).astype(float)


def line(count: int, *, spacing: float = 1.0) -> np.ndarray:
    """Single file, the first agent in front."""
    return grid(count, spacing=spacing, rows=count)


def wedge(count: int, *, spacing: float = 1.0, angle: float = 90.0) -> np.ndarray:
    """A V that opens by `angle` degrees: the first agent at the tip, then left and right in turn."""
    index, half = np.arange(count), math.radians(angle) / 2
    side = np.where(index % 2, 1.0, -1.0)
    along = spacing * ((index + 1) // 2)
    return np.column_stack([-along * math.cos(half), side * along * math.sin(half)])


def circle(count: int, *, spacing: float = 1.0, radius: float | None = None) -> np.ndarray:
    """Counterclockwise from the front. Without a `radius`, neighbours are `spacing` apart."""
    turn = 2 * np.pi * np.arange(count) / count
    unit = np.column_stack([np.cos(turn), np.sin(turn)])
    return radius * unit if radius else _spaced(unit, spacing)


def polygon(count: int, *, sides: int = 6, spacing: float = 1.0, radius: float | None = None) -> np.ndarray:
    """A regular outline, counterclockwise from a corner in front, corners filled first. `radius` is to a corner."""
    corners = circle(sides, radius=1.0)
    on_side = np.diff(-(-np.arange(sides + 1) * count // sides))
    edges = zip(corners, np.roll(corners, -1, axis=0), on_side, strict=True)
    unit = np.vstack([np.linspace(start, end, agents, endpoint=False) for start, end, agents in edges])
    return radius * unit if radius else _spaced(unit, spacing)


def text(count: int, *, text: str, spacing: float = 1.0) -> np.ndarray:
    """Capitals that read along +x, sized so that the closest two agents are `spacing` apart."""
    return _spaced(spread_over_text(text, count), spacing)


SHAPES: dict[str, Callable[..., np.ndarray]] = {
    shape.__name__: shape for shape in (grid, line, wedge, circle, polygon, text)
}


def place(
    points: np.ndarray, scale: float = 1.0, heading: float = 0.0, center: Sequence[float] | None = None
) -> np.ndarray:
    """Scale and turn (degrees, counterclockwise) about the centroid, then move the centroid to `center`."""
    if scale == 1 and heading == 0 and center is None:
        return points
    centroid = points.mean(axis=0)
    cos, sin = math.cos(math.radians(heading)), math.sin(math.radians(heading))
    turned = scale * (points - centroid) @ np.array([[cos, sin], [-sin, cos]])
    return turned + (centroid if center is None else np.asarray(center))


def assign_nearest(previous: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The points, reordered for the least total squared distance from `previous`. Takes N² memory, up to N³ time."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and most missions do without

    # Moving or scaling either set changes no assignment's rank, and the solver is far quicker when they overlap.
    centred = [group - group.mean(axis=0) for group in (previous, points)]
    distances = cdist(*(group / (np.linalg.norm(group) or 1.0) for group in centred), "sqeuclidean")
    return points[linear_sum_assignment(distances)[1]]


def _spaced(points: np.ndarray, spacing: float) -> np.ndarray:
    if len(points) < 2:
        return points
    return points * spacing / KDTree(points).query(points, k=2)[0][:, 1].min()
