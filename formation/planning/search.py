"""Search a way for the body among the solids: a lazy roadmap (Bohlin and Kavraki's Lazy PRM) on chosen poses.

The body is searched at its least scale, since whatever fits larger fits smaller. At each place of the roadmap it may
have the leg's own headings, or lie along the gap with its narrow side across. Beside those poses the graph has a
dearer copy of the places, for the agents in single file.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from formation.arrays import Array, Indices, Mask, lengths
from formation.planning import roadmap
from formation.planning.body import BLEND, CENTER, SCALE, TURN, Body, wrapped
from formation.planning.candidates import levels_for, places_for, poses_at
from formation.planning.footprint import footprint
from formation.planning.space import altitude
from formation.planning.sweeps import passable, room, roomy

_FILING_PRICE = 10
"""A metre in single file counts as this many in formation, and so does the formation's radius each time it breaks up
or forms. So it files only where going around would be absurdly far."""
_WIDEST_TURN = math.radians(100)
"""On the way from one place to the next. A wider turn is made on the spot."""


def search(body: Body, start: Array, end: Array, cruise: float) -> list[Array]:
    """Polylines of poses from `start` to `end`, which have the same shape. Between two of them the agents file.

    `cruise` is the heading θ to keep where nothing asks for another.
    """
    graph = _Graph(body, start, end, cruise)
    while (nodes := graph.cheapest()) is not None:
        if graph.verify(nodes):
            return graph.polylines(nodes)
    return [start[None], end[None]]


class _Graph:
    """Nodes are the poses (level, place, heading), flattened, and after them the places in single file."""

    def __init__(self, body: Body, start: Array, end: Array, cruise: float) -> None:
        self.body, space, ends = body, body.space, np.stack([start, end])
        shape, reach = footprint(body, start[BLEND]), float(space.reach.max())
        levels = levels_for(body, ends, shape)
        loosest = space.at_altitude(max([*levels, *space.levels(0)]))
        slices = dict.fromkeys([*(space.at_altitude(z - shape.depth) for z in levels), loosest])
        places, across, links = places_for(body, ends, list(slices), shape)
        clearance = loosest.along(places[links[:, 0]], places[links[:, 1]], shape.width / 2 + reach)

        poses = poses_at(places, across, levels, ends, cruise, shape)
        terminals = (np.searchsorted(levels, altitude(ends[:, CENTER])), [0, 1], -1)
        poses[terminals] = ends
        nodes = np.arange(poses[..., 0].size).reshape(poses.shape[:-1])
        self.terminals, self.poses = nodes[terminals], poses.reshape(-1, len(start))
        self.place = np.broadcast_to(np.arange(len(places))[:, None], nodes.shape).ravel()
        self._cramped = self.terminals[room(body, ends, ends, 0.0) < 0]
        """The ends at which the hull does not fit, so that their moves are checked agent by agent."""

        # A convex shape holds a disc of a third of its width, so a link with less clearance needs no check.
        inner = min(shape.width / 3, shape.width / 2 - np.abs(shape.offsets).max())
        spare = self._spare((1 / shape.scale - 1) * shape.width / 2 + space.comfort)
        moves = self._moves(nodes, links[(clearance >= inner + reach) | (links[:, 0] < 2)], spare >= 0)
        prices = body.distances(*self._ends_of(moves)) * (2 - spare[moves].mean(axis=1))

        cruising = nodes[..., 0][spare[nodes[..., 0]] >= 0]
        stations = cruising[roomy(body, self._full_size(cruising))]
        breaks = np.column_stack([[*stations, *self.terminals], nodes.size + np.append(self.place[stations], [2, 3])])
        files = links[clearance >= reach]
        filed = np.append(np.full(len(breaks), body.radius + reach), lengths(np.diff(places[files], axis=1))[:, 0])
        edges = np.vstack([moves, breaks, nodes.size + files])
        self._connect(edges, np.append(prices, _FILING_PRICE * filed), len(moves), nodes.size + len(places))

    def cheapest(self) -> Indices | None:
        """The nodes of the cheapest way that is not yet known to be blocked."""
        source, goal = self.terminals
        return roadmap.traced(dijkstra(self._matrix, False, source, return_predecessors=True)[1], source, goal)

    def verify(self, nodes: Indices) -> bool:
        """Check a way's moves. Where one is blocked its like will be, so all between the same places are checked."""
        pairs = np.sort(np.column_stack([nodes[:-1], nodes[1:]]), axis=1)
        blocked = self._check(np.searchsorted(self._keys, pairs[:, 0] * self._matrix.shape[0] + pairs[:, 1]))
        if len(blocked):
            failed, cramped = np.zeros((2, len(self.poses)), bool)
            failed[self._edges[blocked]], cramped[self._cramped] = True, True
            suspect, unchecked = np.isin(self.place, self.place[failed]), np.flatnonzero(self._unchecked)
            one, other = self._edges[unchecked].T
            alike = (suspect[one] & suspect[other]) | failed[one] | failed[other]
            self._check(unchecked[alike & ~cramped[one] & ~cramped[other]])
        return not len(blocked)

    def polylines(self, nodes: Indices) -> list[Array]:
        """The stretches in formation. It breaks up and forms again at its full size."""
        formed, lines = nodes < len(self.poses), []
        for stretch in np.split(nodes, np.flatnonzero(np.diff(formed)) + 1)[::2]:
            before, after = (self._full_size(np.setdiff1d(stretch[k], self.terminals)) for k in (0, -1))
            line = np.vstack([before, self.poses[stretch], after])
            line[1:, TURN] = line[0, TURN] + np.cumsum(wrapped(np.diff(line[:, TURN])))
            lines.append(line)
        return lines

    def _spare(self, ample: float) -> Array:
        """Each pose's room as a share of `ample` m, up to 1. It is negative where there is no valid pose."""
        spare, proposed = np.full(len(self.poses), -1.0), ~np.isnan(self.poses[:, TURN])
        poses = self.poses[proposed]
        spare[proposed] = room(self.body, poses, poses, ample) / ample
        spare[self._cramped] = 0
        return spare

    def _connect(self, edges: Indices, prices: Array, moves: int, size: int) -> None:
        """Keep the edges in the order of the matrix's entries. The first `moves` of them are still to be checked."""
        edges = np.sort(edges, axis=1)
        self._keys, order = np.unique(edges[:, 0] * size + edges[:, 1], return_index=True)
        self._edges, self._unchecked = edges[order], order < moves
        rows, columns = np.searchsorted(self._edges[:, 0], np.arange(size + 1)), self._edges[:, 1]
        entries = (prices[order] + 1e-6, columns.astype(np.int32), rows.astype(np.int32))
        self._matrix = sparse.csr_array(entries, shape=(size, size))

    def _moves(self, nodes: Indices, links: Indices, valid: Mask) -> Indices:
        """Pairs of valid poses: at linked places, at one place, and straight above each other."""
        turns = np.stack(np.broadcast_arrays(nodes[..., :, None], nodes[..., None, :]), axis=-1).reshape(-1, 2)
        climbs = np.stack([nodes[:-1], nodes[1:]], axis=-1).reshape(-1, 2)
        one, other = nodes[:, links[:, 0], :, None], nodes[:, links[:, 1], None, :]
        both = valid[one] & valid[other]
        travels = np.column_stack([np.broadcast_to(side, both.shape)[both] for side in (one, other)])
        travels = travels[np.abs(wrapped(np.diff(self.poses[travels, TURN]))[:, 0]) <= _WIDEST_TURN]
        on_the_spot = np.vstack([turns[turns[:, 0] < turns[:, 1]], climbs])
        return np.vstack([travels, on_the_spot[valid[on_the_spot].all(axis=1)]])

    def _ends_of(self, moves: Indices) -> tuple[Array, Array]:
        starts, ends = self.poses[moves[:, 0]], self.poses[moves[:, 1]]
        ends[:, TURN] = starts[:, TURN] + wrapped(ends[:, TURN] - starts[:, TURN])
        return starts, ends

    def _full_size(self, nodes: Indices) -> Array:
        poses = self.poses[nodes]
        poses[:, SCALE] = 1
        return poses

    def _check(self, edges: Indices) -> Indices:
        """Those of the edges that turn out to be blocked. They are taken out of the graph."""
        edges = edges[self._unchecked[edges]]
        starts, ends = self._ends_of(self._edges[edges])
        free = room(self.body, starts, ends, 0.0) >= 0
        doubtful = ~free & np.isin(self._edges[edges], self._cramped).any(axis=1)
        free[doubtful] = passable(self.body, starts[doubtful], ends[doubtful])
        self._unchecked[edges], self._matrix.data[edges[~free]] = False, np.inf
        return edges[~free]
