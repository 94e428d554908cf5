"""The array types of the world, and the arithmetic of stacks of short vectors and small matrices."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Matrix: TypeAlias = Array | sparse.csr_array

_DENSE_ENTRIES = 20_000
"""Up to this size a dense product is done before SciPy has begun a sparse one."""


def compact(matrix: sparse.csr_array) -> Matrix:
    """The matrix in the form that multiplies fastest."""
    return matrix.toarray() if matrix.shape[0] * matrix.shape[1] <= _DENSE_ENTRIES else matrix


def block_diagonal(blocks: Array) -> sparse.csr_array:
    """diag(blocks[0], blocks[1], ...) for a stack (N, rows, columns): one product then serves all agents."""
    count, rows, columns = blocks.shape
    layout = (blocks, np.arange(count, dtype=np.int32), np.arange(count + 1, dtype=np.int32))
    matrix = sparse.bsr_array(layout, shape=(count * rows, count * columns)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def squared_lengths(vectors: Array) -> Array:
    """Of vectors (..., d). Axis by axis is several times quicker than a sum along so short an axis."""
    total = vectors[..., 0] ** 2
    for axis in range(1, vectors.shape[-1]):
        total += vectors[..., axis] ** 2
    return total


def lengths(vectors: Array) -> Array:
    """Euclidean lengths of vectors (..., d)."""
    return np.sqrt(squared_lengths(vectors))


def nearest_share(starts: Array, moves: Array) -> Array:
    """How far along each straight move (..., d), from 0 to 1, a point comes nearest to the origin."""
    return (-np.einsum("...d,...d->...", starts, moves) / np.maximum(squared_lengths(moves), 1e-300)).clip(0, 1)


def nearest_approach(before: Array, after: Array) -> Array:
    """The least length of vectors (..., d) that change linearly from `before` to `after`."""
    move = after - before
    return lengths(before + nearest_share(before, move)[..., None] * move)


def plus(a: Array | None, b: Array | None) -> Any:
    """a + b, where None stands for zero and costs nothing."""
    return b if a is None else a if b is None else a + b


def dot(a: Array, b: Array) -> Array:
    """Scalar products of vectors that are laid out axis by axis, (d, ...)."""
    return np.einsum("i...,i...->...", a, b)


def times(matrices: Array, vectors: Array) -> Array:
    """matrices[i] @ vectors[i], for stacks (N, r, c) and (N, c)."""
    return np.einsum("nij,nj->ni", matrices, vectors)
