"""Shortest ways around the obstacles, on a visibility graph."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from formation.arrays import Array, lengths
from formation.obstacles import Circle
from formation.safety.outline import Outline

_TURN = math.radians(20)
"""The most that a way turns at one node as it rounds a corner or a circle."""
_LINKS = 60
"""Each node is linked to those that it sees of this many nearest, and to the next around its obstacle."""
_MOST_AT_ONCE = 20_000
"""Sight lines in one test."""


class Roadmap:
    """For agents whose centres keep `clearance` m from the obstacles."""

    def __init__(self, outline: Outline, clearance: float) -> None:
        self._outline, self._clearance = outline, clearance
        rings = [
            _ring(corners, clearance + (obstacle.radius if isinstance(obstacle, Circle) else 0.0))
            for obstacle, corners in zip(outline.obstacles, outline.corners, strict=True)
        ]
        nodes = np.concatenate(rings)
        index = np.arange(len(nodes))
        around = np.split(index, np.cumsum([len(ring) for ring in rings])[:-1])
        nearest = KDTree(nodes).query(nodes, k=min(len(nodes), _LINKS + 1))[1]
        partners = np.column_stack([nearest, np.concatenate([np.roll(ring, 1) for ring in around])])
        i, j = np.unique(np.sort([index.repeat(partners.shape[1]), partners.ravel()], axis=0), axis=1)

        node, piece = outline.near(nodes - clearance, nodes + clearance)
        free = outline.enclosing(nodes) < 0
        free[node[outline.away(nodes[node], piece)[0] < 0.999 * clearance]] = False
        linked = free[i] & free[j] & outline.clear(nodes[i], nodes[j], clearance)
        i, j = i[linked], j[linked]
        graph = sparse.csr_array((lengths(nodes[i] - nodes[j]) + 1e-12, (i, j)), shape=(len(nodes),) * 2)
        self._nodes, self._between = nodes[free], dijkstra(graph[free][:, free], directed=False)
        self._to_goal: dict[bytes, Array] = {}

    def next_corners(self, positions: Array, goals: Array) -> Array:
        """For agents at `positions` (K, 2), the node (K, 2) to head for; NaN where no way leads to the goal."""
        if not len(self._nodes):
            return np.full_like(positions, np.nan)
        total = self._sight(positions) + np.array([self._remaining(goal) for goal in goals])
        # Of two nodes in line, take the farther.
        best = (total - 1e-6 * lengths(self._nodes - positions[:, None])).argmin(axis=1)
        return np.where(np.isfinite(total.min(axis=1))[:, None], self._nodes[best], np.nan)

    def _remaining(self, goal: Array) -> Array:
        """The length of the shortest way from each node to the goal."""
        if (key := goal.tobytes()) not in self._to_goal:
            if len(self._to_goal) * len(self._nodes) > 2_000_000:
                self._to_goal.clear()
            last = self._sight(goal[None])[0]
            seen = np.isfinite(last)
            self._to_goal[key] = (self._between[seen] + last[seen, None]).min(axis=0, initial=np.inf)
        return self._to_goal[key]

    def _sight(self, points: Array) -> Array:
        """Distances (K, nodes) from the points, infinite where an obstacle is in the way."""
        rows = []
        for some in np.array_split(points, math.ceil(len(points) * len(self._nodes) / _MOST_AT_ONCE)):
            origins, ends = some.repeat(len(self._nodes), axis=0), np.tile(self._nodes, (len(some), 1))
            rows.append(np.where(self._outline.clear(origins, ends, self._clearance), lengths(ends - origins), np.inf))
        return np.concatenate(rows).reshape(len(points), -1)


def _ring(corners: Array, distance: float) -> Array:
    """Nodes around the convex ones of these counterclockwise corners, or around a lone centre, whose links keep
    `distance` from them."""
    sides = np.roll(corners, -1, axis=0) - corners
    outward = np.arctan2(-sides[:, 0], sides[:, 1])
    turns = (outward - np.roll(outward, 1) + math.pi) % math.tau - math.pi if len(corners) > 1 else [math.tau]
    nodes = []
    for corner, last, turn in zip(corners, outward, turns, strict=True):
        if (count := math.ceil(turn / _TURN - 1e-9)) > 0:
            angles = last - turn + (np.arange(count) + 0.5) * turn / count
            reach = distance / math.cos(turn / count / 2)
            nodes.append(corner + reach * np.column_stack([np.cos(angles), np.sin(angles)]))
    return np.concatenate(nodes)
