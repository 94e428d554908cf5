"""The formation of one leg as a body that moves, turns, grows and changes its shape.

A pose is (c, θ, s, λ), and puts agent i at  c + s Turn(θ) Tilt(λ) ((1 − λ) a_i + λ b_i).
Here a is the leg's first shape about its centroid, and b is its last with the turn and the tilt taken out
(Procrustes' fit). So b differs from a only by growth, or by a real change of shape.
"""

import math
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from formation.arrays import Array, Indices, lengths, nearest_approach
from formation.planning.space import ROUNDING, Space

CENTER, TURN, SCALE, BLEND = slice(0, -3), -3, -2, -1
ALL = slice(None)
_ALL_PAIRS = 500
"""Up to this many agents every pair is checked. In a larger fleet: each agent's nearest at `_INSTANTS` instants."""
_INSTANTS, _NEIGHBOURS = 17, 6
_MOST_CORNERS = 64
"""Of the outline that stands for a large formation. That of a circle is then off by 0.12% of its radius."""


class Body:
    """From `origin` to `points` (N, d), turning by `turn` rad about the vertical, and by `tilt` (d, d) if given."""

    def __init__(self, origin: Array, points: Array, space: Space, turn: float, tilt: Array | None = None) -> None:
        self.space = space
        self.first = np.append(origin.mean(axis=0), [0, 1, 0])
        self.last = np.append(points.mean(axis=0), [turn, 1, 1])
        a, b = origin - self.first[CENTER], turned(points - self.last[CENTER], -turn)
        self._tilt = None if tilt is None else _rotation_vector(tilt)
        self.a, self.b = a, b if tilt is None else b @ tilt
        sizes = np.linalg.norm(self.a) * np.linalg.norm(self.b)
        self.misfit = math.sqrt(max(1 - float(np.vdot(self.a, self.b) / sizes), 0)) if sizes else 0.0
        """0 if the two shapes differ at most in size, and 1 if they have nothing in common."""
        self.growth = float(np.linalg.norm(self.b) - np.linalg.norm(self.a))
        self.radius = float(max(lengths(a).max(), lengths(b).max()))
        self.tilt_angle = 0.0 if self._tilt is None else float(np.linalg.norm(self._tilt))
        self.change = float(lengths(self.b - self.a).max()) + self.tilt_angle * self.radius
        """About how far, in m, the change from λ = 0 to 1 moves an agent at most."""

    @property
    def similar(self) -> bool:
        return self.misfit < 1e-7

    def formations(self, poses: Array, agents: Indices | slice = ALL) -> Array:
        """The agents' positions (M, n, d) in poses (M, d + 3)."""
        shapes = self._shapes(poses, self.a[agents], self.b[agents])
        return turned(shapes, poses[:, TURN, None]) + poses[:, None, CENTER]

    def distances(self, starts: Array, ends: Array, radius: float = 0.0) -> Array:
        """How far, in m, the moves between poses (..., d + 3) take the agents, roughly, as if of at least `radius`."""
        size = max(self.radius, radius)
        weights = np.append(np.ones(len(self.first) - 3), [size, size, self.change])
        return lengths((ends - starts) * weights)

    @cached_property
    def fastest(self) -> Indices | slice:
        """Agents among which is always the one with the greatest speed, and the greatest acceleration."""
        return _corners(self.b if self.growth > 0 else self.a) if self.similar else ALL

    @cached_property
    def reach(self) -> Array:
        """The distance (N,) that each keeps from the solids. One that has less at either end only comes no closer."""
        ends = np.concatenate(self.formations(np.stack([self.first, self.last])))
        has = self.space.clearance(ends[:, None], self.space.reach.max()).reshape(2, -1).min(axis=0)
        return np.minimum(self.space.reach, has) - ROUNDING

    def outline(self, blend: float) -> tuple[Indices, float]:
        """The outermost agents of the first shape (0) or the last (1), and how far in m others are outside them."""
        return self._outlines[int(blend)]

    def least_scale(self, blend: float) -> float:
        """How far the first shape (0) or the last (1) can shrink before two agents are too close."""
        return self._least_scales[int(blend)]

    def keeps_apart(self, start: Array, end: Array) -> bool:
        """Whether all agents keep their distance on the straight move between two poses."""
        _, a, b, need = self._pairs
        at_risk = self._nearest * self.space.squash * min(start[SCALE], end[SCALE]) < need
        pieces = 1 if start[BLEND] == end[BLEND] or (start[SCALE] == end[SCALE] and self._tilt is None) else 32
        between = self.space.squashed(self._shapes(np.linspace(start, end, pieces + 1), a[at_risk], b[at_risk]))
        return bool((nearest_approach(between[:-1], between[1:]) >= need[at_risk]).all())

    def let_cross(self) -> None:
        """Give up keeping the agents apart."""
        self._pairs[3][:] = 0

    def closest_pair(self) -> tuple[int, int, float]:
        """The two agents that come closest, for their sizes, if the shape simply changes; and how close, in m."""
        pairs, _, _, need = self._pairs
        worst = int(np.argmin(self._nearest / np.maximum(need, ROUNDING)))
        return int(pairs[worst, 0]), int(pairs[worst, 1]), float(self._nearest[worst])

    def _shapes(self, poses: Array, a: Array, b: Array) -> Array:
        shapes = poses[:, SCALE, None, None] * (a + poses[:, BLEND, None, None] * (b - a))
        if self._tilt is None:
            return shapes
        from scipy.spatial.transform import Rotation

        return shapes @ Rotation.from_rotvec(-poses[:, BLEND, None] * self._tilt).as_matrix()

    @cached_property
    def _pairs(self) -> tuple[Indices, Array, Array, Array]:
        """Pairs (P, 2) that may meet, the vectors between them in both shapes, and the distances that they keep.

        Two that are too close at either end only have to come no closer.
        """
        count = len(self.a)
        if count <= _ALL_PAIRS:
            one, other = np.triu_indices(count, 1)
        else:
            shapes = (
                self.a + blend * (self.b - self.a) for blend in np.linspace(0, 1, 1 if self.similar else _INSTANTS)
            )
            near = np.hstack([KDTree(shape).query(shape, _NEIGHBOURS + 1)[1] for shape in shapes])
            one, other = np.divmod(np.unique(np.arange(count)[:, None] * count + near), count)
            one, other = one[one != other], other[one != other]
        a, b = self.a[one] - self.a[other], self.b[one] - self.b[other]
        at_ends = lengths(self.space.squashed(self._shapes(np.stack([self.first, self.last]), a, b)))
        need = np.minimum(self.space.apart(one, other), at_ends.min(axis=0)) - ROUNDING
        return np.column_stack([one, other]), a, b, need

    @cached_property
    def _nearest(self) -> Array:
        return nearest_approach(*self._pairs[1:3])

    @cached_property
    def _least_scales(self) -> list[float]:
        _, a, b, need = self._pairs
        at_ends = lengths(self.space.squashed(self._shapes(np.stack([self.first, self.last]), a, b)))
        return ((need + ROUNDING) / np.maximum(at_ends, ROUNDING)).max(axis=1, initial=1e-3).clip(max=1).tolist()

    @cached_property
    def _outlines(self) -> list[tuple[Indices, float]]:
        return [_outline(shape) for shape in self.formations(np.stack([self.first, self.last]))]


def reshaped(pose: Array, scale: float, blend: float) -> Array:
    return np.append(pose[:SCALE], [scale, blend])


def fitted_bodies(origin: Array, points: Array, space: Space, turn: float) -> list[Body]:
    """The ways to read a leg as a turn and a change of shape, best first. `turn` is what the headings say, in rad.

    The least-squares turn, and in space the least-squares tilt, come first only where they explain most of the change.
    """
    stated = Body(origin, points, space, turn)
    if stated.similar:
        return [stated]
    a, b = stated.a, stated.b
    fits = [Body(origin, points, space, turn + fitted_turn(a, b))]
    if origin.shape[1] == 3 and not fits[0].similar:
        fits.append(Body(origin, points, space, turn, _best_rotation(a, b)))
    bodies = [stated]
    for body in fits:
        bodies.insert(0 if body.misfit < bodies[0].misfit / 2 else len(bodies), body)
    return bodies[:1] if bodies[0].similar else bodies


def fitted_turn(origin: Array, points: Array) -> float:
    """The turn about the vertical, in rad, that takes one shape nearest to another in the least squares."""
    a, b = ((shape - shape.mean(axis=0))[:, :2] @ np.array([1, 1j]) for shape in (origin, points))
    return float(np.angle(np.vdot(a, b)))


def turned(vectors: Array, angle: Array | float) -> Array:
    """Vectors (..., d) turned counterclockwise about the vertical, by angles that broadcast with (...)."""
    cos, sin, result = np.cos(angle), np.sin(angle), vectors.copy()
    result[..., 0] = cos * vectors[..., 0] - sin * vectors[..., 1]
    result[..., 1] = sin * vectors[..., 0] + cos * vectors[..., 1]
    return result


def wrapped(angle: Array) -> Array:
    """The same turn by the shorter way. A half turn keeps its direction."""
    return angle - math.tau * np.round(angle / math.tau * (1 - 1e-9))


def _best_rotation(a: Array, b: Array) -> Array:
    """R (3, 3) with the least |b − a Rᵀ| (Kabsch). The hint of the identity picks the least turn of a line."""
    covariance = b.T @ a
    left, _, right = np.linalg.svd(covariance + 1e-9 * np.linalg.norm(covariance) * np.eye(3))
    return left * [1, 1, np.linalg.det(left @ right)] @ right


def _rotation_vector(matrix: Array) -> Array:
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(matrix).as_rotvec()


def _outline(shape: Array) -> tuple[Indices, float]:
    """The corners seen from above, at most `_MOST_CORNERS` of them, and the lowest and the highest agent."""
    corners, overhang = _corners(shape[:, :2]), 0.0
    if len(corners) > _MOST_CORNERS:
        angles = np.linspace(0, math.tau, _MOST_CORNERS, endpoint=False)
        rim = shape[corners, :2] - shape[:, :2].mean(axis=0)
        corners = corners[(rim @ [np.cos(angles), np.sin(angles)]).argmax(axis=0)]
        sides = ConvexHull(shape[corners, :2] - shape[:, :2].mean(axis=0), qhull_options="QJ").equations
        overhang = float((rim @ sides[:, :2].T + sides[:, 2]).max())
    return np.union1d(corners, np.append(shape[:, 2:].argmin(axis=0), shape[:, 2:].argmax(axis=0))), overhang


def _corners(points: Array) -> Indices:
    """The vertices of the convex hull, found within the points' own span."""
    centred = points - points.mean(axis=0)
    _, extents, axes = np.linalg.svd(centred, full_matrices=False)
    flat = centred @ axes[: max(1, int((extents > 1e-9 * extents[0]).sum()))].T
    return ConvexHull(flat).vertices if flat.shape[1] > 1 else np.unique([flat.argmin(), flat.argmax()])
