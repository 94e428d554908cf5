"""Collisions and least separation, exact for straight motion between steps."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from formation.arrays import Array, Indices, Mask, lengths
from formation.obstacles import Obstacle

Places = NDArray[np.complexfloating]
"""Points as x + iy, which NumPy handles much faster than rows of two."""

_BATCH = 32
"""Steps examined together: one neighbour search serves them all."""
_ALL_PAIRS = 20
"""Up to this many agents, examining every pair is quicker than a search."""
_MAX_PAIRS = 2_000_000


class Contacts:
    """Follows the agents' paths. A contact counts once, from when two bodies overlap until they part."""

    def __init__(self, start: Array, radius: Array, obstacles: tuple[Obstacle, ...]) -> None:
        self._radius, self._obstacles = radius, obstacles
        self._path = [start[:, 0] + 1j * start[:, 1]] * 2
        self._count = 0
        self._least = float(KDTree(start).query(start, k=2)[0][:, 1].min())
        self._pairs: Indices = np.empty(0, np.intp)
        self._blocked = np.zeros((len(obstacles), len(start)), bool)

    def add(self, positions: Array) -> None:
        """The agents have moved on to `positions` (N, 2)."""
        self._path.append(positions.view(complex)[:, 0])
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
            self._meet_obstacles(_points(path))
            if math.isfinite(self._least):
                self._meet_agents(path)

    def _meet_obstacles(self, path: Array) -> None:
        if not self._obstacles:
            return
        low, high = path.min(axis=0) - self._radius[:, None], path.max(axis=0) + self._radius[:, None]
        for blocked, obstacle in zip(self._blocked, self._obstacles, strict=True):
            near = np.flatnonzero(((high >= obstacle.bounds[0]) & (low <= obstacle.bounds[1])).all(axis=1))
            if not len(near):
                continue
            part, radius = path[:, near], self._radius[near]
            room = obstacle.distance(part) - radius
            inside = np.vstack([blocked[near], room[1:] < 0])
            # A step can touch the obstacle only if it is longer than the room at its two ends.
            step, agent = np.nonzero(
                ~inside[:-1] & (inside[1:] | (room[:-1] + room[1:] < lengths(np.diff(part, axis=0))))
            )
            self._count += int((obstacle.clearance(part[step, agent], part[step + 1, agent]) < radius[agent]).sum())
            blocked[near] = inside[-1]

    def _meet_agents(self, path: Places) -> None:
        """Examine the pairs that can matter along a path (T, N)."""
        count, matters = path.shape[1], max(self._least, 2 * float(self._radius.max()))
        if count <= _ALL_PAIRS:
            i, j = np.triu_indices(count, 1)
        else:
            # Each path stays within `stray` of its chord. A drift that all chords share brings no one closer.
            chord = path[-1] - path[0]
            stray = np.abs(path - path[0] - np.linspace(0, 1, len(path))[:, None] * chord).max(axis=0)
            roam = float((np.abs(chord - chord.mean()) / 2 + stray).max())
            if roam > 2 * matters and len(path) > 2:
                self._meet_agents(path[: len(path) // 2 + 1])
                self._meet_agents(path[len(path) // 2 :])
                return
            i, j = _near_pairs(path[0] + chord / 2, matters + 2 * roam).T
            first, last = path[0, i] - path[0, j], path[-1, i] - path[-1, j]
            self._least = min(self._least, float(np.abs(last).min(initial=math.inf)))
            bound = np.maximum(self._least * (1 + 1e-12), self._radius[i] + self._radius[j])
            near = _closest(first, last) < bound + stray[i] + stray[j]
            i, j = i[near], j[near]
        apart = path[:, i] - path[:, j]
        closest = _closest(apart[:-1], apart[1:])
        self._least = min(self._least, float(closest.min(initial=math.inf)))

        reach = (self._radius[i] + self._radius[j]) * (1 - 1e-9)  # bodies that just touch have not collided
        met = np.flatnonzero((closest < reach).any(axis=0))
        keys, overlap = i[met] * count + j[met], np.abs(apart[:, met]) < reach[met]
        overlap[0] = np.isin(keys, self._pairs)
        self._count += int(((closest[:, met] < reach[met]) & ~overlap[:-1]).sum())
        self._pairs = keys[overlap[-1]]


def _points(places: Places) -> Array:
    return places[..., None].view(float)


def _closest(start: Places, end: Places) -> Array:
    """The least distance from the origin of each straight segment."""
    move = end - start
    when = np.clip(-(start * move.conj()).real / np.maximum((move * move.conj()).real, 1e-300), 0, 1)
    return np.abs(start + when * move)


def _near_pairs(places: Places, distance: float) -> Indices:
    """Pairs (P, 2) within `distance`. In a large fleet that is blowing up, it shrinks until they fit in memory."""
    points = _points(places)
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    if len(points) ** 2 > 2 * _MAX_PAIRS:
        sample = points[:: len(points) // 100]
        while distance > 1e-9 and (
            tree.query_ball_point(sample, distance, return_length=True).mean() * len(points) > 2 * _MAX_PAIRS
        ):
            distance /= 2
    return tree.query_pairs(distance, output_type="ndarray")
