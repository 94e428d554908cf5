"""Where targets may be: how much room they have to the obstacles, the arena and each other."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from formation.arrays import Array, Indices, lengths
from formation.obstacles import Arena, Circle, Obstacle

if TYPE_CHECKING:
    import shapely

ROUNDING = 1e-9
"""A target that is this many m short of its room has it."""
_ENLARGED = 1.01
"""The safety filter takes each radius as this many times larger, for its solver's tolerance."""


class Space:
    """The solids, and the bodies (`radius`, (N,)) that must keep `margin` m from them and from each other."""

    def __init__(
        self, obstacles: tuple[Obstacle, ...], arena: Arena | None, radius: Array, margin: float, downwash: float = 0.0
    ) -> None:
        self.obstacles, self.arena, self.radius, self.margin = obstacles, arena, radius, margin
        self.slack = float(np.clip((radius.min() + margin) / 10, 1e-4, 0.01))
        """Kept beyond the margin, for what smoothing cuts off a corner."""
        self.reach = _ENLARGED * radius + margin + self.slack
        """The distance (N,) that each centre keeps from a solid."""
        self.comfort = 2 * float(self.reach.max())
        """Further room that is kept where it can be had, so that a gust does not bring in the safety filter."""
        self.lane = 2.2 * float(self.reach.max())
        """The room beyond the margin in which an agent passes outside a formation."""
        self.squash = min(1.0, (2 * float(radius.min()) + margin + ROUNDING) / (downwash or 1e-300))
        """Heights count this much in the distance between two agents, which keeps them out of the downwash."""
        self.heights = np.array([obstacle.height for obstacle in obstacles])
        self.ceiling = math.inf if arena is None else arena.ceiling
        self._slices: dict[int, Space] = {len(obstacles): self}

    def at_altitude(self, z: float) -> "Space":
        """With only the obstacles that are in the way of an agent at that altitude."""
        tall = tuple(obstacle for obstacle in self.obstacles if obstacle.height > z - self.reach.min())
        if len(tall) not in self._slices:
            self._slices[len(tall)] = Space(tall, self.arena, self.radius, self.margin)
        return self._slices[len(tall)]

    @property
    def empty(self) -> bool:
        return not self.obstacles and self.arena is None

    def apart(self, one: Indices | int, other: Indices) -> Array:
        """The distance that pairs of agents keep."""
        return self.reach[one] + _ENLARGED * self.radius[other]

    def squashed(self, vectors: Array) -> Array:
        """Vectors (..., d) between agents, as `apart` measures them."""
        return vectors if self.squash == 1 else vectors * np.array([1, 1, self.squash])[: vectors.shape[-1]]

    def clearance(self, clouds: Array, far: float) -> Array:
        """The distance (M,) to the solids from each cloud of points (M, n, d), or `far` if that is less.

        A cloud stands for the upright prism around its convex hull. The floor counts only for one that is under it.
        """
        room = np.full(len(clouds), float(far))
        if self.empty or not len(clouds):
            return room
        import shapely

        low, high, flat = clouds.min(axis=1), clouds.max(axis=1), clouds[..., :2]
        tree, cores, paddings, heights = self._parts
        cloud, part = tree.query(shapely.box(*(low[:, :2] - far).T, *(high[:, :2] + far).T))
        above = np.maximum(altitude(low)[cloud] - heights[part], 0)
        cloud, part, above = cloud[above < far], part[above < far], above[above < far]
        near, own = np.unique(cloud, return_inverse=True)
        beside = np.maximum(shapely.distance(cores[part], _hulls(flat[near])[own]) - paddings[part], 0)
        np.minimum.at(room, cloud, np.hypot(beside, above))
        if self.arena is None:
            return room
        if isinstance(outline := self.arena.outline, Circle):
            room = np.minimum(room, outline.radius - lengths(flat - outline.center).max(axis=1))
        else:
            room *= shapely.contains_xy(outline.geometry, *flat[:, 0].T)
        if clouds.shape[2] == 3:
            room = np.where(altitude(low) < -ROUNDING, 0, np.minimum(room, self.ceiling - altitude(high)))
        return room

    def along(self, starts: Array, ends: Array, far: float) -> Array:
        """`clearance` of straight paths (M, d). A slope is taken in steps, so that it may pass over an obstacle."""
        steps = self.climbing_steps(altitude(ends) - altitude(starts))
        if (steps == 1).all():
            return self.clearance(np.stack([starts, ends], axis=1), far)
        pieces, first = subdivide(starts, ends, steps)
        return np.minimum.reduceat(self.clearance(pieces, far), first)

    def climbing_steps(self, rises: Array) -> Indices:
        """In how many pieces to check a move that rises or falls so far."""
        steps = np.abs(rises) / self.comfort * 2 if np.isfinite(self.heights).any() else np.zeros(rises.shape)
        return np.ceil(steps).clip(1, 16).astype(np.intp)

    def levels(self, tallness: float) -> list[float]:
        """Altitudes for the underside of something so tall that take it over the lower and over all low obstacles."""
        reach = float(self.reach.max())
        spare = self.ceiling - 2 * reach - tallness
        tops = np.unique(self.heights[self.heights < spare])
        chosen = np.unique(tops[[len(tops) // 2, -1]]) if len(tops) else tops
        return [float(top + reach + min(self.comfort, (spare - top) / 2)) for top in chosen]

    @cached_property
    def _parts(self) -> tuple["shapely.STRtree", np.ndarray, Array, Array]:
        """The obstacles and the arena's straight walls: their index, and each as a geometry, a padding and a height.

        A circle is quicker, and exact, as a padded point.
        """
        import shapely

        parts = [
            (o.geometry, *((shapely.Point(o.center), o.radius) if isinstance(o, Circle) else (o.geometry, 0)), o.height)
            for o in self.obstacles
        ]
        if self.arena is not None and not isinstance(outline := self.arena.outline, Circle):
            walls = _hulls(np.stack([outline.vertices, np.roll(outline.vertices, 1, axis=0)], axis=1))
            parts += [(wall, wall, 0, math.inf) for wall in walls]
        outlines, cores, paddings, heights = np.array(parts, object).reshape(-1, 4).T
        return shapely.STRtree(outlines), cores, paddings.astype(float), heights.astype(float)


def altitude(points: Array) -> Array:
    """z of points (..., d); zero in the plane."""
    return points[..., 2:].sum(axis=-1)


def subdivide(starts: Array, ends: Array, steps: Indices) -> tuple[Array, Indices]:
    """Each straight move (M, m) in so many pieces: all their ends (P, 2, m), and the index of each move's first."""
    first = np.cumsum(steps) - steps
    move = np.repeat(np.arange(len(steps)), steps)
    shares = ((np.arange(len(move)) - first[move])[:, None] + np.array([0, 1])) / steps[move, None]
    return starts[move, None] + shares[..., None] * (ends - starts)[move, None], first


def _hulls(clouds: Array) -> np.ndarray:
    import shapely

    if clouds.shape[1] == 1:
        return np.asarray(shapely.points(clouds[:, 0]))
    lines = shapely.linestrings(clouds)
    return np.asarray(lines if clouds.shape[1] == 2 else shapely.convex_hull(lines))
