"""Gains from a known model."""

import warnings
from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any

from controllers.agents import Agent, Plant, as_agents, check_detectable, plant, stack
from controllers.algorithm import algorithm_1
from controllers.blocks import gather
from controllers.errors import DesignError
from controllers.gains import Gain
from controllers.hierarchy import Cluster, Clusters, Hierarchy, split
from controllers.limits import DENSE_STATES
from controllers.local import local_gain
from controllers.stability import stabilizes
from controllers.weights import Objective
from learning import LearningError
from learning.riccati import Solution, solve_riccati
from learning.samples import Array


def design_lqr(agents: Sequence[Any], objective: Objective) -> Gain:
    """The optimal gain, from one dense Riccati equation of the whole fleet's size."""
    return design_hierarchical(agents, objective, None)


def design_hierarchical(
    agents: Sequence[Any], objective: Objective, clusters: Clusters | None, *, hops: int | None = None
) -> Gain:
    """The paper's hierarchical gain for `clusters`, lists of agent numbers from 1. None is one cluster of all.

    With `hops`, each cluster designs from its surroundings a gain that couples only agents at most that many edges
    apart. If that gain cannot be verified stable, the paper's is returned with a warning.
    """
    models, hierarchy = checked(agents, objective, clusters)
    fleet = plant(models)
    return localized(fleet, objective, hierarchy, design(fleet, hierarchy), hops)


def checked(agents: Sequence[Any], objective: Objective, clusters: Clusters | None) -> tuple[list[Agent], Hierarchy]:
    """The agents and their hierarchy, once sizes and Assumptions 1 and 2 are seen to hold."""
    models, hierarchy = as_agents(agents, objective), sized(objective, clusters)
    check_detectable(models, hierarchy)
    return models, hierarchy


def sized(objective: Objective, clusters: Clusters | None) -> Hierarchy:
    """`split`, refusing a cluster too large for dense algebra before anything of that size is built."""
    sizes = objective.state_sizes
    smallest = sizes.min()
    for group in [range(1, len(sizes) + 1)] if clusters is None else clusters:
        if hasattr(group, "__len__") and len(group) * smallest > DENSE_STATES:
            raise DesignError(
                f"{len(group):,} agents in one dense problem make over {DENSE_STATES:,} states, the limit. "
                "Use the hierarchical design, with smaller clusters."
            )
    return split(objective, clusters)


def design(fleet: Plant, hierarchy: Hierarchy) -> Gain:
    """The paper's gain."""
    return algorithm_1(hierarchy, partial(cluster_gains, fleet))


def cluster_gains(fleet: Plant, hierarchy: Hierarchy) -> list[Array]:
    """Step 1 of the paper's Algorithm 1, on a model: each cluster's own optimal gain K_j."""
    gains: dict[int, Array] = {}
    for batch in hierarchy.batches:
        A, B = gather(fleet.A, batch.states, batch.states), gather(fleet.B, batch.states, batch.inputs)
        try:
            solved = list(solve_riccati(A, B, batch.Q, batch.R).K)
        except LearningError:  # one by one, to name the cluster
            each = zip(A, B, batch.clusters, strict=True)
            solved = [solve_cluster([Agent(A_j, B_j)], hierarchy.clusters[j]).K for A_j, B_j, j in each]
        gains.update(zip(batch.clusters.tolist(), solved, strict=True))
    return [gains[index] for index in range(len(gains))]


def solve_cluster(agents: Sequence[Agent], cluster: Cluster) -> Solution:
    """𝒫_j and K_j of the cluster that these agents make up."""
    try:
        return solve_riccati(*stack(agents), cluster.Q, cluster.R)
    except LearningError as error:
        raise DesignError(f"{cluster}: {error}. Check the scale of its weights and of its agents.") from error


def localized(fleet: Plant, objective: Objective, hierarchy: Hierarchy, papers: Gain, hops: int | None) -> Gain:
    """The local gain on `hops`, if that is asked for and verified stable. Otherwise the paper's, with a warning."""
    if hops is None:
        return papers
    if not isinstance(hops, Integral) or isinstance(hops, bool) or hops < 1:
        raise DesignError(f"hops must be a whole number of at least 1, not {hops!r}")
    try:
        if stabilizes(fleet, gain := local_gain(fleet, objective, hierarchy, hops)):
            return gain
        fault = "could not be verified stable"
    except DesignError as error:
        fault = f"could not be designed ({error})"
    warnings.warn(f"the gain with hops={hops} {fault}, so this is the paper's gain. Try more hops.", stacklevel=3)
    return papers
