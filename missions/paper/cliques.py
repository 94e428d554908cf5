"""Examples 1 and 2: a chain of cliques, learned with adp from simulated samples."""

import time
from typing import Any

import numpy as np
from scipy import linalg, signal

from controllers import Agent, Objective, analyze, learn_hierarchical, objective
from controllers.agents import stack
from controllers.hierarchy import Clusters
from controllers.limits import ADP_STATES
from decomposition import decompose
from learning import Samples
from learning.adp import unknowns
from learning.riccati import Lyapunov
from missions.paper.printed import GREATEST_KAPPA, TABLE_1, TABLE_2, in_order

_PERIOD = 0.02
_SAMPLES_PER_UNKNOWN = 2.5


def example(cliques: int, size: int, states: int) -> tuple[list[Agent], Objective]:
    """The agents and their objective. The last agent of each clique is joined to the first of the next."""
    graph = linalg.block_diag(*[1 - np.eye(size)] * cliques)
    for first in range(size, cliques * size, size):
        graph[first - 1, first] = graph[first, first - 1] = 1
    axes = np.eye(states // 2)
    shares = [i / (i + 1) for i in range(1, len(graph) + 1)]
    agents = [Agent(np.kron(np.array([[-1, 1], [0, -s]]), axes), np.kron(np.array([[0], [s]]), axes)) for s in shares]
    return agents, objective(graph, own=0.5 * np.eye(states), coupling=np.eye(states), effort=axes)


def table_1() -> list[dict[str, Any]]:
    """Costs are expectations over starts whose components are drawn from {−1, 0, 1}, of variance 2/3."""
    rows = []
    for (cliques, size, states), printed in TABLE_1.items():
        agents, weights = example(cliques, size, states)
        clusters = in_order((size,) * cliques)
        optimal = analyze(agents, weights, clusters).J_optimal
        hrl, hrl_seconds = _learn(agents, weights, clusters)
        rl, rl_seconds = None, None
        if len(agents) * states <= ADP_STATES:
            rl, rl_seconds = _learn(agents, weights, in_order((len(agents),)))
        costs = {"optimal": 2 / 3 * optimal, "rl": rl and 2 / 3 * rl, "hrl": 2 / 3 * hrl, "gap": hrl / optimal - 1}
        ours = costs | {"rl_seconds": rl_seconds, "hrl_seconds": hrl_seconds}
        rows.append({"s": cliques, "c": size, "n": states, "printed": printed, "ours": ours})
    return rows


def table_2() -> dict[str, Any]:
    """Costs are expectations over starts whose components have standard deviation 0.5."""
    agents, weights = example(3, 3, 4)
    rows = []
    for sizes, printed in TABLE_2.items():
        analysis, cost = analyze(agents, weights, in_order(sizes)), _learn(agents, weights, in_order(sizes))[0]
        scores = {key: getattr(analysis, key) for key in ("kappa", "tr_G2", "cond_P", "links")}
        ours = scores | {"J": cost / 4, "gap": cost / analysis.J_optimal - 1}
        rows.append({"sizes": list(sizes), "printed": printed, "ours": ours})
    decompose(weights.graph, count=3, objective="cut")  # loads the solver, which is no part of the time below
    began = time.perf_counter()
    best = decompose(weights.graph, count=3, objective="links", method="exact")
    ours = {"kappa": best.kappa, "seconds": time.perf_counter() - began, "clusters": best.clusters}
    return {"table_2": rows, "greatest_kappa": {"printed": GREATEST_KAPPA, "ours": ours}}


def _learn(agents: list[Agent], weights: Objective, clusters: Clusters) -> tuple[float, float]:
    """tr P_K of the learned gain on the true agents, and the seconds that learning it took."""
    (n, m), largest = agents[0].B.shape, max(map(len, clusters))
    count = max(round(_SAMPLES_PER_UNKNOWN * unknowns(n * largest, m * largest)), 480)
    random = np.random.default_rng(0)
    samples = [_probe(agent, count, random) for agent in agents]
    began = time.perf_counter()
    K = learn_hierarchical(samples, weights, clusters, learner="adp").gain.K  # the agents are stable: K₀ = 0
    seconds = time.perf_counter() - began
    A, B = stack(agents)
    return float(np.trace(Lyapunov(A - B @ K).cost(weights.Q + K.T @ weights.R @ K))), seconds


def _probe(agent: Agent, count: int, random: np.random.Generator) -> Samples:
    n, m = agent.B.shape
    t, u = _PERIOD * np.arange(count), random.standard_normal((count, m))
    return Samples(t, signal.lsim((*agent, np.eye(n), np.zeros((n, m))), u, t, interp=False)[2], u)
