"""The compiled product of `Blocks` and a vector, which is most of the work in a large fleet's step."""

from contextlib import suppress

import numba
import numpy as np
from numpy.typing import NDArray

from learning.samples import Array


@numba.njit(nogil=True, fastmath={"reassoc", "contract"})
def block_product(
    entries: Array, rows: NDArray, columns: NDArray, heights: NDArray, widths: NDArray, x: Array, product: Array
) -> None:
    """product[rows] = block @ x[columns] for each block. Their entries, rows and columns lie one after another."""
    gathered = np.empty(widths.max())
    entry = row = column = numba.uintp(0)  # unsigned, as a signed index is tested for being negative
    for block in range(len(heights)):
        width = numba.uintp(widths[block])
        for j in range(width):
            gathered[j] = x[columns[column + j]]
        column += width
        for _ in range(heights[block]):
            total = 0.0
            for j in range(width):
                total += entries[entry + j] * gathered[j]
            product[rows[row]] = total
            entry += width
            row += numba.uintp(1)


with suppress(RuntimeError):  # where no cache folder can be written, each process compiles for itself
    block_product.enable_caching()
