"""What a decomposition saves and costs: the paper's Theorems 2 to 4 and Lemma 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controllers.agents import Agent, members, stack
from controllers.algorithm import algorithm_1
from controllers.checks import as_matrix
from controllers.design import checked, sized, solve_cluster
from controllers.hierarchy import Clusters, Hierarchy
from controllers.weights import Objective
from learning.riccati import Lyapunov, Solution
from learning.samples import Array


@dataclass(frozen=True)
class Analysis:
    kappa: int
    """Pairs of agents that need not communicate."""
    links: int
    tr_G2: float
    cond_P: float
    """Of 𝒫; infinite if some motion decays at no cost."""
    cond_Q: float
    """Of Q̂; infinite if it is singular."""
    J_approximate: float
    """𝒥(u_h), the least cost of the approximate problem. Theorem 3: J_approximate ≤ J_optimal ≤ J_hierarchical."""
    J_optimal: float
    J_hierarchical: float
    tr_V: float
    """Theorem 4: E(J_hierarchical − J_optimal) = σ² tr V, for a start of covariance σ²I."""
    expected_gap: float
    """tr V / tr P: that expected excess, as a share of the expected optimal cost."""
    tr_W: float
    tr_V_bound: float | None
    """Lemma 1 (i); None unless Q̄ is positive definite."""
    tr_W_bound: float
    """Lemma 1 (ii), with λmax(P) − λmin(𝒫) squared in f₂, as its proof requires; infinite if cond_P is."""


def analyze(agents: Sequence[Any], objective: Objective, clusters: Clusters, x0: ArrayLike | None = None) -> Analysis:
    """Exact, by dense algebra. The costs are from the stacked start `x0`, or else expected for covariance I."""
    whole = sized(objective, None).clusters[0]
    models, hierarchy = checked(agents, objective, clusters)
    start = None if x0 is None else as_matrix("x0", np.ravel(x0), 1, len(whole.states))[0]
    return compare(models, objective, hierarchy, solve_cluster(models, whole), start)


def compare(
    agents: Sequence[Agent], objective: Objective, hierarchy: Hierarchy, optimal: Solution, x0: Array | None
) -> Analysis:
    """The hierarchy's gain beside the `optimal` one."""
    clusters, (A, B), R = hierarchy.clusters, stack(agents), objective.R.toarray()
    solutions = [solve_cluster(members(agents, cluster), cluster) for cluster in clusters]
    P = np.zeros_like(A)
    for cluster, solution in zip(clusters, solutions, strict=True):
        P[np.ix_(cluster.states, cluster.states)] = solution.P
    K = algorithm_1(hierarchy, lambda _: [solution.K for solution in solutions]).K
    W = (K - optimal.K).T @ R @ (K - optimal.K)
    V = Lyapunov(A - B @ K).cost(W)

    least_P, most_P = _extremes([solution.P for solution in solutions])
    least_Q, most_Q = _extremes([cluster.Q for cluster in clusters])
    least_own, most_own = _extremes([objective.own.toarray()])
    singular = np.linalg.svd(B, compute_uv=False)
    cut = hierarchy.between.trace()  # tr(G₂) tr(Q̃)
    cond_P, f1, f2 = _condition(least_P, most_P), np.inf, np.inf
    if cond_P < np.inf and singular[0] > 0:
        floor = (least_P * singular[singular > 1e-12 * singular[0]].min()) ** 2
        f1 = cut**2 / floor * _extremes([R])[1]
        f2 = (_extremes([optimal.P])[1] - least_P) ** 2 * (
            np.trace(B @ np.linalg.solve(R, B.T)) + singular[0] ** 2 * cut / floor
        )

    def cost(matrix: Array) -> float:
        return float(np.trace(matrix) if x0 is None else x0 @ matrix @ x0)

    return Analysis(
        kappa=len(agents) * (len(agents) - 1) // 2 - hierarchy.links,
        links=hierarchy.links,
        tr_G2=hierarchy.tr_G2,
        cond_P=cond_P,
        cond_Q=_condition(least_Q, most_Q),
        J_approximate=cost(P),
        J_optimal=cost(optimal.P),
        J_hierarchical=cost(optimal.P + V),
        tr_V=float(np.trace(V)),
        expected_gap=float(np.trace(V) / (np.trace(optimal.P) or 1)),
        tr_W=float(np.trace(W)),
        tr_V_bound=float(most_P * cond_P * np.trace(W) / least_own) if least_own > 1e-14 * most_own else None,
        tr_W_bound=float(f1 + f2),
    )


def _extremes(blocks: Sequence[Array]) -> tuple[float, float]:
    """Least and greatest eigenvalue of a symmetric block-diagonal matrix."""
    values = np.concatenate([np.linalg.eigvalsh(block) for block in blocks])
    return float(values.min()), float(values.max())


def _condition(least: float, most: float) -> float:
    return most / least if least > 1e-14 * most else np.inf
