"""The past of a live run, for its trails and charts, in bounded memory."""

import numpy as np

from formation.arrays import Indices
from formation.route import INSTANT
from formation.simulator import Simulator
from missions.viewer.scene import CURVES, History, deviations

_CAPACITY = 4096
_HEAD = 1 + len(CURVES)
"""A row holds the time and the curves, and then the positions."""


class Diary:
    """When it is full it keeps every second entry. It never rewrites one, so a `History` stays true."""

    def __init__(self, trailed: Indices, dimensions: int) -> None:
        self._trailed, self._period, self._count = trailed, 0.05, 0
        self._shape = len(trailed), dimensions
        self._rows = np.empty((_CAPACITY, _HEAD + dimensions * len(trailed)))

    def offer(self, simulator: Simulator) -> None:
        """Note the present instant if it is time to."""
        if self._count and not simulator.done and simulator.t < self._rows[self._count - 1, 0] + self._period - INSTANT:
            return
        if self._count == _CAPACITY:
            kept = self._rows[::2]
            self._rows, self._count, self._period = np.vstack([kept, kept]), len(kept), 2 * self._period
        q, row = simulator.position, self._rows[self._count]
        tracking, shape = deviations(q - simulator.target)
        row[:_HEAD] = simulator.t, simulator.J, simulator.J_u, tracking.max(), shape.max()
        row[_HEAD:] = q[self._trailed].ravel()
        self._count += 1

    @property
    def history(self) -> History:
        rows = self._rows[: self._count]
        return History(rows[:, 0], rows[:, 1:_HEAD], rows[:, _HEAD:].reshape(len(rows), *self._shape))
