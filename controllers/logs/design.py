"""A formation's gain from its agents' fits, and how far their errors could move it."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from controllers.agents import members, stack, unstack
from controllers.design import solve_cluster
from controllers.flight.stability import instability
from controllers.flight.stages import Stage, refined
from controllers.gains import join
from controllers.hierarchy import Cluster
from controllers.logs.fit import Fit
from controllers.offline import Learned
from formation.agents import state_space
from learning import LearningError
from learning.adp import policy_iteration
from learning.cluster import validation_error
from learning.riccati import Solution
from learning.samples import Intervals


def gain_from_fits(
    fits: Sequence[Fit],
    stage: Stage,
    period: float | None,
    refine: bool,
    intervals: Sequence[Intervals] | None,
    notes: list[str],
) -> Learned:
    """Algorithm 1, with each cluster's gain from the estimates or, given `intervals`, directly by adp.

    The validation error is how far a cluster's gain would move if its agents were a standard error heavier and less
    damped, which both raise the gain on velocity.
    """
    mass, damping = np.array([fit.mass for fit in fits]), np.array([fit.damping for fit in fits])
    mass_error, damping_error = np.array([fit.mass_error for fit in fits]), np.array([f.damping_error for f in fits])
    diagonal = np.eye(mass.shape[-1])
    A, B = state_space(mass, damping)
    agents, clusters = unstack(A, B), stage.hierarchy.clusters
    heavier = unstack(*state_space(mass + mass_error * diagonal, damping - damping_error * diagonal))
    solutions = [
        _by_adp(cluster, fits, intervals) if intervals else solve_cluster(members(agents, cluster), cluster)
        for cluster in clusters
    ]
    errors = [
        validation_error(solution.K, *stack(members(heavier, cluster)), cluster.Q, cluster.R)
        for solution, cluster in zip(solutions, clusters, strict=True)
    ]
    gain = join(stage.hierarchy, [solution.K for solution in solutions])
    if fault := instability(A, B, gain, period):
        raise LearningError(f"On the estimates, the gain {fault}.")
    gain = refined(gain, A, B, stage, period, notes) if refine else gain
    return Learned(gain, tuple(agents), tuple(len(solution.changes) for solution in solutions), tuple(errors))


def _by_adp(cluster: Cluster, fits: Sequence[Fit], intervals: Sequence[Intervals]) -> Solution:
    """Policy iteration, from a critically damped PD law for each agent."""
    x, rate, w = (np.hstack([getattr(intervals[i], name) for i in cluster.members]) for name in ("x", "rate", "w"))
    first = linalg.block_diag(*(np.hstack([fits[i].mass, 2 * fits[i].mass]) for i in cluster.members))
    try:
        return policy_iteration(Intervals(intervals[0].h, x, rate, w), cluster.Q, cluster.R, first)
    except LearningError as error:
        raise LearningError(f"{cluster}: {error}. Use `learner: identify`, which asks less of a log.") from None
