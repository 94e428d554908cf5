"""Simulated annealing on the clusters' borders."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from decomposition.heuristic.clustering import HORIZON, Clustering, branch, cut_change, links_change, move
from decomposition.problem import Problem

_EVENNESS = 1e-6  # the weight of Σ size² in the energy, which only breaks ties
_BLOCK = 2048  # edges visited together, in random order: few enough for their agents to stay in the cache
_COOLING = 0.15  # the last temperature over the first
_COMPILED_AGENTS = 3000  # from here on, Numba saves more time than it takes to load


class Energy(NamedTuple):
    """What is minimized: links or else the cut, in `unit`s, with a `penalty` on each agent above the size `limit`."""

    links: bool
    unit: float
    limit: int
    penalty: float


class Best(NamedTuple):
    """The best clusters seen, as the way back to them from the present ones."""

    label: list[int]
    """Each agent's cluster then, if it has `left` it."""
    left: list[int]
    """For each agent, the number of the best from which it last moved away."""


Progress = tuple[int, float, int, float, int]
"""The change in excess and in energy since the start, the same for the best clusters, and the number of that best."""


def anneal(
    problem: Problem, state: Clustering, rng: np.random.Generator, steps: int, heat: float, penalty: float
) -> None:
    """Offer `steps` moves of an agent across a random edge, and end on the best clusters seen.

    Best means least excess over the size limit, then least cost, then most even. The first temperature `heat` and
    the `penalty` on each agent of excess are in units of a typical move's cost.
    """
    links = problem.objective == "links"
    unit = problem.agents / problem.count if links else float(problem.graph.data.mean())
    energy, progress = Energy(links, unit, problem.max_size, penalty), (0, 0.0, 0, 0.0, 1)
    working, best, offer = state, Best([0] * problem.agents, [0] * problem.agents), sweep
    handed: Callable[[np.ndarray], Any] = np.ndarray.tolist  # Python walks lists faster than arrays
    # With one leader to a cluster, and no piece beyond the horizon, the compiled order of search changes nothing.
    if problem.agents >= _COMPILED_AGENTS and problem.anchored and max(state.size) <= HORIZON:
        from decomposition.heuristic import compiled

        working, best, offer, handed = compiled.as_arrays(state), compiled.as_arrays(best), compiled.sweep, np.asarray
    edges = problem.graph.tocoo()
    sweeps = -(-steps // edges.nnz)
    for done in range(sweeps):
        picks = rng.integers(edges.nnz, size=steps // sweeps)
        picks = picks[np.argsort((picks // _BLOCK).astype(np.min_scalar_type(edges.nnz // _BLOCK)), kind="stable")]
        allowances = heat * _COOLING ** (done / sweeps) * rng.exponential(size=len(picks))
        offers = handed(edges.row[picks].astype(int)), handed(edges.col[picks].astype(int)), handed(allowances)
        progress = offer(working, energy, best, progress, *offers)
    if working is not state:
        for name in Clustering._fields:
            getattr(state, name)[:] = getattr(working, name).tolist()
    for agent in np.flatnonzero(np.equal(best.left, progress[-1])).tolist():
        if state.label[agent] != best.label[agent]:
            move(state, agent, int(best.label[agent]))


def sweep(
    state: Clustering,
    energy: Energy,
    best: Best,
    progress: Progress,
    agents: list[int],
    others: list[int],
    allowances: list[float],
) -> Progress:
    """Move each of `agents` to the cluster of one of the `others`, if the energy rises by no more than is allowed."""
    label, size, limit = state.label, state.size, energy.limit
    excess, level, best_excess, best_level, number = progress
    for offer in range(len(agents)):
        source, target = label[agents[offer]], label[others[offer]]
        if source == target:
            continue
        group = branch(state, agents[offer])
        if not group:
            continue
        moved, giver, taker = len(group), size[source], size[target]
        more = 0
        if taker + moved > limit or giver > limit:
            more = min(moved, max(0, taker + moved - limit)) - min(moved, max(0, giver - limit))
        change = links_change(state, group, target) if energy.links else cut_change(state, group, target)
        rise = change / energy.unit + _EVENNESS * moved * (taker + moved - giver)
        if rise + energy.penalty * more > allowances[offer]:
            continue
        for member in group:
            move(state, member, target)
            if best.left[member] != number:
                best.label[member], best.left[member] = source, number
        excess, level = excess + more, level + rise
        if excess < best_excess or (excess == best_excess and level < best_level):
            best_excess, best_level, number = excess, level, number + 1
    return excess, level, best_excess, best_level, number
