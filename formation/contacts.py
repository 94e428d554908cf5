"""Collisions and least separation, exact for straight motion between steps."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from formation.arrays import Array, Indices, Mask, dot, lengths, nearest_share
from formation.obstacles import Solid

_BATCH = 32
"""Steps examined together: one neighbour search serves them all. A small fleet needs none, and takes more."""
_ALL_PAIRS = 20
"""Up to this many agents, examining every pair is quicker than a search."""
_MAX_PAIRS = 2_000_000
"""Pairs that one search may give, which bounds the memory."""


class Contacts:
    """Follows the agents' paths. A contact counts once, from when two bodies overlap until they part.

    Paths are kept axis by axis, (d, T, N), which NumPy handles much faster than rows of two or three.
    """

    def __init__(self, start: Array, radius: Array, obstacles: Sequence[Solid]) -> None:
        self._radius, self._obstacles = radius, obstacles
        self._path = np.empty((start.shape[1], _BATCH * (4 if len(start) <= _ALL_PAIRS else 1) + 1, len(start)))
        self._path[:, :2], self._length = start.T[:, None], 2
        self._count = 0
        self._least = float(KDTree(start).query(start, k=2)[0][:, 1].min())
        self._pairs: Indices = np.empty(0, np.intp)
        self._blocked = np.zeros((len(obstacles), len(start)), bool)

    def add(self, positions: Array) -> None:
        """The agents have moved on to `positions` (N, d)."""
        self._path[:, self._length] = positions.T
        self._length += 1
        if self._length == self._path.shape[1]:
            self._catch_up()

    @property
    def collisions(self) -> int:
        self._catch_up()
        return self._count

    @property
    def min_separation(self) -> float:
        """Least distance between two centres so far; infinite for a lone agent."""
        self._catch_up()
        return self._least

    @property
    def touching(self) -> Mask:
        """The agents (N,) that are in contact now."""
        self._catch_up()
        mask = self._blocked.sum(axis=0) > 0
        mask[np.concatenate(np.divmod(self._pairs, len(mask)))] = True
        return mask

    def _catch_up(self) -> None:
        if self._length > 1:
            path = self._path[:, : self._length]
            if self._obstacles:
                self._meet_obstacles(path.transpose(1, 2, 0))
            if math.isfinite(self._least):
                self._meet_agents(path)
            self._path[:, 0], self._length = path[:, -1], 1

    def _meet_obstacles(self, path: Array) -> None:
        """Along a path (T, N, d)."""
        low, high = path.min(axis=0) - self._radius[:, None], path.max(axis=0) + self._radius[:, None]
        for blocked, obstacle in zip(self._blocked, self._obstacles, strict=True):
            if not len(near := np.flatnonzero(obstacle.near(low, high))):
                continue
            part, radius = path[:, near], self._radius[near]
            room = obstacle.distance(part) - radius
            inside = np.vstack([blocked[near], room[1:] < 0])
            # A step can touch the obstacle only if it is longer than the room at its two ends.
            step, agent = np.nonzero(
                ~inside[:-1] & (inside[1:] | (room[:-1] + room[1:] < lengths(np.diff(part, axis=0))))
            )
            if len(step):
                self._count += int((obstacle.clearance(part[step, agent], part[step + 1, agent]) < radius[agent]).sum())
            blocked[near] = inside[-1]

    def _meet_agents(self, path: Array) -> None:
        """Examine the pairs that can matter along a path (d, T, N)."""
        (_, steps, count), matters = path.shape, max(self._least, 2 * float(self._radius.max()))
        if count <= _ALL_PAIRS:
            i, j = np.triu_indices(count, 1)
        else:
            # Each path stays within `stray` of its chord. A drift that all chords share brings no one closer.
            chord = path[:, -1] - path[:, 0]
            stray = _stray(path)
            roam = float((lengths((chord - chord.mean(axis=1, keepdims=True)).T) / 2 + stray).max())
            if roam > 2 * matters and steps > 2:
                self._meet_agents(path[:, : steps // 2 + 1])
                self._meet_agents(path[:, steps // 2 :])
                return
            i, j = _near_pairs((path[:, 0] + chord / 2).T, matters + 2 * roam).T
            ends = path[:, :: steps - 1].take(i, axis=2) - path[:, :: steps - 1].take(j, axis=2)
            squares = dot(ends, ends)
            self._least = min(self._least, math.sqrt(squares.min(initial=math.inf)))
            bound = np.maximum(self._least * (1 - 1e-9), self._radius[i] + self._radius[j])
            near = np.sqrt(_closest_squared(ends, squares)[0]) < bound + stray[i] + stray[j]
            i, j = i[near], j[near]
        apart = path.take(i, axis=2)
        apart -= path.take(j, axis=2)
        squares = dot(apart, apart)
        closest = _closest_squared(apart, squares)
        nearest = closest.min(axis=0)
        self._least = min(self._least, math.sqrt(nearest.min(initial=math.inf)))

        reach = ((self._radius[i] + self._radius[j]) * (1 - 1e-9)) ** 2  # bodies that just touch have not collided
        met = np.flatnonzero(nearest < reach)
        if not len(met):
            self._pairs = met
            return
        keys, overlap = i[met] * count + j[met], squares[:, met] < reach[met]
        overlap[0] = np.isin(keys, self._pairs)
        self._count += int(((closest[:, met] < reach[met]) & ~overlap[:-1]).sum())
        self._pairs = keys[overlap[-1]]


def room(points: Array, radius: Array, solids: Sequence[Solid]) -> Array:
    """How far (N,) each body at `points` is from touching a solid, or one of its nearest neighbours."""
    distances, others = KDTree(points).query(points, k=range(2, 6))
    gaps = (distances - np.append(radius, 0)[others]).min(axis=1)
    return np.min([gaps, *(solid.distance(points) for solid in solids)], axis=0) - radius


def _stray(path: Array) -> Array:
    """How far (N,) each agent's path leaves even motion along its chord."""
    share = np.linspace(0, 1, path.shape[1])
    off = np.column_stack([1 - share, share]) @ path[:, :: len(share) - 1]
    off -= path
    return np.sqrt(dot(off, off).max(axis=0))


def _closest_squared(path: Array, squares: Array) -> Array:
    """The least squared distance (T − 1, P) from the origin along each step of paths (d, T, P), given its ends'."""
    closest = np.minimum(squares[:-1], squares[1:])
    # Only a step whose start and end lie on either side of the foot of the perpendicular comes closer between them.
    if (passing := dot(path[:, :-1], path[:, 1:]) < closest).any():
        step, pair = np.divmod(np.flatnonzero(passing), passing.shape[1])
        start, move = path[:, step, pair], path[:, step + 1, pair] - path[:, step, pair]
        foot = start + move * nearest_share(start.T, move.T)
        closest[step, pair] = dot(foot, foot)
    return closest


def _near_pairs(points: Array, distance: float) -> Indices:
    """Pairs (P, 2) within `distance`. In a large fleet that is blowing up, it shrinks until they fit in memory."""
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    if len(points) ** 2 > 2 * _MAX_PAIRS:
        sample = points[:: len(points) // 100]
        while distance > 1e-9 and (
            tree.query_ball_point(sample, distance, return_length=True).mean() * len(points) > 2 * _MAX_PAIRS
        ):
            distance /= 2
    return tree.query_pairs(distance, output_type="ndarray")
