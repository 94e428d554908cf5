"""The array types of the world, and the sparse form of per-agent matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def block_diagonal(blocks: Array) -> sparse.csr_array:
    """diag(blocks[0], blocks[1], ...) for a stack (N, rows, columns): one product then serves all agents."""
    count, rows, columns = blocks.shape
    layout = (blocks, np.arange(count, dtype=np.int32), np.arange(count + 1, dtype=np.int32))
    matrix = sparse.bsr_array(layout, shape=(count * rows, count * columns)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def lengths(vectors: Array) -> Array:
    """Euclidean lengths of planar vectors (..., 2)."""
    return np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2)
