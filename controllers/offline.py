"""Gains from recorded samples: the paper's Algorithm 1, for any linear agents."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from controllers.agents import Agent, stack
from controllers.checks import as_matrix
from controllers.design import sized
from controllers.errors import DesignError
from controllers.gains import Gain, join
from controllers.hierarchy import Cluster, Clusters, Hierarchy
from controllers.limits import ADP_STATES
from controllers.weights import Objective
from learning import LearningError, Samples
from learning.cluster import LocalProblem, Learner, learn_local_gain
from learning.records import RecordFit, fit_record
from learning.samples import Array, Intervals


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
) -> Learned:
    """Learn the hierarchical gain from one record per agent; with no `clusters`, the optimal gain.

    `adp` needs the agents sampled at the same times, and a `first_gain` of the fleet's size whose block for each
    cluster stabilizes that cluster (zero by default, which suits stable agents). Records are cut into windows of
    `window` samples (by default up to 60): longer windows average more noise away, and need more data. Some windows
    are held out, and a gain whose validation error on those is above `accuracy` raises `LearningError`.
    An `executor` learns the clusters side by side.
    """
    hierarchy = sized(objective, clusters)
    if len(samples) != len(objective.state_sizes):
        raise DesignError(f"there are {len(samples)} records, but the graph has {len(objective.state_sizes)} agents")
    sizes = enumerate(zip(samples, objective.state_sizes, objective.input_sizes, strict=True), start=1)
    fits = [_fit_agent(record, number, n, m, learner, window) for number, (record, n, m) in sizes]
    if learner == "adp" and not all(np.array_equal(record.t, samples[0].t) for record in samples):
        raise LearningError("adp needs all agents sampled at the same times: resample them, or use `identify`")
    shape = int(objective.input_sizes.sum()), int(objective.state_sizes.sum())
    first = None if first_gain is None else as_matrix("first_gain", first_gain, *shape)
    return learn_from_fits(hierarchy, fits, learner, accuracy, first, executor)


def learn_from_fits(
    hierarchy: Hierarchy,
    fits: Sequence[RecordFit],
    learner: Learner,
    accuracy: float,
    first_gain: Array | None = None,
    executor: Executor | None = None,
) -> Learned:
    """Each cluster learns its own optimal gain (step 1); `join` adds the coupling between them (steps 2 and 3)."""
    problems = [
        local_problem(cluster, [fits[i] for i in cluster.members], learner, accuracy, first_gain)
        for cluster in hierarchy.clusters
    ]
    results = list((map if executor is None else executor.map)(learn_local_gain, problems))
    for cluster, result in zip(hierarchy.clusters, results, strict=True):
        if result.K is None:
            mend = (
                "use `identify`, which tolerates noise and needs no first gain"
                if learner == "adp"
                else "accept a larger `accuracy`"
            )
            raise LearningError(f"{cluster}: {result.objection}. Record longer with stronger probing, or {mend}.")
    gain = join(hierarchy, [result.K for result in results if result.K is not None])
    estimates = tuple(Agent(one.estimates.A[0], one.estimates.B[0]) for one in fits)
    iterations, errors = zip(*((len(result.changes), result.validation_error) for result in results), strict=True)
    return Learned(gain, estimates, iterations, errors)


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
    return fit_record(samples.intervals(), window or min(max(len(samples.t) // 17, 3), 60), learner)


def local_problem(
    cluster: Cluster, fits: Sequence[RecordFit], learner: Learner, accuracy: float, first_gain: Array | None
) -> LocalProblem:
    """What a cluster learns from, given its own members' fits."""
    for member, one in zip(cluster.members, fits, strict=True):
        if not (one.estimates.determined[0] and one.held_out.determined[0]):
            raise LearningError(
                f"agent {member + 1}: too little excitation to determine its model. "
                "Record for longer, with a random signal added to each of its inputs."
            )
    held_out = stack([Agent(one.held_out.A[0], one.held_out.B[0]) for one in fits])
    if learner == "identify":
        model = stack([Agent(one.estimates.A[0], one.estimates.B[0]) for one in fits])
        return LocalProblem(cluster.Q, cluster.R, model, held_out, accuracy)
    if len(cluster.states) > ADP_STATES:
        raise DesignError(
            f"{cluster} is too large for adp: {len(cluster.states)} states, over {ADP_STATES}. Use `identify`."
        )
    x, rate, w = (np.hstack([getattr(one.training, name) for one in fits]) for name in ("x", "rate", "w"))
    first = None if first_gain is None else first_gain[np.ix_(cluster.inputs, cluster.states)]
    return LocalProblem(cluster.Q, cluster.R, Intervals(fits[0].training.h, x, rate, w), held_out, accuracy, first)
