"""A good decomposition in time linear in the fleet: grow clusters, fit them to the size limit, anneal their borders.

The random numbers have a fixed seed and the effort is counted in steps, so the result is always the same. The
constants were set on the graphs of benchmarks/decomposition.py. Pinned costs rest on them, so they stay.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from decomposition.heuristic.annealing import anneal
from decomposition.heuristic.balance import balance, excess, relocate
from decomposition.heuristic.clustering import Clustering, clustered
from decomposition.heuristic.starts import even_starts, starts
from decomposition.problem import Problem
from decomposition.result import rank

# No theory gives these numbers. They decide which clusters are found, and so the J of released missions: keep them.
_STEPS_PER_AGENT = 60  # of annealing
_FULL_EFFORT_DEGREE = 16  # a denser graph gets fewer steps, since each takes longer
_RESTART_AGENTS = 300  # a smaller fleet gets as many starts as make up this many agents
_HEAT = 2.0  # the annealing's first temperature
_PATIENCE = 12  # rounds of repair with no progress before a start is given up
_FORBIDDEN = 1e9  # a penalty on excess size that no gain outweighs
_LENIENT = 2 * _HEAT  # one that lets full clusters trade agents; every other start uses it
_TIGHT, _FEW_CLUSTERS = 1.25, 16  # the room over an even share, and the clusters, up to which bisection is tried
_MOST_BISECTIONS, _BISECTION_AGENTS = 12, 3600  # a larger fleet gets as many as make up this many agents


def solve_heuristically(problem: Problem) -> np.ndarray | None:
    """The best labels found. Only the size limit can leave it with none."""
    # Renumbered so that neighbours lie close in memory, without which a large fleet costs more per agent.
    order = reverse_cuthill_mckee(problem.graph, symmetric_mode=True)
    problem = replace(problem, graph=problem.graph[order][:, order].sorted_indices(), leads=problem.leads[order])
    rng = np.random.default_rng(0)
    attempts = enumerate(starts(problem, rng, _RESTART_AGENTS // problem.agents - 1))
    best = _best(problem, (_improve(problem, start, rng, _LENIENT if n % 2 else _FORBIDDEN) for n, start in attempts))
    return None if best is None else best[np.argsort(order)]


def cut_evenly(problem: Problem, guess: np.ndarray | None) -> np.ndarray | None:
    """Labels that cut less than the `guess`, if bisection finds any; else the guess.

    This is for a few clusters that are all nearly full. Their borders can move only by trading agents, so annealing
    cannot turn them far from where they start.
    """
    tight = problem.count * problem.max_size <= _TIGHT * problem.agents
    if problem.objective != "cut" or not tight or problem.count > _FEW_CLUSTERS:
        return guess
    rng, tries = np.random.default_rng(0), min(_MOST_BISECTIONS, 1 + _BISECTION_AGENTS // problem.agents)
    best = _best(problem, (_improve(problem, start, rng, _LENIENT) for start in even_starts(problem, rng, tries)))
    better = best is not None and (guess is None or rank(problem, best)[0] < rank(problem, guess)[0])
    return best if better else guess


def _best(problem: Problem, found: Iterable[np.ndarray | None]) -> np.ndarray | None:
    return min((labels for labels in found if labels is not None), key=partial(rank, problem), default=None)


def _improve(problem: Problem, start: list[int], rng: np.random.Generator, penalty: float) -> np.ndarray | None:
    """The labels after annealing, or None if they could not be brought within the size limit."""
    degrees = np.diff(problem.graph.indptr).astype(float)
    work = degrees @ degrees / degrees.sum()  # a step walks the edges of one end of a random edge
    steps = int(_STEPS_PER_AGENT * problem.agents * min(1, _FULL_EFFORT_DEGREE / work))
    state = clustered(problem, start)
    balance(problem, state)
    anneal(problem, state, rng, steps, _HEAT, penalty)
    if not _repair(problem, state, rng, steps // 4):
        return None
    anneal(problem, state, rng, steps // 3, 0.0, _FORBIDDEN)
    return np.array(state.label)


def _repair(problem: Problem, state: Clustering, rng: np.random.Generator, steps: int) -> bool:
    """Shake the borders and relocate clusters, heedless of cost, until chains remove all excess. Whether they did."""
    least, idle = excess(problem, state), 0
    while least and idle < _PATIENCE:
        if idle % 2:
            relocate(problem, state)
        else:
            anneal(problem, state, rng, steps, _FORBIDDEN / 5, _FORBIDDEN)
        balance(problem, state)
        left = excess(problem, state)
        least, idle = (left, 0) if left < least else (least, idle + 1)
    return not least
