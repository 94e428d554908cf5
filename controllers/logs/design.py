"""A formation's gain from its agents' fits, and how far their errors could move it."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from controllers.agents import members, stack, unstack
from controllers.flight.stages import Model
from controllers.hierarchy import Cluster, Hierarchy
from controllers.limits import ADP_STATES
from controllers.logs.fit import Fit
from formation.agents import state_space
from learning import LearningError
from learning.cluster import LocalGain, LocalProblem, learn_local_gain
from learning.samples import Intervals, side_by_side


def model(fits: Sequence[Fit], heavier: float = 0.0) -> Model:
    """The estimated A and B. With `heavier`, the masses are raised and the dampings lowered by so many errors."""
    mass = [fit.mass + heavier * np.diag(fit.mass_error.diagonal()) for fit in fits]
    damping = [fit.damping - abs(heavier) * np.diag(fit.damping_error.diagonal()) for fit in fits]
    return state_space(np.array(mass), np.array(damping))


def local_gains(
    fits: Sequence[Fit], hierarchy: Hierarchy, accuracy: float, intervals: Sequence[Intervals] | None = None
) -> list[LocalGain]:
    """Step 1 of Algorithm 1: each cluster's gain, from the estimates or, given `intervals`, directly by adp.

    It is validated on agents that are a standard error heavier and less damped, since both raise the gain on velocity.
    """
    agents, doubted = unstack(*model(fits)), unstack(*model(fits, heavier=1))
    results = []
    for cluster in hierarchy.clusters:
        training = _samples(cluster, intervals) if intervals else stack(members(agents, cluster))
        pd_law = linalg.block_diag(*(np.hstack([fits[i].mass, 2 * fits[i].mass]) for i in cluster.members))
        problem = LocalProblem(cluster.Q, cluster.R, training, stack(members(doubted, cluster)), accuracy, pd_law)
        results.append(learn_local_gain(problem))
    return results


def _samples(cluster: Cluster, intervals: Sequence[Intervals]) -> Intervals:
    if len(cluster.states) > ADP_STATES:
        size = f"{len(cluster.states)} states, over {ADP_STATES}"
        raise LearningError(f"{cluster} is too large for adp: {size}. Use `learner: identify`.")
    return side_by_side([intervals[i] for i in cluster.members])
