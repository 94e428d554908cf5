"""All obstacles as convex pieces: each is the points within some radius of a segment."""

import numpy as np

from formation.arrays import Array, Indices, Mask, lengths
from formation.obstacles import Circle, Obstacle, Polygon

_MOST_AT_ONCE = 2_000_000
"""Boxes times pieces in one comparison."""


class Outline:
    """A circle is one piece of no length. A polygon is a piece of no radius per side, counterclockwise."""

    def __init__(self, obstacles: tuple[Obstacle, ...]) -> None:
        self.obstacles = obstacles
        self.corners = [o.center[None] if isinstance(o, Circle) else _counterclockwise(o.vertices) for o in obstacles]
        self.starts = np.concatenate(self.corners)
        self.sides = np.concatenate([np.roll(corners, -1, axis=0) for corners in self.corners]) - self.starts
        self.owner = np.arange(len(obstacles)).repeat([len(corners) for corners in self.corners])
        self.radius = np.array([o.radius if isinstance(o, Circle) else 0.0 for o in obstacles])[self.owner]
        self._low = self.starts + np.minimum(self.sides, 0) - self.radius[:, None]
        self._high = self.starts + np.maximum(self.sides, 0) + self.radius[:, None]

    def near(self, low: Array, high: Array) -> tuple[Indices, Indices]:
        """The pairs (box, piece) whose bounds overlap, for boxes with corners `low` and `high` (B, 2)."""
        found, size = [np.empty(0, np.intp)], max(1, _MOST_AT_ONCE // len(self.starts))
        for first in range(0, len(low), size):
            below, above = low[first : first + size, :, None], high[first : first + size, :, None]
            overlap = (below <= self._high.T) & (above >= self._low.T)
            found.append(np.flatnonzero(overlap[:, 0] & overlap[:, 1]) + first * len(self.starts))
        return np.divmod(np.concatenate(found), len(self.starts))

    def away(self, points: Array, pieces: Indices) -> tuple[Array, Array]:
        """Distances (P,) and unit normals (P, 2) from each piece to its point; outward for a point on a side."""
        sides = self.sides[pieces]
        offset = offset_from_segments(points, self.starts[pieces], sides)
        distance = lengths(offset)
        if (on := distance < 1e-12).any():
            offset[on] = sides[on, ::-1] * (1, -1) + (1e-12, 0)
        return distance - self.radius[pieces], offset / lengths(offset)[:, None]

    def enclosing(self, points: Array) -> Indices:
        """For each of the points (P, 2), the index of a polygon that it is strictly inside, or -1."""
        found = np.full(len(points), -1)
        for index, obstacle in enumerate(self.obstacles):
            if isinstance(obstacle, Polygon):
                low, high = obstacle.bounds
                boxed = np.flatnonzero(((points > low) & (points < high)).all(axis=1))
                if len(boxed):
                    found[boxed[obstacle.distance(points[boxed]) < -1e-12]] = index
        return found

    def clear(self, origins: Array, ends: Array, clearance: Array | float) -> Mask:
        """Which straight paths (P,) keep `clearance` from every piece, or at least as much as their own ends do."""
        room = np.broadcast_to(clearance, len(origins))
        path, piece = self.near(np.minimum(origins, ends) - room[:, None], np.maximum(origins, ends) + room[:, None])
        a, b, start, side = origins[path], ends[path], self.starts[piece], self.sides[piece]
        at_ends = np.minimum(*(lengths(offset_from_segments(end, start, side)) for end in (a, b)))
        between = np.minimum(*(lengths(offset_from_segments(end, a, b - a)) for end in (start, start + side)))
        grazed = between < np.minimum(at_ends, room[path] + self.radius[piece]) - 1e-3 * room[path]
        return np.bincount(path[crossing(a, b - a, start, side) | grazed], minlength=len(origins)) == 0


def _counterclockwise(vertices: Array) -> Array:
    vertices = vertices[lengths(vertices - np.roll(vertices, 1, axis=0)) > 0].astype(float)
    return vertices if cross(vertices, np.roll(vertices, -1, axis=0)).sum() > 0 else vertices[::-1]


def cross(a: Array, b: Array) -> Array:
    """a × b for planar vectors (..., 2): positive where b points to the left of a."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def crossing(origins: Array, moves: Array, starts: Array, sides: Array) -> Mask:
    """Whether each straight move passes from one side of its segment to the other."""
    offset = origins - starts
    return (cross(sides, offset) * cross(sides, offset + moves) < 0) & (
        cross(moves, -offset) * cross(moves, sides - offset) <= 0
    )


def offset_from_segments(points: Array, starts: Array, sides: Array) -> Array:
    """Vectors to the points from the nearest point of the segments from `starts` to `starts + sides`, all (..., 2)."""
    relative, (x, y) = points - starts, (sides[..., 0], sides[..., 1])
    along = (relative[..., 0] * x + relative[..., 1] * y) / np.maximum(x * x + y * y, 1e-300)
    return relative - along.clip(0, 1)[..., None] * sides
