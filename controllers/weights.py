"""The fleet's quadratic objective, for agents of any size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from controllers.blocks import ranges, submatrix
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

    def states(self, agents: NDArray[np.intp]) -> NDArray[np.intp]:
        """Where the states of these agents, numbered from 0, lie among the fleet's."""
        return ranges(self._starts[0][agents], self.state_sizes[agents])

    def inputs(self, agents: NDArray[np.intp]) -> NDArray[np.intp]:
        """Likewise their inputs."""
        return ranges(self._starts[1][agents], self.input_sizes[agents])

    def among(self, agents: NDArray[np.intp]) -> "Objective":
        """The objective of these agents alone, as if the others and their edges were not there."""
        states, inputs, width = self.states(agents), self.inputs(agents), len(self.coupling)
        outputs = (width * agents[:, None] + np.arange(width)).ravel()
        return Objective(
            submatrix(self.graph, agents, agents),
            submatrix(self.own, states, states),
            self.coupling,
            submatrix(self.outputs, outputs, states),
            submatrix(self.R, inputs, inputs),
            self.state_sizes[agents],
            self.input_sizes[agents],
        )

    @cached_property
    def _starts(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return self.state_sizes.cumsum() - self.state_sizes, self.input_sizes.cumsum() - self.input_sizes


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
    owns = _each("own", own, count, partial(as_weight, size=n))
    efforts = _each("effort", effort, count, partial(as_weight, definite=True))
    maps = _each("outputs", np.eye(n) if outputs is None else outputs, count, partial(_as_output, rows=n))
    C, Q_bar, R = (sparse.csr_array(sparse.block_diag(blocks)) for blocks in (maps, owns, efforts))
    sizes = np.array([[output.shape[1], len(R_i)] for output, R_i in zip(maps, efforts, strict=True)])
    return Objective(adjacency, sparse.csr_array(C.T @ Q_bar @ C), shared, C, R, sizes[:, 0], sizes[:, 1])


def _each(name: str, value: Any, count: int, check: Callable[[str, ArrayLike], Array]) -> list[Array]:
    """One checked matrix for each agent, from one for all or from a list."""
    if not (isinstance(value, Sequence | np.ndarray) and np.ndim(value[0] if len(value) else 0) == 2):
        return [check(name, value)] * count
    if len(value) != count:
        raise DesignError(f"{name} lists {len(value)} matrices for a graph of {count} agents")
    return [check(f"{name} of agent {number}", matrix) for number, matrix in enumerate(value, start=1)]


def _as_output(name: str, value: ArrayLike, rows: int) -> Array:
    C = as_matrix(name, value, rows)
    if np.linalg.matrix_rank(C / np.maximum(np.abs(C).max(axis=1, keepdims=True), 1e-300)) < rows:
        raise DesignError(f"{name} must have rank {rows}: its rows must be independent")
    return C


def _as_graph(graph: Any) -> sparse.csr_array:
    adjacency = sparse.csr_array(graph if sparse.issparse(graph) else as_matrix("graph", graph), dtype=float, copy=True)
    adjacency.eliminate_zeros()
    if adjacency.shape[0] != adjacency.shape[1] or (adjacency != adjacency.T).nnz:
        raise DesignError("graph must be a symmetric adjacency matrix")
    if adjacency.diagonal().any() or not (np.isfinite(adjacency.data) & (adjacency.data > 0)).all():
        raise DesignError("graph must hold edge weights ≥ 0 and a zero diagonal: give the adjacency, not the Laplacian")
    return adjacency
