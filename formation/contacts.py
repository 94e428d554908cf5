"""Collisions and least separation, exact for straight motion between steps."""

import math

import numpy as np
from scipy.spatial import KDTree

from formation.arrays import Array, Indices, Mask, lengths
from formation.obstacles import Obstacle

_BATCH = 32
"""Steps examined together: one neighbour search serves them all."""
_MAX_PAIRS = 2_000_000


class Contacts:
    """Follows the agents' paths. A contact counts once, from when two bodies overlap until they part."""

    def __init__(self, start: Array, radius: Array, obstacles: tuple[Obstacle, ...]) -> None:
        self._radius, self._obstacles = radius, obstacles
        self._path = [start, start]
        self._count = 0
        self._least = float(KDTree(start).query(start, k=2)[0][:, 1].min())
        self._pairs: Indices = np.empty(0, np.intp)
        self._blocked = np.zeros((len(obstacles), len(start)), bool)

    def add(self, positions: Array) -> None:
        """The agents have moved on to `positions` (N, 2)."""
        self._path.append(positions)
        if len(self._path) > _BATCH:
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
        if len(self._path) > 1:
            path, self._path = np.array(self._path), self._path[-1:]
            self._meet_obstacles(path[1:])
            if math.isfinite(self._least):
                self._meet_agents(path)

    def _meet_obstacles(self, path: Array) -> None:
        if not self._obstacles:
            return
        low, high = path.min(axis=0) - self._radius[:, None], path.max(axis=0) + self._radius[:, None]
        for blocked, obstacle in zip(self._blocked, self._obstacles, strict=True):
            near = np.flatnonzero(((high >= obstacle.bounds[0]) & (low <= obstacle.bounds[1])).all(axis=1))
            inside = np.vstack([blocked[near], obstacle.distance(path[:, near]) < self._radius[near]])
            self._count += int((inside[1:] & ~inside[:-1]).sum())
            blocked[:] = False
            blocked[near] = inside[-1]

    def _meet_agents(self, path: Array) -> None:
        """Examine the pairs that can matter along a path (T, N, 2)."""
        middle = (path[0] + path[-1]) / 2
        wander = path - middle
        wander -= wander.mean(axis=1, keepdims=True)  # a common drift brings no one closer
        roam, matters = lengths(wander).max(axis=0), max(self._least, 2 * float(self._radius.max()))
        if roam.max() > 2 * matters and len(path) > 2:
            self._meet_agents(path[: len(path) // 2 + 1])
            self._meet_agents(path[len(path) // 2 :])
            return
        i, j = _near_pairs(middle, matters + 2 * float(roam.max())).T
        near = lengths(middle[i] - middle[j]) <= (matters + roam[i] + roam[j]) * (1 + 1e-12)
        i, j = i[near], j[near]
        x, y = (np.ascontiguousarray(path[:, :, axis]) for axis in (0, 1))
        x, y = x[:, i] - x[:, j], y[:, i] - y[:, j]
        dx, dy = np.diff(x, axis=0), np.diff(y, axis=0)
        when = np.clip(-(x[:-1] * dx + y[:-1] * dy) / np.maximum(dx * dx + dy * dy, 1e-300), 0, 1)
        closest = (x[:-1] + when * dx) ** 2 + (y[:-1] + when * dy) ** 2
        self._least = min(self._least, math.sqrt(closest.min(initial=math.inf)))

        reach = (self._radius[i] + self._radius[j]) ** 2 * (1 - 1e-9)  # bodies that just touch have not collided
        met = np.flatnonzero((closest < reach).any(axis=0))
        keys = i[met] * len(middle) + j[met]
        overlap = x[:, met] ** 2 + y[:, met] ** 2 < reach[met]
        overlap[0] = np.isin(keys, self._pairs)
        self._count += int(((closest[:, met] < reach[met]) & ~overlap[:-1]).sum())
        self._pairs = keys[overlap[-1]]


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
