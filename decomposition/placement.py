"""Spread leaders evenly: carve the graph into compact pieces of equal size, and take the middle of each."""

import heapq
from collections.abc import Iterator
from itertools import pairwise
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
    return tuple(sorted(agent + 1 for agent in spread(graph, count, np.ones(graph.shape[0], bool))))


def spread(graph: sparse.csr_array, count: int, eligible: np.ndarray) -> list[int]:
    """`count` of the `eligible` agents, numbered from 0: the nearest to the centres of as many even pieces."""
    neighbours, free = neighbour_lists(graph), set(np.flatnonzero(eligible).tolist())
    _, part = connected_components(graph, directed=False)
    shares = _share_out(np.bincount(part), np.bincount(part[eligible]), count)
    chosen = []
    for first, share in zip(np.unique(part, return_index=True)[1].tolist(), shares, strict=True):
        *_, (rim, _) = _outward(neighbours, first)
        for piece in _carve(neighbours, [agent for agent, _ in _outward(neighbours, rim)], share):
            chosen.append(next(agent for agent, _ in _outward(neighbours, _centre(neighbours, piece)) if agent in free))
            free.remove(chosen[-1])
    return chosen


def neighbour_lists(graph: sparse.csr_array) -> list[list[int]]:
    """Each agent's neighbours as plain lists, which Python walks much faster than arrays."""
    ends = graph.indices.tolist()
    return [ends[first:last] for first, last in pairwise(graph.indptr.tolist())]


def _share_out(sizes: np.ndarray, most: np.ndarray, count: int) -> list[int]:
    """Divide `count` among parts: one each, then always to the one with most agents per share, up to its `most`."""
    shares = [1] * len(sizes)
    queue = sorted((-float(size), part) for part, size in enumerate(sizes) if most[part] > 1)
    for _ in range(count - len(sizes)):
        part = heapq.heappop(queue)[1]
        shares[part] += 1
        if shares[part] < most[part]:
            heapq.heappush(queue, (-sizes[part] / shares[part], part))
    return shares


def _outward(neighbours: list[list[int]], start: int, within: set[int] | None = None) -> Iterator[tuple[int, int]]:
    """Each agent with its number of edges from `start`, nearest first."""
    seen, queue = {start}, [(start, 0)]
    for agent, hops in queue:
        yield agent, hops
        for other in neighbours[agent]:
            if other not in seen and (within is None or other in within):
                seen.add(other)
                queue.append((other, hops + 1))


def _carve(neighbours: list[list[int]], order: list[int], count: int) -> Iterator[list[int]]:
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
    sample = [dict(_outward(neighbours, agent, within)) for agent in piece[:: -(-len(piece) // _CENTRE_TRIALS)]]
    return min(piece, key=lambda agent: sum(hops[agent] ** 2 for hops in sample))
