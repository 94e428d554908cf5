"""Hold clusters given by hand to the rules that computed ones obey."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from decomposition.problem import (
    DecompositionError,
    name_agents,
    read_agents,
    read_graph,
    read_leaders,
    read_max_size,
)
from decomposition.result import Decomposition, connected_pieces, describe


def check_clusters(
    graph: Any, clusters: Iterable[Iterable[int]], leaders: Iterable[int] | None = None, *, max_size: int | None = None
) -> Decomposition:
    """Score `clusters`, lists of agent numbers from 1; the other arguments are those of `decompose`.

    Raises:
        DecompositionError: Naming the cluster, by its place in `clusters`, and the rule that it breaks:
            partition, connected, leader or size.
    """
    graph = read_graph(graph)
    agents = graph.shape[0]
    leads, max_size = read_leaders(leaders, agents), read_max_size(max_size, agents)
    members = [read_agents(cluster, agents, f"cluster {place}") for place, cluster in enumerate(clusters, 1)]
    labels = _label(members, agents)
    piece = connected_pieces(graph, labels)
    for place, cluster in enumerate(members, 1):
        if apart := [agent for agent in cluster if piece[agent] != piece[cluster[0]]]:
            fault = (
                f"is not connected: no path inside it leads from agent {cluster[0] + 1} to {name_agents(apart)}; "
                "regroup the agents, or add an edge"
            )
        elif not leads[cluster].any():
            fault = "has no leader; make one of its agents a leader, or join it to a cluster that has one"
        elif len(cluster) > max_size:
            fault = f"has size {len(cluster)}, above max_size {max_size}; split it, or raise max_size"
        else:
            continue
        raise DecompositionError(f"cluster {place} ({name_agents(cluster)}) {fault}")
    return describe(graph, labels, "given", optimal=False)


def _label(members: list[list[int]], agents: int) -> np.ndarray:
    """Each agent's cluster, if the clusters are a partition of the fleet."""
    rule = "the clusters must be a partition of the agents, but"
    labels = np.full(agents, -1)
    for index, cluster in enumerate(members):
        if not cluster:
            raise DecompositionError(f"{rule} cluster {index + 1} is empty; remove it")
        for agent in cluster:
            if labels[agent] >= 0:
                raise DecompositionError(
                    f"{rule} agent {agent + 1} is in cluster {labels[agent] + 1} and in cluster {index + 1}; "
                    "keep it in one"
                )
        labels[cluster] = index
    if (missing := np.flatnonzero(labels < 0)).size:
        raise DecompositionError(f"{rule} no cluster holds {name_agents(missing)}; put every agent in one")
    return labels
