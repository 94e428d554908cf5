"""Tables over all 2^N sets of agents, for small fleets. A set is a bit mask, and the mask is its index."""

from dataclasses import dataclass

import numpy as np

from decomposition.problem import Problem

MAX_AGENTS = 16
"""A set then fits a mask of 16 bits, and a table has 65,536 entries."""


@dataclass(frozen=True)
class Subsets:
    """For each set: its `size`, its `reach` (itself and its neighbours), and if it is `admissible` as a cluster."""

    size: np.ndarray
    reach: np.ndarray
    admissible: np.ndarray


def tabulate(problem: Problem) -> Subsets:
    """The tables of a problem with at most `MAX_AGENTS` agents."""
    bits = 1 << np.arange(problem.agents)
    masks = np.arange(1 << problem.agents, dtype=np.uint16)
    size = np.bitwise_count(masks).astype(np.int16)
    reach = np.zeros(1, np.uint16)
    for bit, row in zip(bits, problem.graph.toarray(), strict=True):
        reach = np.r_[reach, reach | int(bit + bits[row > 0].sum())]
    flooded = masks & -masks  # from the first member
    for _ in range(problem.agents):
        flooded = reach[flooded] & masks
    leaders = size[masks & bits[problem.leads].sum()]
    spare_leaders = problem.leads.sum() - problem.count
    fits = (size <= problem.largest) & (size >= problem.agents - (problem.count - 1) * problem.largest)
    admissible = (flooded == masks) & (leaders >= 1) & (leaders <= 1 + spare_leaders) & fits
    return Subsets(size, reach, admissible)


def pair_sums(weights: np.ndarray) -> np.ndarray:
    """For each set, the sum of the symmetric N × N `weights` over the unordered pairs inside it."""
    sums = np.zeros(1)
    for agent, row in enumerate(weights):
        joining = np.zeros(1)
        for weight in row[:agent]:
            joining = np.r_[joining, joining + weight]
        sums = np.r_[sums, sums + joining]
    return sums


def to_labels(clusters: np.ndarray, agents: int) -> np.ndarray:
    """Each agent's index into a list of masks."""
    return (clusters >> np.arange(agents)[:, None] & 1).argmax(axis=1)
