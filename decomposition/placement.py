"""Spread leaders evenly: carve the graph into compact pieces of equal size, and take the middle of each."""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from decomposition.problem import DecompositionError, read_graph, read_positive

_CENTRE_TRIALS = 16  # members of a piece tried as its centre, which keeps large pieces linear in time


def place_leaders(graph: Any, count: int) -> tuple[int, ...]:
    """`count` agent numbers from 1, in order, spread so that compact clusters of even size exist around them.

    Only the edges of `graph` matter, not their weights. Each connected part of it gets at least one leader.
    """
    graph, count = read_graph(graph), read_positive(count, "the leader count")
    parts, _ = connected_components(graph, directed=False)
    if count > graph.shape[0]:
        raise DecompositionError(f"cannot place {count} leaders among {graph.shape[0]} agents; ask for fewer")
    if count < parts:
        raise DecompositionError(
            f"the graph falls into {parts} unconnected parts, and each needs a leader; "
            f"connect them, or ask for at least {parts} leaders, not {count}"
        )
    return tuple(sorted(agent + 1 for agent in spread(graph, count)))


def spread(graph: sparse.csr_array, count: int) -> list[int]:
    """The centres, numbered from 0, of `count` even pieces."""
    neighbours = neighbour_lists(graph)
    _, part = connected_components(graph, directed=False)
    centres = []
    for first, share in zip(np.unique(part, return_index=True)[1], share_out(np.bincount(part), count), strict=True):
        rim = list(_hops(neighbours, int(first)))[-1]
        centres += [_centre(neighbours, piece) for piece in _carve(neighbours, _hops(neighbours, rim), share)]
    return centres


def neighbour_lists(graph: sparse.csr_array) -> list[list[int]]:
    """Each agent's neighbours as plain lists, which Python walks much faster than arrays."""
    return [row.tolist() for row in np.split(graph.indices, graph.indptr[1:-1])]


def share_out(sizes: np.ndarray, count: int) -> list[int]:
    """Divide `count` among parts of these sizes: one each, then always to the part with most agents per share."""
    shares = [1] * len(sizes)
    queue = sorted((-float(size), part) for part, size in enumerate(sizes))
    for _ in range(count - len(sizes)):
        part = queue[0][1]
        shares[part] += 1
        heapq.heapreplace(queue, (-sizes[part] / shares[part], part))
    return shares


def _hops(neighbours: list[list[int]], start: int, within: set[int] | None = None) -> dict[int, int]:
    """The distance of each agent from `start`, nearest first."""
    hops, queue = {start: 0}, [start]
    for agent in queue:
        for other in neighbours[agent]:
            if other not in hops and (within is None or other in within):
                hops[other] = hops[agent] + 1
                queue.append(other)
    return hops


def _carve(neighbours: list[list[int]], order: dict[int, int], count: int) -> Iterator[list[int]]:
    """Exactly `count` pieces, cut off one after another along a front that sweeps the agents in `order`.

    A scrap that the front has enclosed is passed over, and the next piece is smaller by as much.
    """
    free, made = set(order), 0
    for start in order:
        if start in free:
            low, high = made * len(order) // count, (made + 1) * len(order) // count
            piece = _cut_piece(neighbours, start, high - (len(order) - len(free)), free)
            if 2 * (len(order) - len(free)) > low + high:
                made += 1
                yield piece
                if made == count:
                    return


def _cut_piece(neighbours: list[list[int]], start: int, size: int, free: set[int]) -> list[int]:
    """Take up to `size` agents out of `free`: next is the one with most edges into the piece, then the first seen."""
    piece: list[int] = []
    seen, ties, queue = {start: 0}, {start: 0}, [(0, 0, start)]
    while queue and len(piece) < size:
        agent = heapq.heappop(queue)[2]
        if agent in free:
            free.remove(agent)
            piece.append(agent)
            for other in neighbours[agent]:
                if other in free:
                    ties[other] = ties.get(other, 0) + 1
                    heapq.heappush(queue, (-ties[other], seen.setdefault(other, len(seen)), other))
    return piece


def _centre(neighbours: list[list[int]], piece: list[int]) -> int:
    """The member with the least sum of squared distances to a sample of the others."""
    within = set(piece)
    sample = [_hops(neighbours, agent, within) for agent in piece[:: -(-len(piece) // _CENTRE_TRIALS)]]
    return min(piece, key=lambda agent: sum(hops[agent] ** 2 for hops in sample))
