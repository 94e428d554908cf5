"""Shapes, definiteness, stabilizability and detectability, with tolerances that do not depend on units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from controllers.errors import DesignError
from learning.samples import Array

_ROUNDING = 1e-10
"""A relative size that counts as zero: a million times the machine's precision."""


def as_matrix(name: str, value: ArrayLike, rows: int | None = None, columns: int | None = None) -> Array:
    """`value` as a finite real matrix of the given shape; a number is 1 × 1."""
    try:
        matrix = np.atleast_2d(np.asarray(value).astype(float, casting="same_kind"))
    except (TypeError, ValueError):
        raise DesignError(f"{name} must be a matrix of real numbers") from None
    if matrix.ndim != 2 or not matrix.size or matrix.shape != (rows or len(matrix), columns or matrix.shape[1]):
        raise DesignError(f"{name} must be {rows or 'n'} × {columns or 'm'}, but its shape is {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise DesignError(f"{name} holds NaN or infinity")
    return matrix


def as_weight(name: str, value: ArrayLike, size: int | None = None, definite: bool = False) -> Array:
    """`value` as a symmetric positive semidefinite, or `definite`, matrix."""
    size = size or len(as_matrix(name, value))
    matrix = as_matrix(name, value, size, size)
    unit = _unit_diagonal(matrix)[0]
    if np.abs(unit - unit.T).max() > _ROUNDING:
        raise DesignError(f"{name} must be symmetric")
    if np.linalg.eigvalsh(unit)[0] < (_ROUNDING if definite else -_ROUNDING):
        kind = "definite" if definite else "semidefinite"
        raise DesignError(
            f"{name} must be positive {kind}; its least eigenvalue is {np.linalg.eigvalsh(matrix)[0]:.3g}"
        )
    return (matrix + matrix.T) / 2


def _unit_diagonal(matrix: Array) -> tuple[Array, Array]:
    """D⁻¹ M D⁻¹ with ±1 on its diagonal wherever M's is not zero, and D."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = np.sqrt(np.abs(matrix).max()) or 1.0
    return matrix / np.outer(scale, scale), scale


def unstabilizable(A: Array, B: Array) -> Array:
    """The modes (n, k) of ẋ = A x + B u that u cannot move and that do not decay, in balanced coordinates."""
    off_diagonal = A - np.diag(np.diag(A))
    scale = linalg.matrix_balance(off_diagonal, permute=False, separate=True)[1][0]
    A = A * scale / scale[:, None]
    lost = _unreachable(A, B / scale[:, None])
    if not lost.size:
        return lost
    rates, modes = np.linalg.eig(lost.T @ A @ lost)
    return np.abs(lost @ modes[:, rates.real >= -_ROUNDING * np.abs(A).max()])


def undetectable(A: Array, Q: Array) -> Array:
    """The modes (n, k) of ẋ = A x that xᵀQx never sees and that do not decay."""
    unit, scale = _unit_diagonal(Q)
    values, vectors = np.linalg.eigh(unit)
    if values[0] > _ROUNDING:
        return np.zeros((len(A), 0))
    seen = vectors[:, values > _ROUNDING] * (scale * (np.diag(Q) > 0))[:, None]
    return unstabilizable(A.T, seen)


def _unreachable(A: Array, B: Array) -> Array:
    """An orthonormal basis (n, k) of what the columns of B never reach through A."""
    reached, fresh, noise = np.zeros((len(A), 0)), B, np.linalg.norm(B, axis=0)
    while fresh.size and reached.shape[1] < len(A):
        for _ in range(2):  # orthogonalizing twice is enough
            fresh = fresh - reached @ (reached.T @ fresh)
        directions, sizes, _ = np.linalg.svd(fresh / np.maximum(noise, 1e-300), full_matrices=False)
        new = directions[:, sizes > _ROUNDING]
        reached, fresh = np.hstack([reached, new]), A @ new
        # Rounding in A @ new: its own terms, and A acting on the last digits of `new`.
        noise = np.linalg.norm(np.abs(A) @ np.abs(new), axis=0) + 1e-3 * np.abs(A).max()
    return linalg.null_space(reached.T) if reached.size else np.eye(len(A))
