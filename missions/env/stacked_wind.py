"""The disturbances of many worlds of one mission, each on its own clock."""

from collections.abc import Sequence

import numpy as np

from formation.arrays import Array
from formation.disturbances import Gust
from formation.world import World


class StackedWind:
    """A `Wind` for a stack, in which all is measured. Its times count from each world's entry in `clocks`."""

    all_measured = True

    def __init__(self, worlds: Sequence[World], clocks: Array) -> None:
        self._parts, self._clocks = [world.disturbances for world in worlds], clocks
        self.calm, self.rate = not self._parts[0], max((part.rate for part in self._parts[0]), default=0.0)
        self._zero = np.zeros((len(worlds), *worlds[0].start.shape))
        self._knots = np.full((len(self._parts[0]), len(worlds)), -1)
        self._draws = {
            j: np.zeros((2, *self._zero.shape)) for j, part in enumerate(self._parts[0]) if isinstance(part, Gust)
        }

    def replace(self, k: int, world: World) -> None:
        self._parts[k], self._knots[:, k] = world.disturbances, -1

    def total(self, t: float) -> Array:
        """d (W N, d). Only gusts depend on the seed, and worlds often share a clock."""
        total = self._zero
        if not self.calm:
            clocks, group = np.unique(self._clocks, return_inverse=True)
            times = (clocks + t).tolist()
            for j, part in enumerate(self._parts[0]):
                if isinstance(part, Gust):
                    total = total + self._gusts(j, np.array([part.blend(time) for time in times])[group])
                else:
                    total = total + np.array([part(time) for time in times])[group]
        return total.reshape(-1, total.shape[-1])

    measured = cancellable = total

    def _gusts(self, j: int, blends: Array) -> Array:
        knots, draws = blends[:, 0].astype(int), self._draws[j]
        for k in np.flatnonzero(knots != self._knots[j]):
            gust = self._parts[k][j]
            assert isinstance(gust, Gust)
            draws[:, k] = gust.draw(int(knots[k])), gust.draw(int(knots[k]) + 1)
        self._knots[j] = knots
        return blends[:, 1, None, None] * draws[0] + blends[:, 2, None, None] * draws[1]
