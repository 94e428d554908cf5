"""Gains from recorded samples: Algorithm 1 with its first step learned, for any linear agents."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from controllers.agents import Agent, plant, stack
from controllers.algorithm import algorithm_1
from controllers.checks import as_matrix
from controllers.design import localized, sized
from controllers.errors import DesignError
from controllers.gains import Gain
from controllers.hierarchy import Cluster, Clusters
from controllers.limits import ADP_STATES
from controllers.weights import Objective
from learning import LearningError, Samples
from learning.cluster import Learner, LocalGain, LocalProblem, learn_local_gain
from learning.identify import RecordFit, fit_record
from learning.samples import Array, side_by_side


@dataclass(frozen=True, eq=False)
class Learned:
    """A validated gain, with each agent's estimated model, and each cluster's iterations and validation error."""

    gain: Gain
    estimates: tuple[Agent, ...]
    iterations: tuple[int, ...]
    validation_errors: tuple[float, ...]


def learn_hierarchical(
    samples: Sequence[Samples],
    objective: Objective,
    clusters: Clusters | None = None,
    *,
    learner: Learner = "identify",
    first_gain: ArrayLike | None = None,
    accuracy: float = 0.02,
    window: int | None = None,
    executor: Executor | None = None,
    hops: int | None = None,
) -> Learned:
    """Learn the hierarchical gain from one record per agent; with no `clusters`, the optimal gain.

    `adp` needs the agents sampled at the same times, and a `first_gain` of the fleet's size whose block for each
    cluster stabilizes that cluster (zero by default, which suits stable agents). Records are cut into windows of
    `window` samples (by default up to 60): longer windows average more noise away, and need more data. Some windows
    are held out, and a gain whose validation error on those is above `accuracy` raises `LearningError`.
    An `executor` learns the clusters side by side. With `hops`, the gain is the local one of
    `design_hierarchical`, on the estimates.
    """
    hierarchy = sized(objective, clusters)
    if len(samples) != len(objective.state_sizes):
        raise DesignError(f"there are {len(samples)} records, but the graph has {len(objective.state_sizes)} agents")
    sizes = enumerate(zip(samples, objective.state_sizes, objective.input_sizes, strict=True), start=1)
    if learner == "adp" and not all(np.array_equal(record.t, samples[0].t) for record in samples):
        raise LearningError("adp needs all agents sampled at the same times: resample them, or use `identify`")
    fits = [_fit_agent(record, number, n, m, learner, window) for number, (record, n, m) in sizes]
    shape = int(objective.input_sizes.sum()), int(objective.state_sizes.sum())
    first = None if first_gain is None else as_matrix("first_gain", first_gain, *shape)
    problems = [
        local_problem(cluster, [fits[i] for i in cluster.members], learner, accuracy, _block(first, cluster))
        for cluster in hierarchy.clusters
    ]
    results = list((map if executor is None else executor.map)(learn_local_gain, problems))
    local_gains = [_accepted(*pair, learner) for pair in zip(hierarchy.clusters, results, strict=True)]
    gain = algorithm_1(hierarchy, lambda _: local_gains)
    estimates = tuple(Agent(*one.model) for one in fits)
    iterations, errors = zip(*((len(result.changes), result.validation_error) for result in results), strict=True)
    return Learned(localized(plant(estimates), objective, hierarchy, gain, hops), estimates, iterations, errors)


def _block(gain: Array | None, cluster: Cluster) -> Array | None:
    return None if gain is None else gain[np.ix_(cluster.inputs, cluster.states)]


def _accepted(cluster: Cluster, result: LocalGain, learner: Learner) -> Array:
    if result.K is not None:
        return result.K
    fix = "Record longer with stronger probing, or "
    fix += "use `identify`, which tolerates noise" if learner == "adp" else "accept a larger `accuracy`"
    raise LearningError(f"{cluster}: {result.objection}. {fix}.")


def _fit_agent(samples: Samples, number: int, n: int, m: int, learner: Learner, window: int | None) -> RecordFit:
    if learner not in ("adp", "identify"):
        raise DesignError(f"unknown learner {learner!r}: use 'adp' or 'identify'")
    if window is not None and window < 1:
        raise DesignError(f"window is {window}: give a number of samples, at least 1")
    if (samples.x.shape[1], samples.u.shape[1]) != (n, m):
        raise DesignError(
            f"agent {number} has {n} states and {m} inputs in the objective, "
            f"but {samples.x.shape[1]} and {samples.u.shape[1]} in its samples"
        )
    if fit := fit_record(samples.intervals(), window or min(max(len(samples.t) // 17, 3), 60), learner):
        return fit
    raise LearningError(
        f"agent {number}: too little excitation to determine its model. "
        "Record for longer, with a random signal added to each of its inputs."
    )


def local_problem(
    cluster: Cluster, fits: Sequence[RecordFit], learner: Learner, accuracy: float, first_gain: Array | None
) -> LocalProblem:
    """What a cluster learns from, given its own members' fits, and for adp a gain that stabilizes it."""
    held_out = stack([Agent(*one.held_out) for one in fits])
    if learner == "identify":
        model = stack([Agent(*one.model) for one in fits])
        return LocalProblem(cluster.Q, cluster.R, model, held_out, accuracy)
    if len(cluster.states) > ADP_STATES:
        raise DesignError(
            f"{cluster} is too large for adp: {len(cluster.states)} states, over {ADP_STATES}. Use `identify`."
        )
    training = side_by_side([one.training for one in fits])
    first = np.zeros(held_out.B.T.shape) if first_gain is None else first_gain
    # A gain that leaves the agents on the edge of stability, as zero does a double integrator, is no start either.
    rates = np.linalg.eigvals(held_out.A - held_out.B @ first)
    if rates.real.max() >= -1e-3 / training.h.sum():
        raise LearningError(
            f"{cluster}: adp's first gain does not stabilize the system that the samples show. "
            "Give a `first_gain` that does, or use `identify`, which needs none."
        )
    return LocalProblem(cluster.Q, cluster.R, training, held_out, accuracy, first)
