"""Ren's formation stabilization law (2008): springs between agents, and from each leader to its target."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from controllers.gains import Gain
from formation.arrays import Mask
from formation.cost import Cost
from formation.state import position
from learning.samples import Array


@dataclass(frozen=True, eq=False)
class RenGain(Gain):
    """u_i = −Σ_j a_ij (e_i − e_j) − k_i e_i, with e = q − h and k_i = 1 for leaders. It feeds back no velocity."""

    leaders: Mask
    graph: sparse.csr_array | None
    """The a_ij; None for the complete graph, whose sum is taken in O(N)."""
    diagonal: Array
    links: int
    dimensions: int

    def control(self, x: Array) -> Array:
        errors = position(x.reshape(len(self.leaders), -1))
        pull = errors.sum(axis=0) - errors if self.graph is None else self.graph @ errors
        return (pull - self.diagonal[:, None] * errors).ravel()

    def matrix(self) -> sparse.csr_array:
        graph = sparse.csr_array(1 - np.eye(len(self.leaders))) if self.graph is None else self.graph
        return sparse.kron(
            sparse.diags_array(self.diagonal) - graph,
            sparse.eye_array(self.dimensions, 2 * self.dimensions),
            format="csr",
        )

    @property
    def stiffness(self) -> float:
        """An upper bound on λmax(L + Λ), in N/m."""
        return len(self.leaders) + 1.0 if self.graph is None else float((2 * self.diagonal - self.leaders).max())


def ren_gain(cost: Cost, complete: bool) -> RenGain:
    """The law on the complete graph, as in the paper's comparison, or else on the formation graph."""
    count = len(cost.leaders)
    if complete:
        return RenGain(cost.leaders, None, count - 1.0 + cost.leaders, count * (count - 1) // 2, cost.dimensions)
    return RenGain(
        cost.leaders,
        cost.graph,
        cost.graph.sum(axis=1) + cost.leaders,
        int(cost.graph.count_nonzero()) // 2,
        cost.dimensions,
    )
