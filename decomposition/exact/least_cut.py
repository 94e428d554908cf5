"""Least cut on a small fleet, by dynamic programming over sets of agents: under 3^N steps, whatever the graph.

The cut is least when the weight inside clusters is greatest. With inside(C) = −∞ for a set that is no cluster,

    best_j(S) = max of inside(C) + best_(j−1)(S ∖ C) over the C ⊆ S that hold the last agent of S.
"""

import numpy as np

from decomposition.exact.subsets import pair_sums, tabulate, to_labels
from decomposition.problem import Problem

_BATCH_AGENTS = 10  # 3^10 pairs of sets at a time fit the cache
_EVENNESS = 1e-14  # of the total weight, per squared size: just above rounding, so that it only breaks ties


def least_cut(problem: Problem) -> np.ndarray | None:
    """Optimal labels, with the most even sizes among ties, or None if there is no decomposition."""
    sets = tabulate(problem)
    inside = pair_sums(problem.graph.toarray())
    inside = np.where(sets.admissible, inside - _EVENNESS * inside[-1] * sets.size**2, -np.inf)
    masks = np.arange(len(inside))
    best = [np.where(masks == 0, 0, -np.inf)]
    for later in range(problem.count - 1, 0, -1):  # each later cluster takes one of the last agents away
        best.append(_add_cluster(best[-1], inside, problem.agents - later))
    rest, clusters = int(masks[-1]), []
    for before in reversed(best):
        options = masks[(masks & rest == masks) & (masks >= 1 << rest.bit_length() - 1)]
        totals = inside[options] + before[rest ^ options]
        if totals.max() == -np.inf:
            return None
        clusters.append(int(options[totals.argmax()]))
        rest ^= clusters[-1]
    return to_labels(np.array(clusters), problem.agents)


def _add_cluster(before: np.ndarray, inside: np.ndarray, agents: int) -> np.ndarray:
    """best_j from best_(j−1), on the sets of the first `agents` agents."""
    best = np.full(len(before), -np.inf)
    for last in range(agents):
        split = min(last, _BATCH_AGENTS)
        low_cluster, low_rest = _disjoint_pairs(range(split))
        low = low_cluster | low_rest
        for cluster, rest in zip(*_disjoint_pairs(range(split, last)), strict=True):
            cluster += 1 << last
            np.maximum.at(best[cluster + rest :], low, inside[cluster:][low_cluster] + before[rest:][low_rest])
    return best


def _disjoint_pairs(agents: range) -> tuple[np.ndarray, np.ndarray]:
    """Every way to put each of `agents` in a first set, a second set or neither."""
    first = second = np.zeros(1, int)
    for agent in agents:
        first, second = np.r_[first, first | 1 << agent, first], np.r_[second, second, second | 1 << agent]
    return first, second
