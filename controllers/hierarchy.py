"""Split an objective into the clusters' own problems and the coupling between them: G = G₁ + G₂."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from controllers.blocks import gather
from controllers.errors import DesignError
from controllers.weights import Objective
from learning.samples import Array

Clusters = Sequence[Sequence[int]]
"""Lists of agent numbers, from 1 as in a mission file."""

_BATCH_ENTRIES = 2**16
"""Entries in one stack of matrices: half a megabyte, so that a batch's work stays in the processor's cache."""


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
class Batch:
    """k clusters of one shape, stacked so that each step of a design serves them all at once."""

    clusters: NDArray[np.intp]
    """(k,) their indices in the hierarchy."""
    states: NDArray[np.intp]
    """(k, n)."""
    inputs: NDArray[np.intp]
    """(k, m)."""
    Q: Array
    """(k, n, n)."""
    R: Array
    """(k, m, m)."""


@dataclass(frozen=True, eq=False)
class Hierarchy:
    clusters: tuple[Cluster, ...]
    batches: tuple[Batch, ...]
    labels: NDArray[np.intp]
    """(N,) the index of each agent's cluster."""
    between: sparse.csr_array
    """G₂ ⊗ Q̃."""
    adjacent: sparse.csr_array
    """(s, s), not zero where an edge joins two clusters, and on the diagonal."""
    tr_G2: float

    @cached_property
    def links(self) -> int:
        """Pairs of agents in the same or in adjacent clusters: by Theorem 2, the gain couples no others."""
        sizes = np.bincount(self.labels)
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
    batches = tuple(_batches(objective.own + objective.along(inside), objective.R, states, inputs))
    weights = {j: (Q, R) for one in batches for j, Q, R in zip(one.clusters.tolist(), one.Q, one.R, strict=True)}
    parts = tuple(Cluster(j + 1, members[j], states[j], inputs[j], *weights[j]) for j in range(len(members)))
    belongs = sparse.csr_array((np.ones(count), (np.arange(count), labels)))
    adjacent = sparse.csr_array(belongs.T @ between @ belongs + sparse.eye_array(len(parts)))
    return Hierarchy(parts, batches, labels, objective.along(between), adjacent, float(between.sum()))


def _batches(
    Q: sparse.csr_array, R: sparse.csr_array, states: list[NDArray[np.intp]], inputs: list[NDArray[np.intp]]
) -> Iterator[Batch]:
    alike = defaultdict(list)
    for index, shape in enumerate(zip(map(len, states), map(len, inputs), strict=True)):
        alike[shape].append(index)
    for (n, _), indices in alike.items():
        most = max(1, _BATCH_ENTRIES // n**2)
        for first in range(0, len(indices), most):
            chosen = indices[first : first + most]
            x, u = np.array([states[j] for j in chosen]), np.array([inputs[j] for j in chosen])
            yield Batch(np.array(chosen), x, u, gather(Q, x, x), gather(R, u, u))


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
