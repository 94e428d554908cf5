"""Linear feedback u = −K x, as a matrix or in the hierarchy's factored form."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from controllers.blocks import Blocks, dense
from controllers.hierarchy import Hierarchy
from learning.samples import Array

_DENSE_ENTRIES = 2**17
"""A gain of up to this many entries, a megabyte, stays in the cache and is quickest as one dense product."""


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
    """K = (I + Ξ (G₂ ⊗ Q̃) ΞᵀR) R⁻¹Bᵀ𝒫, applied from the right: O(N) for clusters of bounded size.

    G₂ touches only the states on a cluster's border, so Ξ is kept for those alone.
    """

    local: Blocks
    """R⁻¹Bᵀ𝒫."""
    lift: Blocks
    """ΞᵀR."""
    between: sparse.csr_array
    """G₂ ⊗ Q̃."""
    Xi: Blocks
    links: int

    def control(self, x: Array) -> Array:
        local = self.local @ x
        u = self.Xi @ (self.between @ (self.lift @ local))
        u += local
        return np.negative(u, out=u)

    def matrix(self) -> sparse.csr_array:
        local = self.local.sparse()
        return (local + (self.Xi.sparse() @ self.between @ self.lift.sparse()) @ local).sorted_indices()


def matrix_gain(K: sparse.csr_array, links: int) -> MatrixGain:
    """The gain K, stored in the form that is quicker to multiply by."""
    return MatrixGain(K.toarray() if K.shape[0] * K.shape[1] <= _DENSE_ENTRIES else K, links)


def pseudo_inverse(PB: Array) -> Array:
    """Ξ_j = (𝒫_j B_j)⁺, of one cluster or of a stack.

    The normal equations are several times quicker than the SVD, which takes over where they lose digits. Redundant
    inputs leave singular values that are rounding or learning error alone, and it drops those.
    """
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        gram = PB.mT @ PB
        inverse = np.linalg.inv(gram)
        if (np.abs(gram).max(axis=(-2, -1)) * np.abs(inverse).max(axis=(-2, -1))).max() < 1e6:
            return inverse @ PB.mT
    return np.linalg.pinv(PB, rtol=1e-9)


def hierarchical_gain(hierarchy: Hierarchy, gains: Sequence[Array], inverses: Sequence[Array]) -> Gain:
    """(I + Ξ (G₂ ⊗ Q̃) Ξᵀ R) diag(K_j), from a stack of the K_j and one of the Ξ_j for each batch of clusters."""
    n, m = hierarchy.between.shape[0], sum(batch.inputs.size for batch in hierarchy.batches)
    on_border = hierarchy.between.diagonal() != 0
    local, lift, Xi = [], [], []
    for batch, K, whole in zip(hierarchy.batches, gains, inverses, strict=True):
        inverse = whole * on_border[batch.states][:, None, :]
        local.append((K, batch.inputs, batch.states))
        lift.append((inverse.mT @ batch.R, batch.states, batch.inputs))
        Xi.append((inverse, batch.inputs, batch.states))
    if n * m <= _DENSE_ENTRIES:
        K = dense(local, (m, n))
        return MatrixGain(K + dense(Xi, (m, n)) @ (hierarchy.between @ dense(lift, (n, m))) @ K, hierarchy.links)
    factors = Blocks(local, (m, n)), Blocks(lift, (n, m)), hierarchy.between, Blocks(Xi, (m, n))
    return HierarchicalGain(*factors, hierarchy.links)
