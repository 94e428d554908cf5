"""Split an objective into the clusters' own problems and the coupling between them: G = G₁ + G₂."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from controllers.errors import DesignError
from controllers.weights import Objective
from learning.samples import Array

Clusters = Sequence[Sequence[int]]
"""Lists of agent numbers, from 1 as in a mission file."""


@dataclass(frozen=True, eq=False)
class Cluster:
    """One cluster's problem, Q̂_j and R̂_j, and where its agents, states and inputs lie among the fleet's."""

    number: int
    members: NDArray[np.intp]
    states: NDArray[np.intp]
    inputs: NDArray[np.intp]
    Q: Array
    R: Array

    def __str__(self) -> str:
        shown = ", ".join(str(member + 1) for member in self.members[:8]) + (", …" if len(self.members) > 8 else "")
        return f"cluster {self.number} (agent{'s' if len(self.members) > 1 else ''} {shown})"


@dataclass(frozen=True, eq=False)
class Hierarchy:
    clusters: tuple[Cluster, ...]
    between: sparse.csr_array
    """G₂ ⊗ Q̃."""
    R: sparse.csr_array
    adjacent: sparse.csr_array
    """(s, s), not zero where an edge joins two clusters, and on the diagonal."""
    tr_G2: float

    @property
    def links(self) -> int:
        """Pairs of agents in the same or in adjacent clusters: by Theorem 2, the gain couples no others."""
        sizes = np.array([len(cluster.members) for cluster in self.clusters])
        return int(sizes @ ((self.adjacent != 0) @ sizes) - sizes.sum()) // 2

    def neighbourhood(self, index: int) -> list[int]:
        """The indices of a cluster and of those adjacent to it, in order."""
        return sorted(self.adjacent.indices[self.adjacent.indptr[index] : self.adjacent.indptr[index + 1]].tolist())


def split(objective: Objective, clusters: Clusters | None) -> Hierarchy:
    """The hierarchy of `clusters`; with None, the whole fleet is one cluster."""
    count = len(objective.state_sizes)
    labels = np.zeros(count, np.intp) if clusters is None else _labels(clusters, count)
    edges = objective.graph.tocoo()
    crossing = labels[edges.row] != labels[edges.col]
    inside, between = (
        sparse.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), shape=edges.shape)
        for kept in (~crossing, crossing)
    )
    members, states, inputs = (
        _groups(np.repeat(labels, sizes))
        for sizes in (np.ones(count, int), objective.state_sizes, objective.input_sizes)
    )
    Qs, Rs = _blocks(objective.own + objective.along(inside), states), _blocks(objective.R, inputs)
    parts = tuple(Cluster(j + 1, *part) for j, part in enumerate(zip(members, states, inputs, Qs, Rs, strict=True)))
    belongs = sparse.csr_array((np.ones(count), (np.arange(count), labels)))
    adjacent = sparse.csr_array(belongs.T @ between @ belongs + sparse.eye_array(len(parts)))
    return Hierarchy(parts, objective.along(between), objective.R, adjacent, float(between.sum()))


def _labels(clusters: Clusters, count: int) -> NDArray[np.intp]:
    labels = np.full(count, -1, np.intp)
    for index, members in enumerate(clusters):
        if not isinstance(members, Sequence | np.ndarray) or not len(members):
            raise DesignError(f"cluster {index + 1} must be a list of at least one agent number")
        for number in members:
            if not isinstance(number, int | np.integer) or not 1 <= number <= count:
                raise DesignError(f"cluster {index + 1} names agent {number!r}; agents are numbered 1 to {count}")
            if labels[number - 1] >= 0:
                raise DesignError(f"agent {number} is in cluster {labels[number - 1] + 1} and in {index + 1}: keep one")
            labels[number - 1] = index
    if (labels < 0).any():
        raise DesignError(f"agent {int(labels.argmin()) + 1} is in no cluster: add it to one")
    return labels


def _groups(labels: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])


def _blocks(matrix: sparse.csr_array, groups: list[NDArray[np.intp]]) -> list[Array]:
    order, ends = np.concatenate(groups), np.cumsum([len(group) for group in groups])
    ordered = sparse.csr_array(matrix)[order][:, order]
    return [ordered[end - len(g) : end, end - len(g) : end].toarray() for g, end in zip(groups, ends, strict=True)]
