"""What a formation pays for: J = ∫ xᵀQx + uᵀRu."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from formation.arrays import Array, Mask, Matrix, compact, squared_lengths


@dataclass(frozen=True, eq=False)
class Cost:
    """Q = (formation L + leader Λ) ⊗ I and R = effort I, on x_i = (q_i − h_i, q̇_i − ḣ_i)."""

    graph: sparse.csr_array
    """Symmetric weighted adjacency (N, N) of the formation graph, whose Laplacian is L."""
    leaders: Mask
    """(N,), the diagonal of Λ."""
    formation: float = 1.0
    leader: float = 1.0
    effort: float = 1.0
    dimensions: int = 2

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """formation L + leader Λ, (N, N)."""
        diagonal = self.formation * self.graph.sum(axis=1) + self.leader * self.leaders
        return sparse.csr_array(sparse.diags_array(diagonal.astype(float)) - self.formation * self.graph)

    @cached_property
    def _compact(self) -> Matrix:
        return compact(self.matrix)

    def state_cost(self, x: Array) -> float:
        """xᵀQx for errors (N, 2d), or the sum for several side by side."""
        return float(np.vdot(x, self._compact @ x))

    def shares(self, x: Array) -> Array:
        """Each agent's share (N,) of that cost: its own term if it leads, and half of each of its edges'."""
        ends = np.arange(len(x)).repeat(np.diff(self.graph.indptr))
        edges = self.graph.data * squared_lengths(x[ends] - x[self.graph.indices])
        return self.leader * self.leaders * squared_lengths(x) + self.formation / 2 * np.bincount(ends, edges, len(x))
