"""Gains from a known model."""

from collections.abc import Sequence
from typing import Any

from controllers.agents import Agent, as_agents, check_observable, members, stack
from controllers.errors import DesignError
from controllers.gains import Gain, join
from controllers.hierarchy import Cluster, Clusters, Hierarchy, split
from controllers.limits import DENSE_STATES
from controllers.weights import Objective
from learning import LearningError
from learning.riccati import Solution, solve_riccati


def design_lqr(agents: Sequence[Any], objective: Objective) -> Gain:
    """The optimal gain, from one dense Riccati equation of the whole fleet's size."""
    return design_hierarchical(agents, objective, None)


def design_hierarchical(agents: Sequence[Any], objective: Objective, clusters: Clusters | None) -> Gain:
    """The paper's hierarchical gain for `clusters`, lists of agent numbers from 1. None is one cluster of all."""
    return design(*checked(agents, objective, clusters))


def checked(agents: Sequence[Any], objective: Objective, clusters: Clusters | None) -> tuple[list[Agent], Hierarchy]:
    """The agents and their hierarchy, once sizes and Assumptions 1 and 2 are seen to hold."""
    models, hierarchy = as_agents(agents, objective), sized(objective, clusters)
    check_observable(models, hierarchy)
    return models, hierarchy


def sized(objective: Objective, clusters: Clusters | None) -> Hierarchy:
    """`split`, refusing a cluster too large for dense algebra before anything of that size is built."""
    sizes = objective.state_sizes
    for group in [range(1, len(sizes) + 1)] if clusters is None else clusters:
        if hasattr(group, "__len__") and len(group) * sizes.min() > DENSE_STATES:
            raise DesignError(
                f"{len(group):,} agents in one dense problem make over {DENSE_STATES:,} states, the limit. "
                "Use the hierarchical design, with smaller clusters."
            )
    return split(objective, clusters)


def design(agents: Sequence[Agent], hierarchy: Hierarchy) -> Gain:
    return join(hierarchy, [solve_cluster(members(agents, cluster), cluster).K for cluster in hierarchy.clusters])


def solve_cluster(agents: Sequence[Agent], cluster: Cluster) -> Solution:
    """𝒫_j and K_j of the cluster that these agents make up."""
    try:
        return solve_riccati(*stack(agents), cluster.Q, cluster.R)
    except LearningError as error:
        raise DesignError(f"{cluster}: {error}. Check the scale of its weights and of its agents.") from error
