"""Block-diagonal matrices with one dense block for each cluster."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy import sparse

from learning.samples import Array


class Blocks:
    """diag(blocks). Each run of blocks of one shape is multiplied at once, so list those of one shape together."""

    def __init__(self, blocks: Sequence[Array]) -> None:
        self._runs: list[tuple[Array, slice, slice]] = []
        row = column = 0
        for (height, width), run in groupby(blocks, key=np.shape):
            stacked = np.array(list(run))
            rows, columns = slice(row, row + len(stacked) * height), slice(column, column + len(stacked) * width)
            self._runs.append((stacked, rows, columns))
            row, column = rows.stop, columns.stop

    def __matmul__(self, x: Array) -> Array:
        return np.concatenate([run @ x[part].reshape(len(run), -1, 1) for run, _, part in self._runs], axis=None)

    def transposed_times(self, y: Array) -> Array:
        return np.concatenate([y[part].reshape(len(run), 1, -1) @ run for run, part, _ in self._runs], axis=None)

    def sparse(self) -> sparse.csr_array:
        return sparse.csr_array(sparse.block_diag([block for run, _, _ in self._runs for block in run]))
