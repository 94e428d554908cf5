"""Fixed obstacles in the plane."""

from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, Mask, lengths


@dataclass(frozen=True, eq=False)
class Circle:
    center: Array
    radius: float

    @property
    def bounds(self) -> tuple[Array, Array]:
        """Lower left and upper right corners of the bounding box."""
        return self.center - self.radius, self.center + self.radius

    def distance(self, points: Array) -> Array:
        """Signed distance from each of the points (..., 2) to the outline: negative inside."""
        return lengths(points - self.center) - self.radius

    def clearance(self, starts: Array, ends: Array) -> Array:
        """The least distance to the outline along each straight path (P,) from outside; at most 0 if it enters."""
        return lengths(offset_from_segments(self.center, starts, ends - starts)) - self.radius


@dataclass(frozen=True, eq=False)
class Polygon:
    """A simple polygon, convex or not, with its vertices (V, 2) in either order."""

    vertices: Array

    @property
    def bounds(self) -> tuple[Array, Array]:
        """Lower left and upper right corners of the bounding box."""
        return self.vertices.min(axis=0), self.vertices.max(axis=0)

    def distance(self, points: Array) -> Array:
        """Signed distance from each of the points (..., 2) to the outline: negative inside."""
        x, y = points[..., 0, None], points[..., 1, None]
        (x0, y0), (x1, y1) = self.vertices.T, np.roll(self.vertices, -1, axis=0).T
        # A ray from an inner point towards +x crosses an odd number of sides.
        crosses = ((y0 > y) != (y1 > y)) & (((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0))
        offsets = offset_from_segments(points[..., None, :], self.vertices, np.column_stack([x1 - x0, y1 - y0]))
        return lengths(offsets).min(axis=-1) * np.where(crosses.sum(axis=-1) % 2, -1.0, 1.0)

    def clearance(self, starts: Array, ends: Array) -> Array:
        """As for a circle."""
        a, move, sides = starts[:, None], (ends - starts)[:, None], np.roll(self.vertices, -1, axis=0) - self.vertices
        past_corners = lengths(offset_from_segments(self.vertices, a, move)).min(axis=1)
        least = np.minimum(past_corners, np.minimum(self.distance(starts), self.distance(ends)))
        return np.where(crossing(a, move, self.vertices, sides).any(axis=1), 0.0, least)


Obstacle = Circle | Polygon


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
