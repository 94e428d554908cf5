"""Linear feedback u = −K x, as a matrix or in the hierarchy's factored form."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from controllers.blocks import Blocks
from controllers.hierarchy import Hierarchy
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

    states: NDArray[np.intp]
    """The fleet's states in the order of the factors below, which is cluster by cluster."""
    inputs: NDArray[np.intp]
    """The place in that order of each of the fleet's inputs."""
    local: Blocks
    """R⁻¹Bᵀ𝒫."""
    effort: Array | sparse.csr_array
    """R, or just its diagonal if that is all."""
    Xi: Blocks
    between: sparse.csr_array
    """G₂ ⊗ Q̃."""
    links: int

    def control(self, x: Array) -> Array:
        local = self.local @ x[self.states]
        BPx = self.effort * local if isinstance(self.effort, np.ndarray) else self.effort @ local
        return -(local + self.Xi @ (self.between @ self.Xi.transposed_times(BPx)))[self.inputs]

    def matrix(self) -> sparse.csr_array:
        local, Xi = self.local.sparse(), self.Xi.sparse()
        R = sparse.diags_array(self.effort) if isinstance(self.effort, np.ndarray) else self.effort
        K = local + (Xi @ self.between @ Xi.T @ R) @ local
        return K[self.inputs][:, np.argsort(self.states)].sorted_indices()


def pseudo_inverse(PB: Array) -> Array:
    """Ξ_j = (𝒫_j B_j)⁺. Redundant inputs leave singular values that are rounding or learning error alone."""
    return np.linalg.pinv(PB, rtol=1e-9)


def join(hierarchy: Hierarchy, local_gains: Sequence[Array]) -> Gain:
    """Steps 2 and 3 of the paper's Algorithm 1, from each cluster's own optimal gain K_j. (𝒫_j B_j is K_jᵀR_j.)"""
    if len(hierarchy.clusters) == 1:
        return MatrixGain(local_gains[0], hierarchy.links)
    clusters, gains = zip(
        *sorted(zip(hierarchy.clusters, local_gains, strict=True), key=lambda pair: pair[1].shape), strict=True
    )
    Xi = [pseudo_inverse(K.T @ cluster.R) for cluster, K in zip(clusters, gains, strict=True)]
    states, inputs = np.concatenate([c.states for c in clusters]), np.concatenate([c.inputs for c in clusters])
    R, between = hierarchy.R[inputs][:, inputs], hierarchy.between[states][:, states]
    effort = R.diagonal() if R.count_nonzero() == len(inputs) else R
    return HierarchicalGain(states, np.argsort(inputs), Blocks(gains), effort, Blocks(Xi), between, hierarchy.links)
