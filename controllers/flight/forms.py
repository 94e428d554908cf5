"""A formation's cost, gains, starts and agents, between the world's form and the general one."""

import numpy as np
from scipy import sparse

from controllers.agents import Plant
from controllers.gains import MatrixGain, matrix_gain
from controllers.weights import Objective
from formation.arrays import Indices, block_diagonal
from formation.cost import Cost
from learning.samples import Array

TRAVEL = 10**0.5
"""Metres that a fleet is taken to move for each metre of its agents' own errors. The two then cost about the same."""
_FAINT = 1e-5
"""Estimates from exact sensors are right to six digits or more."""


def formation_objective(cost: Cost) -> Objective:
    """A formation's cost in the general form: Q̄ = leader Λ ⊗ I and Q̃ = formation I."""
    count, d = len(cost.leaders), cost.dimensions
    own = sparse.diags_array(np.repeat(float(cost.leader) * cost.leaders, 2 * d), format="csr")
    C, R = sparse.eye_array(2 * d * count, format="csr"), cost.effort * sparse.eye_array(d * count, format="csr")
    graph = sparse.csr_array(cost.graph, dtype=float)
    return Objective(graph, own, cost.formation * np.eye(2 * d), C, R, np.full(count, 2 * d), np.full(count, d))


def formation_plant(A: Array, B: Array) -> Plant:
    """The whole fleet's matrices, from the agents' A (N, 2d, 2d) and B (N, 2d, d)."""
    return Plant(block_diagonal(A), block_diagonal(B))


def without_faint_coupling(A: Array, B: Array) -> tuple[Array, Array]:
    """The agents with zeros for the couplings between axes that are only rounding, as exact estimates have them.

    Axes that are wholly apart are designed and flown one by one, which is several times quicker.
    """
    d, A, B = B.shape[-1], A.copy(), B.copy()
    for block in (A[:, d:, d:], B[:, d:]):
        scale = np.sqrt(np.abs(np.einsum("nii->ni", block)))
        block[np.abs(block) < _FAINT * scale[:, :, None] * scale[:, None]] = 0
    return A, B


def formation_gain(K: Array | sparse.csr_array, dimensions: int) -> MatrixGain:
    """A formation's gain (dN, 2dN) from elsewhere, with the links that its entries use."""
    entries = sparse.csr_array(K, dtype=float, copy=True)
    entries.eliminate_zeros()
    return matrix_gain(entries, len(coupled_pairs(entries, dimensions)))


def coupled_pairs(K: sparse.csr_array, dimensions: int) -> Indices:
    """The unordered pairs (P, 2) of agents between which a gain (dN, 2dN) has an entry that is not zero."""
    rows, columns = K.nonzero()
    agents, count = (rows // dimensions, columns // (2 * dimensions)), K.shape[0] // dimensions
    used = sparse.csr_array((np.ones(len(rows), bool), agents), shape=(count, count))
    return np.column_stack(sparse.triu(used + used.T, k=1).nonzero())


def translations(count: int, dimensions: int) -> Array:
    """(d, 2dN): the errors of a fleet whose targets have all moved by 1 m, along each axis in turn."""
    return np.tile(np.eye(dimensions, 2 * dimensions), count)


def maneuvers(count: int, dimensions: int) -> list[Array]:
    """Covariances for a formation: independent errors, and the common translation that makes up most of a maneuver."""
    moves = TRAVEL * translations(count, dimensions)
    return [np.eye(2 * dimensions * count), moves.T @ moves]


def mass_and_damping(A: Array, B: Array) -> tuple[Array, Array]:
    """M and C, (N, d, d) each, of the agents' (A, B)."""
    d = B.shape[-1]
    mass = np.linalg.pinv(B[:, d:])
    return mass, -mass @ A[:, d:, d:]
