"""The paper's Algorithm 1. Every hierarchical gain is made here, from a model, from estimates or from samples."""

from collections.abc import Callable, Sequence

import numpy as np

from controllers.gains import Gain, MatrixGain, hierarchical_gain, pseudo_inverse
from controllers.hierarchy import Hierarchy
from learning.samples import Array


def algorithm_1(hierarchy: Hierarchy, solve: Callable[[Hierarchy], Sequence[Array]]) -> Gain:
    """The hierarchical gain. `solve` gives each cluster's own optimal gain, by a Riccati equation or by learning."""
    # Step 1. Each cluster solves its own LQR problem, whose gain is K_j = R_j⁻¹ B_jᵀ 𝒫_j.
    local_gains = solve(hierarchy)
    if len(hierarchy.clusters) == 1:
        return MatrixGain(local_gains[0], hierarchy.links)
    K = [np.array([local_gains[j] for j in batch.clusters]) for batch in hierarchy.batches]  # stacks of one size

    # Step 2. Ξ_j is the pseudo-inverse of 𝒫_j B_j = K_jᵀ R_j, and R̃ = Ξ (G₂ ⊗ Q̃) Ξᵀ.
    Xi = [pseudo_inverse(K_j.mT @ batch.R) for K_j, batch in zip(K, hierarchy.batches, strict=True)]

    # Step 3. u = −(R⁻¹ + R̃) Bᵀ𝒫 x.
    return hierarchical_gain(hierarchy, K, Xi)
