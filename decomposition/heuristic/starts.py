"""First clusters to improve on: each grows from a leader, so that it is connected and led."""

import heapq
from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from decomposition.heuristic.clustering import Clustering
from decomposition.placement import spread


def starts(state: Clustering, rng: np.random.Generator, random_ones: int) -> Iterator[list[int]]:
    """Labels: even clusters first, then for a cut one cluster that takes all it can, then random ones."""
    problem = state.problem
    leaders = np.flatnonzero(problem.leads)
    _, part = connected_components(problem.graph, directed=False)
    even = leaders.tolist() if problem.anchored else spread(problem.graph, problem.count, problem.leads)
    yield _grow(state, even, [1.0] * problem.count)
    if problem.objective == "cut" and problem.max_size >= problem.agents / 2:
        # The least cut tends to leave weakly tied leaders alone, and the rest in one cluster.
        by_degree = leaders[np.argsort(problem.graph.sum(axis=1)[leaders], kind="stable")]
        yield _grow(state, _roots(by_degree, part, problem.count), [0.0] + [1.0] * (problem.count - 1))
    for _ in range(random_ones):
        pace = rng.lognormal(sigma=rng.uniform(0, 2), size=problem.count)
        yield _grow(state, _roots(rng.permutation(leaders), part, problem.count), pace.tolist())


def _roots(leaders: np.ndarray, part: np.ndarray, count: int) -> list[int]:
    """The last of `leaders` in each connected part of the graph, then as many of the first as are needed."""
    needed = len(leaders) - 1 - np.unique(part[leaders[::-1]], return_index=True)[1]
    return [*leaders[needed].tolist(), *np.delete(leaders, needed)[: count - len(needed)].tolist()]


def _grow(state: Clustering, roots: list[int], pace: list[float]) -> list[int]:
    """Each agent joins the cluster that reaches it first, at `pace` per hop; the smaller one on a tie.

    A full cluster waits until no other can grow.
    """
    label, size = [-1] * state.problem.agents, [1] * len(roots)
    fronts = [deque((1, other) for other in state.neighbours[root]) for root in roots]
    for cluster, root in enumerate(roots):
        label[root] = cluster
    queue = sorted((False, pace[cluster], 1, cluster) for cluster, front in enumerate(fronts) if front)
    while queue:
        cluster = heapq.heappop(queue)[-1]
        front = fronts[cluster]
        hops, agent = front.popleft()
        if label[agent] < 0:
            label[agent] = cluster
            size[cluster] += 1
            front.extend((hops + 1, other) for other in state.neighbours[agent] if label[other] < 0)
        while front and label[front[0][1]] >= 0:
            front.popleft()
        if front:
            full = size[cluster] >= state.problem.max_size
            heapq.heappush(queue, (full, front[0][0] * pace[cluster], size[cluster], cluster))
    return label
