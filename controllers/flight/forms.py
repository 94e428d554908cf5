"""A formation's cost, gains, starts and agents, between the world's form and the general one."""

import numpy as np
from scipy import sparse

from controllers.gains import MatrixGain
from controllers.weights import Objective
from formation.arrays import Indices
from formation.cost import Cost
from learning.samples import Array


def formation_objective(cost: Cost) -> Objective:
    """A formation's cost in the general form: Q̄ = leader Λ ⊗ I₄ and Q̃ = formation I₄."""
    count = len(cost.leaders)
    own = sparse.diags_array(np.repeat(float(cost.leader) * cost.leaders, 4), format="csr")
    C, R = sparse.eye_array(4 * count, format="csr"), cost.effort * sparse.eye_array(2 * count, format="csr")
    graph = sparse.csr_array(cost.graph, dtype=float)
    return Objective(graph, own, cost.formation * np.eye(4), C, R, np.full(count, 4), np.full(count, 2))


def formation_gain(K: Array | sparse.csr_array) -> MatrixGain:
    """A formation's gain (2N, 4N) from elsewhere, with the links that its entries use."""
    entries = sparse.csr_array(K, dtype=float, copy=True)
    entries.eliminate_zeros()
    return MatrixGain(entries, len(coupled_pairs(entries)))


def coupled_pairs(K: sparse.csr_array) -> Indices:
    """The unordered pairs (P, 2) of agents between which a gain (2N, 4N) has an entry that is not zero."""
    rows, columns = K.nonzero()
    used = sparse.csr_array((np.ones(len(rows), bool), (rows // 2, columns // 4)), shape=(K.shape[0] // 2,) * 2)
    return np.column_stack(sparse.triu(used + used.T, k=1).nonzero())


def maneuvers(count: int) -> list[Array]:
    """Covariances for a formation: independent errors, and the common translation that makes up most of a maneuver."""
    return [np.eye(4 * count), 10 * np.kron(np.ones((count, count)), np.diag([1.0, 1.0, 0.0, 0.0]))]


def mass_and_damping(A: Array, B: Array) -> tuple[Array, Array]:
    """M and C, (N, 2, 2) each, of planar agents' (A, B)."""
    mass = np.linalg.pinv(B[:, 2:])
    return mass, -mass @ A[:, 2:, 2:]
