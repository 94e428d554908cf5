"""A good decomposition in time linear in the fleet: grow clusters, fit them to the size limit, anneal their borders.

The random numbers have a fixed seed and the effort is counted in steps, so the result is always the same.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from decomposition.heuristic.anneal import anneal
from decomposition.heuristic.balance import balance, relocate
from decomposition.heuristic.clustering import Clustering
from decomposition.heuristic.starts import starts
from decomposition.problem import Problem
from decomposition.result import rank

_STEPS_PER_AGENT = 60
_FULL_EFFORT_DEGREE = 16
_RESTART_AGENTS = 300  # a smaller fleet gets as many starts as make up this many agents
_HEAT = 2.0
_PATIENCE = 12  # rounds of repair with no progress before a start is given up
_FORBIDDEN = 1e9  # a penalty on excess size that no gain outweighs
_LENIENT = 2 * _HEAT  # one that lets full clusters trade agents; every other start uses it


def solve_heuristically(problem: Problem) -> np.ndarray | None:
    """The best labels found. Only the size limit can leave it with none."""
    # Renumbered so that neighbours lie close in memory, without which a large fleet costs more per agent.
    order = reverse_cuthill_mckee(problem.graph, symmetric_mode=True)
    problem = replace(problem, graph=problem.graph[order][:, order].sorted_indices(), leads=problem.leads[order])
    state, rng = Clustering(problem), np.random.default_rng(0)
    degrees = np.diff(problem.graph.indptr).astype(float)
    work = degrees @ degrees / degrees.sum()  # a step walks the edges of one end of a random edge
    steps = int(_STEPS_PER_AGENT * problem.agents * min(1, _FULL_EFFORT_DEGREE / work))
    found = []
    for attempt, labels in enumerate(starts(state, rng, _RESTART_AGENTS // problem.agents - 1)):
        state.assign(labels)
        balance(state)
        anneal(state, rng, steps, _HEAT, _LENIENT if attempt % 2 else _FORBIDDEN)
        if _repair(state, rng, steps // 4):
            anneal(state, rng, steps // 3, 0, _FORBIDDEN)
            found.append(np.array(state.label))
    return min(found, key=lambda labels: rank(problem, labels))[np.argsort(order)] if found else None


def _repair(state: Clustering, rng: np.random.Generator, steps: int) -> bool:
    """Shake the borders and relocate clusters, heedless of cost, until chains remove all excess. Whether they did."""
    least, idle = state.excess(), 0
    while least and idle < _PATIENCE:
        if idle % 2:
            relocate(state)
        else:
            anneal(state, rng, steps, _FORBIDDEN / 5, _FORBIDDEN)
        balance(state)
        excess = state.excess()
        least, idle = (excess, 0) if excess < least else (least, idle + 1)
    return not least
