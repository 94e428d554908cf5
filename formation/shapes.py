"""Formations for any number of agents, as points in m that face +x: (N, 2) if flat, and (N, 3) for `SOLIDS`.

A shape is a function of the count and of keyword options, named in `SHAPES`; a mission's keys are those options.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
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


def sphere(count: int, *, spacing: float = 1.0, radius: float | None = None) -> np.ndarray:
    """A Fibonacci lattice, which covers the surface evenly, numbered from the top down."""
    index = np.arange(count)
    z, turn = 1 - (2 * index + 1) / count, index * math.pi * (3 - math.sqrt(5))
    unit = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    for _ in range(30 if count > 1 else 0):  # each pass brings the centroid about three times nearer to the centre
        unit -= unit.mean(axis=0)
        unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    return radius * unit if radius else _spaced(unit, spacing)


def cube(count: int, *, spacing: float = 1.0) -> np.ndarray:
    """A solid lattice: square grids, numbered layer by layer from the bottom, the top one perhaps short."""
    side = math.ceil(round(count ** (1 / 3), 9))
    layer, place_in_layer = np.divmod(np.arange(count), side**2)
    return np.column_stack([grid(side**2, spacing=spacing)[place_in_layer], spacing * layer])


def helix(count: int, *, spacing: float = 1.0, radius: float | None = None, turns: float | None = None) -> np.ndarray:
    """Counterclockwise and upwards from the front, rising by one radius in each turn."""
    turned = (turns or max(1, round(math.sqrt(count) / 3))) * np.arange(count) / count
    unit = np.column_stack([np.cos(2 * np.pi * turned), np.sin(2 * np.pi * turned), turned])
    return radius * unit if radius else _spaced(unit, spacing)


SHAPES: dict[str, Callable[..., np.ndarray]] = {
    shape.__name__: shape for shape in (grid, line, wedge, circle, polygon, text, sphere, cube, helix)
}
SOLIDS = ("sphere", "cube", "helix")


def place(
    points: np.ndarray, scale: float = 1.0, heading: float = 0.0, center: ArrayLike | None = None, tilt: float = 0.0
) -> np.ndarray:
    """Scale, tilt and turn the points (N, d) about their centroid, then move the centroid to `center`.

    `tilt` is about the x axis, and at 90° takes +y to +z. `heading` is about the z axis, counterclockwise from above.
    Timed points (T, N, d) all move as their first instant does.
    """
    if scale == 1 and heading == 0 and tilt == 0 and center is None:
        return points
    centroid = (points if points.ndim == 2 else points[0]).mean(axis=0)
    offsets = scale * (points - centroid)
    if tilt:
        offsets[..., 1:] = offsets[..., 1:] @ _rotation(tilt)
    offsets[..., :2] = offsets[..., :2] @ _rotation(heading)
    return offsets + (centroid if center is None else np.asarray(center))


def _rotation(degrees: float) -> np.ndarray:
    """Turns row vectors counterclockwise."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, sin], [-sin, cos]])


def assign_nearest(previous: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The points, reordered for the least total squared distance from `previous`."""
    return points[nearest_order(previous, points)]


def nearest_order(previous: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each of `previous`, the index of its point in that assignment. Takes N² memory, and up to N³ time."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and most missions do without

    # Moving or scaling either set changes no assignment's rank, and the solver is far quicker when they overlap.
    centred = [group - group.mean(axis=0) for group in (previous, points)]
    distances = cdist(*(group / (np.linalg.norm(group) or 1.0) for group in centred), "sqeuclidean")
    return linear_sum_assignment(distances)[1]


def _spaced(points: np.ndarray, spacing: float) -> np.ndarray:
    if len(points) < 2:
        return points
    return points * spacing / KDTree(points).query(points, k=2)[0][:, 1].min()
