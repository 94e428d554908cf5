"""Simulated annealing on the clusters' borders."""

import numpy as np

from decomposition.heuristic.clustering import Clustering

_EVENNESS = 1e-6  # the weight of Σ size² in the energy, which only breaks ties
_BLOCK = 2048  # edges visited together, in random order: few enough for their agents to stay in the cache
_COOLING = 0.15  # the last temperature over the first


def anneal(state: Clustering, rng: np.random.Generator, steps: int, heat: float, penalty: float) -> None:
    """Offer `steps` moves of an agent across a random edge, and end on the best clusters seen.

    Best means least excess over the size limit, then least cost, then most even. The first temperature `heat` and
    the `penalty` on each agent of excess are in units of a typical move's cost.
    """
    problem = state.problem
    if problem.objective == "links":
        change, unit = state.links_change, problem.agents / problem.count
    else:
        change, unit = state.cut_change, float(problem.graph.data.mean())
    edges = problem.graph.tocoo()
    sweeps = -(-steps // edges.nnz)
    label, size, limit = state.label, state.size, problem.max_size
    excess, energy, best = 0, 0.0, (0, 0.0)
    since_best: list[tuple[int, int]] = []
    for sweep in range(sweeps):
        picks = rng.integers(edges.nnz, size=steps // sweeps)
        picks = picks[np.argsort(picks // _BLOCK, kind="stable")]
        allowances = heat * _COOLING ** (sweep / sweeps) * rng.exponential(size=len(picks))
        for agent, other, allowance in zip(
            edges.row[picks].tolist(), edges.col[picks].tolist(), allowances.tolist(), strict=True
        ):
            source, target = label[agent], label[other]
            if source == target or not (group := state.branch(agent)):
                continue
            moved, giver, taker = len(group), size[source], size[target]
            more = 0
            if taker + moved > limit or giver > limit:
                more = min(moved, max(0, taker + moved - limit)) - min(moved, max(0, giver - limit))
            rise = change(group, target) / unit + _EVENNESS * moved * (taker + moved - giver)
            if rise + penalty * more > allowance:
                continue
            for member in group:
                state.move(member, target)
                since_best.append((member, source))
            excess, energy = excess + more, energy + rise
            if (excess, energy) < best:
                best = (excess, energy)
                since_best.clear()
    for member, source in dict(reversed(since_best)).items():
        if label[member] != source:
            state.move(member, source)
