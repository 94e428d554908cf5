"""Linear feedback u = −K x, as a matrix or in the hierarchy's factored form."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from controllers.hierarchy import Hierarchy, scatter
from learning.samples import Array


class Gain(ABC):
    """u = −K x, where x and u stack the agents' states and inputs in order."""

    links: int
    """How many unordered pairs of agents the gain couples."""

    @abstractmethod
    def control(self, x: Array) -> Array:
        """−K x."""

    @abstractmethod
    def matrix(self) -> sparse.csr_array:
        """K, sparse."""

    @property
    def K(self) -> Array:
        """K, dense."""
        return self.matrix().toarray()


@dataclass(frozen=True, eq=False)
class MatrixGain(Gain):
    entries: Array | sparse.csr_array
    links: int

    def control(self, x: Array) -> Array:
        return -(self.entries @ x)

    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array(self.entries)


@dataclass(frozen=True, eq=False)
class HierarchicalGain(Gain):
    """K = (R⁻¹ + Ξ (G₂ ⊗ Q̃) Ξᵀ) Bᵀ𝒫, applied from the right: O(N) for clusters of bounded size."""

    between: sparse.csr_array
    """G₂ ⊗ Q̃."""
    local: sparse.csr_array
    """R⁻¹Bᵀ𝒫."""
    lift: sparse.csr_array
    """ΞᵀR."""
    Xi: sparse.csr_array
    links: int

    def control(self, x: Array) -> Array:
        local = self.local @ x
        return -(local + self.Xi @ (self.between @ (self.lift @ local)))

    def matrix(self) -> sparse.csr_array:
        return self.local + (self.Xi @ self.between @ self.lift) @ self.local


def pseudo_inverse(PB: Array) -> Array:
    """Ξ_j = (𝒫_j B_j)⁺. Redundant inputs leave singular values that are rounding or learning error alone."""
    return np.linalg.pinv(PB, rtol=1e-9)


def join(hierarchy: Hierarchy, local_gains: Sequence[Array]) -> Gain:
    """Steps 2 and 3 of the paper's Algorithm 1, from each cluster's own optimal gain K_j. (𝒫_j B_j is K_jᵀR_j.)"""
    clusters = hierarchy.clusters
    if len(clusters) == 1:
        return MatrixGain(local_gains[0], hierarchy.links)
    Xi = [pseudo_inverse(K.T @ cluster.R) for cluster, K in zip(clusters, local_gains, strict=True)]
    lift = [Xi_j.T @ cluster.R for cluster, Xi_j in zip(clusters, Xi, strict=True)]
    states, inputs = [cluster.states for cluster in clusters], [cluster.inputs for cluster in clusters]
    factors = scatter(local_gains, inputs, states), scatter(lift, states, inputs), scatter(Xi, inputs, states)
    return HierarchicalGain(hierarchy.between, *factors, hierarchy.links)


def planar_gain(K: Array | sparse.csr_array) -> MatrixGain:
    """A formation's gain (2N, 4N) from elsewhere, with the links that its entries use."""
    entries = sparse.csr_array(K, dtype=float, copy=True)
    entries.eliminate_zeros()
    blocks = entries.tobsr((2, 4))
    used = sparse.csr_array((np.ones(len(blocks.indices)), blocks.indices, blocks.indptr), shape=(K.shape[0] // 2,) * 2)
    return MatrixGain(entries, int(sparse.triu(used + used.T, k=1).nnz))
