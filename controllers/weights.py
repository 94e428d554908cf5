"""The fleet's quadratic objective, for agents of any size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from controllers.checks import as_matrix, as_weight
from controllers.errors import DesignError
from learning.samples import Array


@dataclass(frozen=True, eq=False)
class Objective:
    """J = ∫ xᵀQx + uᵀRu with Q = Cᵀ(Q̄ + G ⊗ Q̃)C, stored sparse. `objective()` builds and checks one."""

    graph: sparse.csr_array
    """The weighted adjacency whose Laplacian is G."""
    own: sparse.csr_array
    """CᵀQ̄C."""
    coupling: Array
    """Q̃."""
    outputs: sparse.csr_array
    """C."""
    R: sparse.csr_array
    state_sizes: NDArray[np.intp]
    input_sizes: NDArray[np.intp]

    @property
    def Q(self) -> sparse.csr_array:
        return self.own + self.along(self.graph)

    def along(self, edges: sparse.csr_array) -> sparse.csr_array:
        """Cᵀ(G ⊗ Q̃)C for the Laplacian G of some of the graph's edges."""
        laplacian = sparse.diags_array(edges.sum(axis=1)) - edges
        lifted = sparse.kron(laplacian, sparse.csr_array(self.coupling), format="csr")
        return sparse.csr_array(self.outputs.T @ lifted @ self.outputs)


def objective(
    graph: Any,
    *,
    own: ArrayLike | Sequence[ArrayLike],
    coupling: ArrayLike,
    effort: ArrayLike | Sequence[ArrayLike],
    outputs: ArrayLike | Sequence[ArrayLike] | None = None,
) -> Objective:
    """The objective with Q̄ = diag(own), Q̃ = coupling, R = diag(effort) and C = diag(outputs).

    `graph` is a symmetric adjacency matrix (N, N) of edge weights, dense or sparse. `own` (n, n), `effort`
    (m_i, m_i) and `outputs` (n, n_i) are each one matrix for all agents or a list of one per agent. `outputs`
    lets agents of different sizes be compared in a common space of n dimensions; by default it is the identity.
    """
    adjacency = _as_graph(graph)
    count, shared = adjacency.shape[0], as_weight("coupling", coupling)
    n = len(shared)
    owns = [as_weight(name, value, n) for name, value in _each("own", own, count)]
    efforts = [as_weight(name, value, definite=True) for name, value in _each("effort", effort, count)]
    maps = []
    for name, value in _each("outputs", np.eye(n) if outputs is None else outputs, count):
        maps.append(as_matrix(name, value, rows=n))
        if np.linalg.matrix_rank(maps[-1] / np.maximum(np.abs(maps[-1]).max(axis=1, keepdims=True), 1e-300)) < n:
            raise DesignError(f"{name} must have rank {n}: its rows must be independent")
    C, Q_bar, R = (sparse.csr_array(sparse.block_diag(blocks)) for blocks in (maps, owns, efforts))
    sizes = np.array([[output.shape[1], len(R_i)] for output, R_i in zip(maps, efforts, strict=True)])
    return Objective(adjacency, sparse.csr_array(C.T @ Q_bar @ C), shared, C, R, sizes[:, 0], sizes[:, 1])


def _each(name: str, value: Any, count: int) -> list[tuple[str, ArrayLike]]:
    """One matrix per agent, each with the name that an error about it should use."""
    listed = isinstance(value, Sequence | np.ndarray) and np.ndim(value[0] if len(value) else 0) == 2
    if listed and len(value) != count:
        raise DesignError(f"{name} lists {len(value)} matrices for a graph of {count} agents")
    return [(f"{name} of agent {i + 1}", value[i]) if listed else (name, value) for i in range(count)]


def _as_graph(graph: Any) -> sparse.csr_array:
    adjacency = sparse.csr_array(graph if sparse.issparse(graph) else as_matrix("graph", graph), dtype=float, copy=True)
    adjacency.eliminate_zeros()
    if adjacency.shape[0] != adjacency.shape[1] or (adjacency != adjacency.T).nnz:
        raise DesignError("graph must be a symmetric adjacency matrix")
    if adjacency.diagonal().any() or not (np.isfinite(adjacency.data) & (adjacency.data > 0)).all():
        raise DesignError("graph must hold edge weights ≥ 0 and a zero diagonal: give the adjacency, not the Laplacian")
    return adjacency
