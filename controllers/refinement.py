"""A better gain on exactly the links of the paper's gain.

The expected cost tr(P_K Σ) has the gradient 2 (RK − BᵀP_K) X_K. With X_K and P_K frozen it is a quadratic in K, which
each cluster minimizes over its own links (Anderson and Moore's iteration). Halving the step keeps it a descent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from controllers.agents import Agent, stack
from controllers.checks import as_weight
from controllers.design import checked, design
from controllers.errors import DesignError
from controllers.gains import Gain, MatrixGain
from controllers.hierarchy import Clusters, Hierarchy
from controllers.limits import REFINE_STATES
from controllers.weights import Objective
from learning.riccati import Lyapunov
from learning.samples import Array

_MAX_ITERATIONS = 30
_ENOUGH = 1e-3
"""Stop once a step gains less than this share of all that has been gained."""
_ROUNDING = 1e-10
"""The paper's gain can be exactly optimal for a translation; within this share of its cost, another is no worse."""


@dataclass(frozen=True, eq=False)
class Refinement:
    """The refined gain if it is `improved`: verified stable and no worse. Otherwise the paper's gain."""

    gain: Gain
    improved: bool
    cost_before: float
    """tr(P_K Σ) of the paper's gain."""
    cost_after: float


def refine(
    agents: Sequence[Any], objective: Objective, clusters: Clusters, covariance: ArrayLike | None = None
) -> Refinement:
    """Minimize the expected cost from a start of positive definite `covariance` (I by default) on the same links."""
    size = int(objective.state_sizes.sum())
    if size > REFINE_STATES:
        raise DesignError(f"refinement serves up to {REFINE_STATES:,} states, not {size:,}: use the unrefined gain")
    spread = np.eye(size) if covariance is None else as_weight("covariance", covariance, size, definite=True)
    models, hierarchy = checked(agents, objective, clusters)
    return improve(models, objective, hierarchy, design(models, hierarchy), [spread])


def improve(
    agents: Sequence[Agent], objective: Objective, hierarchy: Hierarchy, gain: Gain, covariances: Sequence[Array]
) -> Refinement:
    """Descend on a weighted sum of the `covariances`, raising the weight of any on which the gain has become worse."""
    (A, B), Q, R = stack(agents), objective.Q.toarray(), objective.R.toarray()

    def evaluate(K: Array) -> tuple[Lyapunov, Array, Array]:
        loop = Lyapunov(A - B @ K)
        P = loop.cost(Q + K.T @ R @ K) if loop.stable else Q
        return loop, P, np.array([np.vdot(P, part) if loop.stable else np.inf for part in covariances])

    K, weights = gain.K, np.ones(len(covariances))
    loop, P, costs = evaluate(K)
    first, best = costs, Refinement(gain, False, float(costs.sum()), float(costs.sum()))
    for _ in range(_MAX_ITERATIONS if loop.stable else 0):
        X = loop.gramian(np.tensordot(weights, np.array(covariances), 1))
        step = _solve_on_links(hierarchy, X, -(R @ K - B.T @ P) @ X)
        for length in 0.5 ** np.array([0, 1, 2, 3, 5, 7, 10, 14, 18]):
            loop, P, trial = evaluate(K + length * step)
            if weights @ trial < weights @ costs:
                break
        else:
            break
        K, gained, costs = K + length * step, weights @ (costs - trial), trial
        worse = costs > first * (1 + _ROUNDING)
        weights[worse] *= 10
        if not worse.any():
            best = Refinement(MatrixGain(sparse.csr_array(K), gain.links), True, best.cost_before, float(costs.sum()))
            if gained < _ENOUGH * (weights @ (first - costs)):
                break
    return best


def _solve_on_links(hierarchy: Hierarchy, X: Array, right: Array) -> Array:
    """D, zero off the links, with R D X = right on them."""
    D = np.zeros_like(right)
    for index, cluster in enumerate(hierarchy.clusters):
        heard = np.concatenate([hierarchy.clusters[k].states for k in hierarchy.neighbourhood(index)])
        block = np.ix_(cluster.inputs, heard)
        D[block] = np.linalg.solve(X[np.ix_(heard, heard)], np.linalg.solve(cluster.R, right[block]).T).T
    return D
