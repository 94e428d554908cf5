"""What the agents must not touch: upright obstacles, and the arena around them.

Outlines lie in the (x, y) plane, and points have two or three coordinates. Shapely is imported when first needed.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from formation.arrays import Array, Mask, lengths, nearest_approach

if TYPE_CHECKING:
    import shapely

FLOOR_TOLERANCE = 0.01
"""An agent rests on the floor with its centre at z = 0. It has hit the floor once it is this many m lower."""
_CIRCLE_SIDES = 64
"""Of the polygon that stands for a circle in Shapely: it is off by 0.12% of the radius."""


class _Upright(ABC):
    """A solid with the same outline at every z up to `height`, and no bottom."""

    height: float

    @property
    @abstractmethod
    def bounds(self) -> tuple[Array, Array]:
        """Lower left and upper right corners (2,) of the outline's bounding box."""

    @abstractmethod
    def _flat_distance(self, points: Array) -> Array:
        """`distance` in the plane."""

    @abstractmethod
    def _flat_clearance(self, starts: Array, ends: Array) -> Array:
        """`clearance` in the plane."""

    @abstractmethod
    def _part_distances(self, points: Array) -> Array:
        """Distances (P, K) in the plane to the outline's K convex parts, from points (P, K, 2) or (P, 1, 2)."""

    def near(self, low: Array, high: Array) -> Mask:
        """Which of the boxes with corners `low` and `high` (B, d) may meet the solid."""
        overlaps = ((high[:, :2] >= self.bounds[0]) & (low[:, :2] <= self.bounds[1])).all(axis=1)
        return np.logical_and(overlaps, (low[:, 2:] <= self.height).all(axis=1))

    def distance(self, points: Array) -> Array:
        """Signed distance from each of the points (..., d) to the surface: negative inside."""
        beside = self._flat_distance(points[..., :2])
        if not self._has_top(points):
            return beside
        above = points[..., 2] - self.height
        return np.where((beside > 0) & (above > 0), np.hypot(beside, above), np.maximum(beside, above))

    def clearance(self, starts: Array, ends: Array) -> Array:
        """The least distance (P,) to the solid along each straight path (P, d); at most 0 if it enters."""
        if not self._has_top(starts):
            return self._flat_clearance(starts[:, :2], ends[:, :2])
        rising = starts[:, 2:] <= ends[:, 2:]
        low, high = np.where(rising, starts, ends), np.where(rising, ends, starts)
        share_below = (self.height - low[:, 2:]) / np.maximum(high[:, 2:] - low[:, 2:], 1e-100)
        level = low + share_below.clip(0, 1) * (high - low)
        below = np.where(low[:, 2] <= self.height, self._flat_clearance(low[:, :2], level[:, :2]), np.inf)
        over = high[:, 2] > self.height
        above = np.full(len(starts), np.inf)
        if over.any():
            above[over] = self._clearance_from_above(level[over], high[over])
        return np.minimum(below, above)

    def _has_top(self, points: Array) -> bool:
        return points.shape[-1] == 3 and math.isfinite(self.height)

    def _clearance_from_above(self, low: Array, high: Array) -> Array:
        """Along a straight path the distance to a convex part of the top is convex: ternary search finds its least."""

        def at(share: Array) -> Array:
            points = low[:, None] + share[..., None] * (high - low)[:, None]
            return np.hypot(self._part_distances(points[..., :2]), points[..., 2] - self.height)

        first, last = np.zeros((len(low), 1)), np.ones((len(low), 1))
        for _ in range(35):  # to a millionth of the path
            early, late = (2 * first + last) / 3, (first + 2 * last) / 3
            falling = at(early) > at(late)
            first, last = np.where(falling, early, first), np.where(falling, last, late)
        return np.minimum(at(first).min(axis=1), np.minimum(self.distance(low), self.distance(high)))


@dataclass(frozen=True, eq=False)
class Circle(_Upright):
    """A disc around `center` (2,), or in space a pillar whose top is at z = `height`."""

    center: Array
    radius: float
    height: float = math.inf

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.center - self.radius, self.center + self.radius

    @cached_property
    def geometry(self) -> "shapely.Polygon":
        """A polygon that just contains the circle."""
        return _regular_polygon(self.center, self.radius / math.cos(math.pi / _CIRCLE_SIDES))

    def _flat_distance(self, points: Array) -> Array:
        return lengths(points - self.center) - self.radius

    def _flat_clearance(self, starts: Array, ends: Array) -> Array:
        return nearest_approach(starts - self.center, ends - self.center) - self.radius

    def _part_distances(self, points: Array) -> Array:
        return np.maximum(self._flat_distance(points), 0)


@dataclass(frozen=True, eq=False)
class Polygon(_Upright):
    """A simple polygon, convex or not, with its vertices (V, 2) in either order; in space its top is at `height`."""

    vertices: Array
    height: float = math.inf

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.vertices.min(axis=0), self.vertices.max(axis=0)

    @cached_property
    def geometry(self) -> "shapely.Polygon":
        import shapely

        return shapely.Polygon(self.vertices)

    def _flat_distance(self, points: Array) -> Array:
        import shapely

        inside = shapely.contains_xy(self.geometry, points[..., 0], points[..., 1])
        return shapely.distance(self.geometry.exterior, shapely.points(points)) * np.where(inside, -1.0, 1.0)

    def _flat_clearance(self, starts: Array, ends: Array) -> Array:
        import shapely

        return shapely.distance(self.geometry, _segments(starts, ends))

    def _part_distances(self, points: Array) -> Array:
        import shapely

        return shapely.distance(_segments(self.vertices, np.roll(self.vertices, -1, axis=0)), shapely.points(points))


Obstacle = Circle | Polygon


@dataclass(frozen=True, eq=False)
class Arena:
    """An obstacle turned inside out: the solid is all that is outside the outline, over the ceiling or under z = 0."""

    outline: Obstacle
    ceiling: float = math.inf

    @cached_property
    def geometry(self) -> "shapely.Polygon":
        """The free ground: for a circle, a polygon just inside it."""
        outline = self.outline
        return _regular_polygon(outline.center, outline.radius) if isinstance(outline, Circle) else outline.geometry

    def near(self, low: Array, high: Array) -> Mask:
        """Which of the boxes with corners `low` and `high` (B, d) may reach outside."""
        low_corner, high_corner = low[:, :2], high[:, :2]
        walls = -self.outline.distance((low_corner + high_corner) / 2) <= lengths(high_corner - low_corner) / 2
        return walls | ((low[:, 2:] < 0) | (high[:, 2:] >= self.ceiling)).any(axis=1)

    def distance(self, points: Array) -> Array:
        """Signed distance from each of the points (..., d) to the walls and the ceiling: negative outside.

        Bodies may stand on the floor, so it counts only for a point that has sunk into it.
        """
        room = -self.outline.distance(points[..., :2])
        if points.shape[-1] == 2:
            return room
        z = points[..., 2]
        return np.minimum(room, np.where(z < -FLOOR_TOLERANCE, z, self.ceiling - z))

    def clearance(self, starts: Array, ends: Array) -> Array:
        """The least `distance` (P,) along each straight path (P, d); at most 0 if it leaves."""
        at_ends = np.minimum(self.distance(starts), self.distance(ends))
        if isinstance(self.outline, Circle):
            return at_ends
        import shapely

        return np.minimum(at_ends, shapely.distance(self.geometry.exterior, _segments(starts[:, :2], ends[:, :2])))


Solid = Circle | Polygon | Arena
"""Whatever has `near`, `distance` and `clearance`."""


def _segments(starts: Array, ends: Array) -> np.ndarray:
    import shapely

    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))


def _regular_polygon(center: Array, reach: float) -> "shapely.Polygon":
    import shapely

    return shapely.Point(center).buffer(reach, quad_segs=_CIRCLE_SIDES // 4)
