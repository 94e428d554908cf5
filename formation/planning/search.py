"""Search a way for the body among the solids: a lazy roadmap (Bohlin and Kavraki's Lazy PRM) on chosen poses.

The body is searched at its least scale, since whatever fits larger fits smaller. At each place of the roadmap it may
have the leg's own headings, or lie along the gap with its narrow side across. Beside those poses the graph has a
dearer copy of the places, for the agents in single file.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from formation.arrays import Array, Indices, Mask, lengths
from formation.planning import roadmap
from formation.planning.body import BLEND, CENTER, SCALE, TURN, Body, turned, wrapped
from formation.planning.space import Space, altitude
from formation.planning.sweeps import passable, room

_FILING_PRICE = 10
"""A metre in single file counts as this many in formation, and so does the formation's radius each time it breaks up
or forms. So it files only where going around would be absurdly far."""
_WIDEST_TURN = math.radians(100)
"""On the way from one place to the next. A wider turn is made on the spot."""


@dataclass(frozen=True, eq=False)
class Footprint:
    """The body's shape at heading 0 and its least scale."""

    radius: float
    depth: float
    """From the centroid down to the lowest agent."""
    tallness: float
    narrow: Array
    """One or two directions in which it is narrowest, in rad."""
    width: float
    offsets: Array
    """From the centroid to the middle of the width, in those directions."""


def footprint(body: Body, blend: float) -> Footprint:
    pose = np.append(np.zeros(len(body.first) - 3), [0, body.least_scale(blend), blend])
    shape = body.formations(pose[None], body.outline(blend))[0]
    flat = shape[:, :2]
    ring = flat[np.argsort(np.arctan2(flat[:, 1], flat[:, 0]))]
    sides = np.roll(ring, 1, axis=0) - ring
    normals = np.arctan2(sides[:, 0], -sides[:, 1])  # a polygon is narrowest across one of its sides
    spans = flat @ np.stack([np.cos(normals), np.sin(normals)])
    widths, middles = np.ptp(spans, axis=0), (spans.max(axis=0) + spans.min(axis=0)) / 2
    best = widths.argmin()
    others = np.where(np.abs(np.sin(normals - normals[best])) > 0.7, widths, np.inf)
    chosen = [best, others.argmin()] if others.min() < 1.2 * widths[best] else [best]
    z = altitude(shape)
    return Footprint(float(lengths(flat).max()), -z.min(), np.ptp(z), normals[chosen], widths[best], middles[chosen])


def lane(body: Body) -> float:
    """The room in m around a formation that lets any agent pass outside it."""
    return 2.2 * float(body.space.reach.max())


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
        self.body, space, blend = body, body.space, start[BLEND]
        shape, least, reach = footprint(body, blend), body.least_scale(blend), float(space.reach.max())
        ends = np.stack([start, end])
        levels = _levels(body, ends, shape, least)
        loosest = space.at_altitude(max(*levels, *space.levels(0), -math.inf))
        slices = dict.fromkeys([*(space.at_altitude(z - shape.depth) for z in levels), loosest])
        places, across, links = _places(body, ends, list(slices), shape, least)
        clearance = loosest.along(places[links[:, 0]], places[links[:, 1]], shape.width / 2 + reach)

        poses = _poses(places, across, levels, ends, cruise, shape, least)
        terminals = (np.searchsorted(levels, altitude(ends[:, CENTER])), [0, 1], -1)
        poses[terminals] = ends
        nodes = np.arange(poses[..., 0].size).reshape(poses.shape[:-1])
        self.terminals, self.poses = nodes[terminals], poses.reshape(-1, len(start))
        self.place = np.broadcast_to(np.arange(len(places))[:, None], nodes.shape).ravel()
        ample = (1 / least - 1) * shape.width / 2 + space.comfort
        spare, proposed = np.full(nodes.size, -1.0), ~np.isnan(self.poses[:, TURN])
        candidates = self.poses[proposed]
        spare[proposed] = room(body, candidates, candidates, ample)
        spare[self.terminals] = spare[self.terminals].clip(0)

        wide = (clearance >= min(shape.width / 3, shape.width / 2 - np.abs(shape.offsets).max()) + reach) | (
            links[:, 0] < 2
        )
        moves = self._moves(nodes, links[wide], spare >= 0)
        tightness = 1 - spare[moves].mean(axis=1) / ample
        prices = body.distances(*self._ends_of(moves)) * (1 + tightness)

        cruising = nodes[..., 0].ravel()[spare[nodes[..., 0].ravel()] >= 0]
        full = self._full_size(cruising)
        roomy = cruising[room(body, full, full, lane(body)) >= lane(body)]
        breaks = np.column_stack([[*roomy, *self.terminals], nodes.size + np.append(self.place[roomy], [2, 3])])
        files = links[clearance >= reach]
        filed = np.append(np.full(len(breaks), body.radius + reach), lengths(np.diff(places[files], axis=1))[:, 0])

        edges = np.sort(np.vstack([moves, breaks, nodes.size + files]), axis=1)
        size = nodes.size + len(places)
        self._keys, order = np.unique(edges[:, 0] * size + edges[:, 1], return_index=True)
        self._edges, self._unchecked = edges[order], order < len(moves)
        weights = np.append(prices, _FILING_PRICE * filed)[order] + 1e-6
        rows = np.searchsorted(self._edges[:, 0], np.arange(size + 1)).astype(np.int32)
        self._matrix = sparse.csr_array((weights, self._edges[:, 1].astype(np.int32), rows), shape=(size, size))

    def cheapest(self) -> Indices | None:
        """The nodes of the cheapest way that is not yet known to be blocked."""
        source, goal = self.terminals
        return roadmap.traced(dijkstra(self._matrix, False, source, return_predecessors=True)[1], source, goal)

    def verify(self, nodes: Indices) -> bool:
        """Check a way's moves. Where one is blocked its like will be, so all between the same places are checked."""
        pairs = np.sort(np.column_stack([nodes[:-1], nodes[1:]]), axis=1)
        blocked = self._check(np.searchsorted(self._keys, pairs[:, 0] * self._matrix.shape[0] + pairs[:, 1]))
        if len(blocked):
            suspect = np.isin(self.place, self.place[self._edges[blocked]])
            unchecked = np.flatnonzero(self._unchecked)
            near = suspect[self._edges[unchecked]].all(axis=1) | np.isin(
                self._edges[unchecked], self._edges[blocked]
            ).any(axis=1)
            self._check(unchecked[near & ~np.isin(self._edges[unchecked], self.terminals).any(axis=1)])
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
        doubtful = ~free & np.isin(self._edges[edges], self.terminals[self._cramped()]).any(axis=1)
        free[doubtful] = passable(self.body, starts[doubtful], ends[doubtful])
        self._unchecked[edges], self._matrix.data[edges[~free]] = False, np.inf
        return edges[~free]

    def _cramped(self) -> Mask:
        """Which of the two ends has no room for the hull, so that its moves are checked agent by agent."""
        return room(self.body, self.poses[self.terminals], self.poses[self.terminals], 0.0) < 0


def _levels(body: Body, ends: Array, shape: Footprint, least: float) -> Array:
    """Altitudes of the centroid: the ends', and those that clear low obstacles at the largest scale that fits."""
    space, levels = body.space, altitude(ends[:, CENTER]).tolist()
    for underside in space.levels(shape.tallness):
        headroom = space.ceiling - space.reach.max() - underside
        levels.append(underside + shape.depth * min(max(headroom / (shape.tallness or 1), 1), 1 / least))
    return np.unique(levels)


def _places(body: Body, ends: Array, slices: list[Space], shape: Footprint, least: float) -> tuple[Array, Array, Indices]:
    """Places (P, 2), the direction across each that is in or before a narrow gap (else NaN), and their links.

    The first two are the ends' centres. The next two are an agent's place at each end, from which a file sets off.
    """
    space, reach = body.space, float(body.space.reach.max())
    distance, turning = round(shape.radius / least + reach + space.comfort, 3), 1.05 * (shape.radius + reach)
    agents = [points[space.clearance(points[:, None], distance).argmax()] for points in body.formations(ends)]
    plain = np.vstack([ends[:, :2], np.array(agents)[:, :2], *(roadmap.around(part, distance) for part in slices)])
    gaps = [roadmap.gaps(part) for part in slices]
    points, across, clearance, straight = (np.concatenate(parts) for parts in zip(*map(astuple, gaps), strict=True))

    # A body that cannot turn in a door must line up with it from a place on either side.
    doors = np.flatnonzero(straight & (clearance >= shape.width / 2 + reach) & (clearance < turning))
    along = turning * np.column_stack([-np.sin(across[doors]), np.cos(across[doors])])
    places = np.vstack([plain, points, points[doors] + along, points[doors] - along])
    entries = np.column_stack([len(plain) + np.tile(doors, 2), np.arange(len(places) - 2 * len(doors), len(places))])
    narrow = np.where(clearance < 2 * distance, across, np.nan)
    directions = np.concatenate([np.full(len(plain), np.nan), narrow, across[doors], across[doors]])
    return places, directions, np.vstack([roadmap.links(places), entries])


def _poses(
    places: Array, across: Array, levels: Array, ends: Array, cruise: float, shape: Footprint, least: float
) -> Array:
    """(level, place, heading, d + 3), with θ = NaN for none. The first heading is `cruise`, the last is spare."""
    own = [cruise]
    for heading in ends[:, TURN]:
        own += [heading] * bool(np.abs(wrapped(np.array(own) - heading)).min() > 1e-6)
    sides = np.concatenate([shape.narrow, shape.narrow + math.pi])
    offsets = np.concatenate([shape.offsets, -shape.offsets])
    poses = np.empty((len(levels), len(places), len(own) + len(sides) + 1, ends.shape[1]))
    poses[..., :2], poses[..., 2:TURN] = places[:, None], levels[:, None, None, None]
    poses[..., TURN], poses[..., SCALE], poses[..., BLEND] = np.nan, least, ends[0, BLEND]
    poses[:, :, : len(own), TURN] = own
    aligned = poses[:, :, len(own) : -1]
    aligned[..., TURN] = across[:, None] - sides
    aligned[..., :2] -= offsets[:, None] * turned(np.tile([1.0, 0.0], (len(places), 1)), across)[:, None]
    return poses
