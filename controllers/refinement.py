"""A better gain on the same links.

The expected cost tr(P_K Σ) has the gradient 2 (RK − BᵀP_K) X_K. With X_K and P_K frozen it is a quadratic in K, which
each agent minimizes over its own links (Anderson and Moore's iteration). Halving the step keeps it a descent.

That takes dense algebra of the fleet's size. A larger fleet gets the gain of `controllers.local` on the paper's links,
which is about one such step from the LQR's gain, and its cost is found by flying the model.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from controllers.agents import Plant, plant
from controllers.checks import as_weight
from controllers.design import checked, design
from controllers.errors import DesignError
from controllers.gains import Gain, matrix_gain
from controllers.hierarchy import Clusters, Hierarchy
from controllers.limits import REFINE_STATES
from controllers.links import entries_of, fit, on_papers_links, within_hops
from controllers.local import local_gain
from controllers.stability import stabilizes
from controllers.weights import Objective
from learning.riccati import Lyapunov
from learning.samples import Array

_MAX_ITERATIONS = 30
"""A bound on the time spent. Every step is a descent, so stopping early is safe."""
_ENOUGH = 1e-3
"""Stop once a step gains less than this share of all that has been gained."""
_ROUNDING = 1e-10
"""The paper's gain can be exactly optimal for a translation; within this share of its cost, another is no worse."""
_SAMPLED_STATES = 2**14
"""Random starts are drawn until they hold this many states, which gives an expected cost to a few percent."""


@dataclass(frozen=True, eq=False)
class Refinement:
    """The refined gain if it is `improved`: verified stable and no worse. Otherwise the paper's gain."""

    gain: Gain
    improved: bool
    cost_before: float
    """tr(P_K Σ) of the paper's gain. Above 1,024 states both costs are means over the same few random starts."""
    cost_after: float


def refine(
    agents: Sequence[Any], objective: Objective, clusters: Clusters, covariance: ArrayLike | None = None
) -> Refinement:
    """Lower the expected cost from a start of positive definite `covariance` (I by default), on the same links."""
    size = int(objective.state_sizes.sum())
    spread = None if covariance is None else as_weight("covariance", covariance, size, definite=True)
    models, hierarchy = checked(agents, objective, clusters)
    fleet = plant(models)
    papers = design(fleet, hierarchy)
    if size <= REFINE_STATES:
        return improve(fleet, objective, hierarchy, papers, [np.eye(size) if spread is None else spread])
    starts = random_starts(size) if spread is None else random_starts(size) @ np.linalg.cholesky(spread).T
    return improve_locally(fleet, objective, hierarchy, papers, starts)


def improve(
    fleet: Plant,
    objective: Objective,
    hierarchy: Hierarchy,
    gain: Gain,
    covariances: Sequence[Array],
    hops: int | None = None,
) -> Refinement:
    """Descend on a weighted sum of the `covariances`, raising the weight of any on which the gain has become worse.

    `gain` lies on the paper's links, or on those of `hops`.
    """
    A, B, Q, R = fleet.A.toarray(), fleet.B.toarray(), objective.Q.toarray(), objective.R.toarray()
    everyone = np.arange(len(hierarchy.labels))
    hears = on_papers_links(hierarchy, everyone, everyone) if hops is None else within_hops(objective, everyone, hops)
    allowed = entries_of(hears, objective.input_sizes, objective.state_sizes)

    def evaluate(K: Array) -> tuple[Lyapunov, Array, Array]:
        loop = Lyapunov(A - B @ K)
        P = loop.cost(Q + K.T @ R @ K) if loop.stable else Q
        return loop, P, np.array([np.vdot(P, part) if loop.stable else np.inf for part in covariances])

    K, weights = gain.K, np.ones(len(covariances))
    loop, P, costs = evaluate(K)
    first, best = costs, Refinement(gain, False, float(costs.sum()), float(costs.sum()))
    for _ in range(_MAX_ITERATIONS if loop.stable else 0):
        X = loop.gramian(np.tensordot(weights, np.array(covariances), 1))
        step = fit(np.linalg.solve(R, B.T @ P) - K, X, allowed)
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
            best = Refinement(matrix_gain(sparse.csr_array(K), gain.links), True, best.cost_before, float(costs.sum()))
            if gained < _ENOUGH * (weights @ (first - costs)):
                break
    return best


def improve_locally(
    fleet: Plant, objective: Objective, hierarchy: Hierarchy, papers: Gain, starts: Array
) -> Refinement:
    """The local gain on the paper's links, if it is stable and its summed cost from the `starts` (k, n) is lower."""
    before = flown_cost(fleet, objective, papers, starts)
    try:
        gain = local_gain(fleet, objective, hierarchy, None)
        after = flown_cost(fleet, objective, gain, starts) if stabilizes(fleet, gain) else math.inf
    except DesignError:
        gain, after = papers, math.inf
    return Refinement(gain, True, before, after) if after < before else Refinement(papers, False, before, before)


def random_starts(size: int) -> Array:
    """Starts (k, size) whose costs add up to an estimate of tr P (Hutchinson, 1989)."""
    count = math.ceil(_SAMPLED_STATES / size)
    return np.random.default_rng(0).choice([-1.0, 1.0], (count, size)) / math.sqrt(count)


def flown_cost(fleet: Plant, objective: Objective, gain: Gain, starts: Array) -> float:
    """The sum over `starts` of J = ∫ xᵀQx + uᵀRu under a stable gain, until a millionth of each |x|² is left."""
    from scipy.integrate import RK23  # slow to load

    Q, total = objective.Q, 0.0

    def rate(_: float, state_and_cost: Array) -> Array:
        x = state_and_cost[:-1]
        u = gain.control(x)
        return np.append(fleet.A @ x + fleet.B @ u, x @ (Q @ x) + u @ (objective.R @ u))

    for start in starts:
        flight = RK23(rate, 0.0, np.append(start, 0.0), math.inf, rtol=1e-3, atol=1e-4 * np.abs(start).max())
        while flight.status == "running" and np.linalg.norm(flight.y[:-1]) > 1e-3 * np.linalg.norm(start):
            flight.step()
        total += float(flight.y[-1])
    return total
