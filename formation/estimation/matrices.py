"""Functions of stacks of small square matrices, (N, d, d)."""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from formation.arrays import Array


@cache
def basis(d: int) -> Array:
    """An orthonormal basis (d², d, d) of matrices: a multiple of I, the other symmetric ones, then the skew ones."""
    unit, pairs = np.eye(d), list(combinations(range(d), 2))
    contrasts = [np.diag([1.0] * k + [-k] + [0] * (d - 1 - k)) for k in range(1, d)]
    crossed = [np.outer(unit[i], unit[j]) + sign * np.outer(unit[j], unit[i]) for sign in (1, -1) for i, j in pairs]
    return np.array([matrix / np.linalg.norm(matrix) for matrix in (unit, *contrasts, *crossed)])


def from_coordinates(coordinates: Array, d: int) -> Array:
    """The matrices with these coordinates (N, k) on the first k of the basis."""
    count, k = coordinates.shape
    return (coordinates @ basis(d)[:k].reshape(k, -1)).reshape(count, d, d)


def sensitivity(vectors: Array, k: int) -> Array:
    """The derivative (N, d, k) of X y by the first k coordinates of X, for vectors y (N, d)."""
    count, d = vectors.shape
    return (vectors @ basis(d)[:k].transpose(2, 1, 0).reshape(d, -1)).reshape(count, d, k)


def spread(covariance: Array, d: int) -> Array:
    """E[δXᵀ δX] from the covariance (N, k, k) of X's coordinates. Its form in y is the variance of X y."""
    count, k, _ = covariance.shape
    return (covariance.reshape(count, -1) @ _products(d, k)).reshape(count, d, d)


@cache
def _products(d: int, k: int) -> Array:
    return np.einsum("kai,laj->klij", basis(d)[:k], basis(d)[:k]).reshape(k * k, d * d)


def diagonal(matrices: Array) -> Array:
    """Of each matrix, as a view."""
    return np.einsum("...ii->...i", matrices)


def positive_part(matrices: Array, then: Callable[[Array], Array] = np.positive) -> Array:
    """The symmetric part without its negative eigenvalues, and with `then` applied to the others."""
    values, vectors = np.linalg.eigh(matrices + matrices.mT)
    return (vectors * then(np.maximum(values / 2, 0))[:, None]) @ vectors.mT


def step_response(X: Array) -> Array:
    """φ₂ = (e⁻ˣ − I + X) / X², by Taylor's series with scaling and doubling.

    Under v̇ = f − D v, and with X = h D, a step of h adds h v + h² φ₂ v̇ to the position.
    """
    identity = np.eye(X.shape[-1])
    doublings = max(math.ceil(math.log2(8 * len(identity) * np.abs(X).max() + 1e-300)), 0)
    Z = X * -(0.5**doublings)
    phi_2 = identity / 2 + Z @ (identity / 6 + Z @ (identity / 24 + Z / 120))
    for _ in range(doublings):
        phi_1 = identity + Z @ phi_2
        phi_2, Z = phi_1 @ phi_1 / 4 + phi_2 / 2, 2 * Z
    return phi_2
