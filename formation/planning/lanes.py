"""The roadmap on which single agents find their way among the solids, and among the others that stand still."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from formation.arrays import Array, Indices, Mask, lengths, nearest_approach
from formation.legs import NoWay
from formation.planning import roadmap
from formation.planning.space import ROUNDING, Space, altitude

_OCTAGON = 1.1 * np.column_stack([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4), np.zeros(8)])
"""Its sides pass just outside the unit circle."""


class Lanes:
    """The first N nodes are the agents' starts and the next N their goals. An agent that stands on one is a disc."""

    def __init__(self, origin: Array, points: Array, space: Space) -> None:
        self.points, self.space, self.discs = points, space, np.vstack([origin, points])
        self._nodes, edges = _graph(self.discs, space)
        reach, ample = float(space.reach.max()), space.comfort / 2
        clearance = space.along(self._nodes[edges[:, 0]], self._nodes[edges[:, 1]], reach + ample)
        self._at_discs = space.clearance(self.discs[:, None], reach)
        usable = clearance >= min(space.reach.min(), self._at_discs.min()) - ROUNDING
        self._edges, self._clearance = edges[usable], clearance[usable]
        spans = lengths(np.diff(self._nodes[self._edges], axis=1)[:, 0])
        self._prices = spans * (2 - (self._clearance - reach).clip(0) / ample) + 1e-6
        both = np.vstack([self._edges, self._edges[:, ::-1]]).astype(np.int32)
        self._matrix = sparse.csr_array((np.arange(1.0, len(both) + 1), tuple(both.T)), shape=(len(self._nodes),) * 2)
        self._entries = (self._matrix.data.astype(np.intp) - 1) % max(len(self._edges), 1)
        self._passing = self._passes()

    def standing(self, gone: list[int], agent: int) -> Mask:
        """The discs (2N,) in an agent's way once some have `gone`."""
        left = np.zeros(len(self.points), bool)
        left[gone] = True
        standing = np.concatenate([~left, left])
        standing[agent] = False
        return standing

    def path(self, agent: int, gone: list[int]) -> Array | None:
        """The agent's cheapest polyline once some have `gone`; None if the others shut it in."""
        edge, disc, distance, excused = self._passing
        too_near = distance < self.space.apart(agent, disc % len(self.points)) - ROUNDING
        free = self._clear_for(agent)
        free[edge[too_near & self.standing(gone, agent)[disc] & (excused != agent).all(axis=1)]] = False
        nodes = roadmap.traced(self._search(agent, free)[1], agent, agent + len(self.points))
        return None if nodes is None else self._nodes[nodes]

    def depths(self) -> tuple[Array, Array]:
        """How far each start is from the goals, and each goal from the starts, with nobody in the way.

        Raises:
            NoWay: If the solids alone part an agent from its goal.
        """
        count, free = len(self.points), self._clearance >= self.space.reach.max()
        first = self._search(0, free)[0]
        for agent in np.flatnonzero(np.isinf(first[:count] + first[count : 2 * count])).tolist():
            if np.isinf(self._search(agent, self._clear_for(agent))[0][agent + count]):
                need = 2 * self.space.reach[agent]
                raise NoWay(f"no gap on the way is wide enough for agent {agent + 1}, which needs {need:.3g} m")
        anywhere, shapes = np.ones(len(free), bool), (self.discs[:count], self.points)
        start, goal = (int(lengths(shape - shape.mean(axis=0)).argmin()) for shape in shapes)
        leaving, arriving = self._search(count + goal, anywhere)[0][:count], self._search(start, anywhere)[0][count:]
        return np.nan_to_num(leaving, posinf=0), np.nan_to_num(arriving[:count], posinf=0)

    def _search(self, source: int, free: Mask) -> tuple[Array, Indices]:
        self._matrix.data = np.where(free, self._prices, np.inf)[self._entries]
        return dijkstra(self._matrix, indices=source, return_predecessors=True)

    def _clear_for(self, agent: int) -> Mask:
        """The edges that keep its margin from the solids. At its own start and goal it only has to come no closer."""
        need = np.full(len(self._edges), self.space.reach[agent])
        for end in (agent, agent + len(self.points)):
            own = (self._edges[:, 0] == end) | (self._edges[:, 1] == end)
            need[own] = np.minimum(need[own], self._at_discs[end])
        return self._clearance >= need - ROUNDING

    def _passes(self) -> tuple[Indices, Indices, Array, Indices]:
        """Each edge and disc that are near each other, their distance, and the agents (P, 2) whom that does not bar.

        An agent may move straight away from a neighbour in its own formation, however near they stand.
        """
        space, count, far = self.space, len(self.points), 2 * float(self.space.reach.max())
        ends = self._nodes[self._edges]
        boxes = shapely.box(*(ends[..., :2].min(axis=1) - far).T, *(ends[..., :2].max(axis=1) + far).T)
        edge, disc = shapely.STRtree(shapely.points(self.discs[:, :2])).query(boxes)
        offsets = space.squashed(ends[edge] - self.discs[disc, None])
        distance = nearest_approach(offsets[:, 0], offsets[:, 1])
        nodes, near = self._edges[edge], distance < far
        receding = (nodes // count == disc[:, None] // count) & (lengths(offsets) <= distance[:, None] + ROUNDING)
        return edge[near], disc[near], distance[near], np.where(receding, nodes % count, -1)[near]


def _graph(discs: Array, space: Space) -> tuple[Array, Indices]:
    """Nodes on the discs, around each, around each formation and through the gaps; and the edges between near ones."""
    dimensions, reach, halves = discs.shape[1], float(space.reach.max()), np.split(discs, 2)
    around = (
        _OCTAGON[:, :2] if dimensions == 2 else np.vstack([_OCTAGON, [0, 0, 1.1], [0, 0, -1.1]]) / [1, 1, space.squash]
    )
    apart = np.tile(space.apart(int(space.reach.argmax()), np.arange(len(discs) // 2)), 2)
    rings = (discs[:, None] + apart[:, None, None] * around).reshape(-1, dimensions)
    local = np.vstack([discs, rings[space.clearance(rings[:, None], reach) >= space.reach.min()]])

    levels = np.unique([*(altitude(half).mean() for half in halves), *space.levels(0)])
    slices = dict.fromkeys(space.at_altitude(z) for z in levels)
    outlines = [shapely.MultiPoint(half[:, :2]).convex_hull.buffer(space.lane, quad_segs=2) for half in halves]
    places = np.vstack(
        [
            shapely.get_coordinates(shapely.segmentize(outlines, 4 * reach + shapely.length(outlines) / len(discs))),
            *(roadmap.gaps(level).points for level in slices),
            *(roadmap.around(level, reach + space.comfort / 2) for level in slices),
        ]
    )
    wide, wide_edges = roadmap.stacked(places, roadmap.links(places), levels[:, None][:, : dimensions - 2])
    ramps = KDTree(wide).query(local, 3)[1]
    edges = [
        wide_edges + len(local),
        np.column_stack([np.repeat(np.arange(len(local)), 3), ramps.ravel() + len(local)]),
        roadmap.neighbours(local, 10),
        np.arange(len(discs)).reshape(2, -1).T,
    ]
    return np.vstack([local, wide]), roadmap.distinct(np.vstack(edges))
