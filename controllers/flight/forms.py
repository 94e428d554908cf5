"""A formation's cost, gains, starts and agents, between the world's form and the general one."""

import numpy as np
from scipy import sparse

from controllers.gains import MatrixGain
from controllers.weights import Objective
from formation.arrays import Indices
from formation.cost import Cost
from learning.samples import Array


def formation_objective(cost: Cost) -> Objective:
    """A formation's cost in the general form: Q̄ = leader Λ ⊗ I and Q̃ = formation I."""
    count, d = len(cost.leaders), cost.dimensions
    own = sparse.diags_array(np.repeat(float(cost.leader) * cost.leaders, 2 * d), format="csr")
    C, R = sparse.eye_array(2 * d * count, format="csr"), cost.effort * sparse.eye_array(d * count, format="csr")
    graph = sparse.csr_array(cost.graph, dtype=float)
    return Objective(graph, own, cost.formation * np.eye(2 * d), C, R, np.full(count, 2 * d), np.full(count, d))


def formation_gain(K: Array | sparse.csr_array, dimensions: int) -> MatrixGain:
    """A formation's gain (dN, 2dN) from elsewhere, with the links that its entries use."""
    entries = sparse.csr_array(K, dtype=float, copy=True)
    entries.eliminate_zeros()
    return MatrixGain(entries, len(coupled_pairs(entries, dimensions)))


def coupled_pairs(K: sparse.csr_array, dimensions: int) -> Indices:
    """The unordered pairs (P, 2) of agents between which a gain (dN, 2dN) has an entry that is not zero."""
    rows, columns = K.nonzero()
    agents, count = (rows // dimensions, columns // (2 * dimensions)), K.shape[0] // dimensions
    used = sparse.csr_array((np.ones(len(rows), bool), agents), shape=(count, count))
    return np.column_stack(sparse.triu(used + used.T, k=1).nonzero())


def maneuvers(count: int, dimensions: int) -> list[Array]:
    """Covariances for a formation: independent errors, and the common translation that makes up most of a maneuver."""
    return [
        np.eye(2 * dimensions * count),
        10 * np.kron(np.ones((count, count)), np.diag(np.repeat([1, 0], dimensions))),
    ]


def mass_and_damping(A: Array, B: Array) -> tuple[Array, Array]:
    """M and C, (N, d, d) each, of the agents' (A, B)."""
    d = B.shape[-1]
    mass = np.linalg.pinv(B[:, d:])
    return mass, -mass @ A[:, d:, d:]
