"""First clusters to improve on: each grows from a leader, so that it is connected and led."""

import heapq
from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from decomposition.heuristic.bisection import bisected
from decomposition.placement import neighbour_lists, spread
from decomposition.problem import Problem


def starts(problem: Problem, rng: np.random.Generator, random_ones: int) -> Iterator[list[int]]:
    """Labels: even clusters first, then for a cut one cluster that takes all it can, then random ones."""
    leaders, neighbours = np.flatnonzero(problem.leads), neighbour_lists(problem.graph)
    _, part = connected_components(problem.graph, directed=False)
    even = leaders.tolist() if problem.anchored else spread(problem.graph, problem.count, problem.leads)
    yield _grow(problem, neighbours, even, [1.0] * problem.count)
    if problem.objective == "cut" and problem.max_size >= problem.agents / 2:
        # The least cut tends to leave weakly tied leaders alone, and the rest in one cluster.
        by_degree = leaders[np.argsort(problem.graph.sum(axis=1)[leaders], kind="stable")]
        yield _grow(problem, neighbours, _roots(by_degree, part, problem.count), [0.0] + [1.0] * (problem.count - 1))
    for _ in range(random_ones):
        pace = rng.lognormal(sigma=rng.uniform(0, 2), size=problem.count)
        yield _grow(problem, neighbours, _roots(rng.permutation(leaders), part, problem.count), pace.tolist())


def even_starts(problem: Problem, rng: np.random.Generator, tries: int) -> Iterator[list[int]]:
    """Distinct labels from bisections, of those tries that give each cluster a leader and each agent a cluster."""
    seen, neighbours = set(), neighbour_lists(problem.graph)
    for _ in range(tries):
        labels = bisected(problem, rng).tolist()
        queue = [agent for agent, cluster in enumerate(labels) if cluster >= 0]
        for agent in queue:  # the agents left over join the nearest cluster
            for other in neighbours[agent]:
                if labels[other] < 0:
                    labels[other] = labels[agent]
                    queue.append(other)
        numbers = {cluster: number for number, cluster in enumerate(dict.fromkeys(labels))}
        partition = tuple(numbers[cluster] for cluster in labels)
        if len(queue) == len(labels) and len(numbers) == problem.count and partition not in seen:
            seen.add(partition)
            yield labels


def _roots(leaders: np.ndarray, part: np.ndarray, count: int) -> list[int]:
    """The last of `leaders` in each connected part of the graph, then as many of the first as are needed."""
    needed = len(leaders) - 1 - np.unique(part[leaders[::-1]], return_index=True)[1]
    return [*leaders[needed].tolist(), *np.delete(leaders, needed)[: count - len(needed)].tolist()]


def _grow(problem: Problem, neighbours: list[list[int]], roots: list[int], pace: list[float]) -> list[int]:
    """Each agent joins the cluster that reaches it first, at `pace` per hop; the smaller one on a tie.

    A full cluster waits until no other can grow.
    """
    label, size = [-1] * problem.agents, [1] * len(roots)
    fronts = [deque((1, other) for other in neighbours[root]) for root in roots]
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
            front.extend((hops + 1, other) for other in neighbours[agent] if label[other] < 0)
        while front and label[front[0][1]] >= 0:
            front.popleft()
        if front:
            full = size[cluster] >= problem.max_size
            heapq.heappush(queue, (full, front[0][0] * pace[cluster], size[cluster], cluster))
    return label
