"""Matrices that are made of a dense block for each cluster: cutting such blocks out, and multiplying by them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from learning.samples import Array

Stack = tuple[Array, NDArray[np.intp], NDArray[np.intp]]
"""Blocks (k, m, n), with the rows (k, m) and the columns (k, n) where each lies in the whole matrix."""


def submatrix(matrix: sparse.csr_array, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> sparse.csr_array:
    """matrix[rows][:, columns] for increasing `columns`, in a time that does not grow with the matrix."""
    row, column, values = _entries(matrix, rows[None], columns[None])
    return sparse.csr_array((values, (row, column)), shape=(len(rows), len(columns)))


def gather(matrix: sparse.csr_array, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Array:
    """The dense blocks (k, m, n) at `rows` (k, m) and increasing `columns` (k, n)."""
    row, column, values = _entries(matrix, rows, columns)
    blocks = np.zeros((rows.size, columns.shape[1]))
    blocks[row, column] = values
    return blocks.reshape(*rows.shape, -1)


def _entries(
    matrix: sparse.csr_array, rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """For each entry within a block: its row, counted through all blocks, its column in the block, and its value."""
    first = matrix.indptr[rows.ravel()]
    counts = matrix.indptr[rows.ravel() + 1] - first
    row, stored = np.repeat(np.arange(rows.size), counts), ranges(first, counts)
    wanted = (columns + matrix.shape[1] * np.arange(len(columns))[:, None]).ravel()
    found = matrix.indices[stored] + matrix.shape[1] * (row // rows.shape[1])
    place = np.minimum(np.searchsorted(wanted, found), len(wanted) - 1)
    within = wanted[place] == found
    return row[within], place[within] % columns.shape[1], matrix.data[stored[within]]


def ranges(starts: NDArray[np.intp], sizes: NDArray[np.intp]) -> NDArray[np.intp]:
    """The ranges of these `sizes` from these `starts`, one after another."""
    return np.arange(sizes.sum()) + np.repeat(starts + sizes - sizes.cumsum(), sizes)


def dense(stacks: Sequence[Stack], shape: tuple[int, int]) -> Array:
    """The whole matrix."""
    matrix = np.zeros(shape)
    for blocks, rows, columns in stacks:
        matrix[rows[:, :, None], columns[:, None, :]] = blocks
    return matrix


class Blocks:
    """A large matrix of blocks that share no row. A product is bound by memory, so no zeros are stored."""

    def __init__(self, stacks: Sequence[Stack], shape: tuple[int, int]) -> None:
        self.shape = shape
        pieces = zip(*(piece for stack in stacks for piece in _without_zeros(*stack)), strict=True)
        self._entries, self._rows, self._columns, self._heights, self._widths = map(np.concatenate, pieces)

    def __matmul__(self, x: Array) -> Array:
        from controllers.product import block_product  # Numba is slow to load, and small fleets never need it

        if (x := np.ascontiguousarray(x, float)).shape != self.shape[1:]:
            raise ValueError(f"a vector of {self.shape[1]} entries is needed, not an array of shape {x.shape}")
        product = np.zeros(self.shape[0])
        block_product(self._entries, self._rows, self._columns, self._heights, self._widths, x, product)
        return product

    def sparse(self) -> sparse.csr_array:
        widths = np.repeat(self._widths, self._heights)
        starts = np.repeat(self._widths.cumsum() - self._widths, self._heights)
        places = np.repeat(self._rows, widths), self._columns[ranges(starts, widths)]
        return sparse.csr_array((self._entries, places), shape=self.shape)


def _without_zeros(blocks: Array, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Iterator[tuple[NDArray, ...]]:
    """Entries, rows, columns, heights and widths of the blocks, split by axis if they can be, and trimmed."""
    used = blocks != 0
    for chosen in equal_rows(used.any(axis=0)):
        used_rows, used_columns = used[:, chosen].any(axis=2), used[:, chosen].any(axis=1)
        entries = blocks[:, chosen][used_rows[:, :, None] & used_columns[:, None, :]]
        places = rows[:, chosen][used_rows].astype(np.uint32), columns[used_columns].astype(np.uint32)
        yield entries, *places, used_rows.sum(axis=1), used_columns.sum(axis=1)


def equal_rows(pattern: NDArray[np.bool_]) -> list[list[int]]:
    """The indices of a matrix's rows, in groups of equal ones."""
    groups: dict[bytes, list[int]] = {}
    for index, row in enumerate(pattern):
        groups.setdefault(row.tobytes(), []).append(index)
    return list(groups.values())
