"""The paper's Remark 3: each cluster computes its own rows of the gain, hearing from adjacent clusters alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from controllers.agents import as_agent, check_cluster
from controllers.design import sized, solve_cluster
from controllers.errors import DesignError
from controllers.gains import pseudo_inverse
from controllers.hierarchy import Cluster, Clusters
from controllers.weights import Objective
from learning.samples import Array


@dataclass(frozen=True, eq=False)
class Coordinator:
    """What one cluster knows. Clusters are numbered from 1; a cluster's agents are stacked in increasing order."""

    _cluster: Cluster
    _sizes: tuple[tuple[int, int], ...]
    _coupling: dict[int, Array]
    """This cluster's row of blocks of G₂ ⊗ Q̃."""

    @property
    def number(self) -> int:
        return self._cluster.number

    @property
    def agents(self) -> tuple[int, ...]:
        return tuple(int(member) + 1 for member in self._cluster.members)

    @property
    def hears(self) -> tuple[int, ...]:
        """The clusters whose data it needs: itself and those adjacent to it."""
        return tuple(self._coupling)

    def message(self, agents: Sequence[Any]) -> Array:
        """𝒫_j B_j, which it sends once to its neighbours, from its own agents' models, known or estimated."""
        if len(agents) != len(self.agents):
            raise DesignError(f"{self._cluster} needs {len(self.agents)} models, and was given {len(agents)}")
        models = [as_agent(a, number, *size) for a, number, size in zip(agents, self.agents, self._sizes, strict=True)]
        check_cluster(models, self._cluster)
        return solve_cluster(models, self._cluster).K.T @ self._cluster.R

    def rows(self, messages: Mapping[int, Array]) -> dict[int, Array]:
        """Its rows of K, as one block for each cluster that it hears, from those clusters' messages."""
        self._require(messages, "message")
        Xi = pseudo_inverse(messages[self.number])
        rows: dict[int, Array] = {
            k: Xi @ Phi @ pseudo_inverse(messages[k]).T @ messages[k].T for k, Phi in self._coupling.items()
        }
        rows[self.number] += np.linalg.solve(self._cluster.R, messages[self.number].T)
        return rows

    def control(self, rows: Mapping[int, Array], states: Mapping[int, Array]) -> Array:
        """Its agents' inputs, from its `rows` and the stacked state of each cluster that it hears."""
        self._require(states, "state")
        return -np.sum([rows[k] @ states[k] for k in self.hears], axis=0)

    def _require(self, data: Mapping[int, Array], what: str) -> None:
        if missing := [k for k in self.hears if k not in data]:
            raise DesignError(f"{self._cluster} lacks the {what} of cluster {missing[0]}; it hears {self.hears}")


def coordinators(objective: Objective, clusters: Clusters) -> list[Coordinator]:
    """One coordinator for each of the `clusters`, holding only its own share of the objective."""
    hierarchy = sized(objective, clusters)
    result = []
    for index, cluster in enumerate(hierarchy.clusters):
        row = hierarchy.between[cluster.states]
        coupling = {k + 1: row[:, hierarchy.clusters[k].states].toarray() for k in hierarchy.neighbourhood(index)}
        sizes = tuple((int(objective.state_sizes[i]), int(objective.input_sizes[i])) for i in cluster.members)
        result.append(Coordinator(cluster, sizes, coupling))
    return result
