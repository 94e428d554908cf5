"""The disturbances of many worlds of one mission, each on its own clock."""

from collections.abc import Sequence

import numpy as np

from formation.arrays import Array, Indices, plus
from formation.disturbances import Gust
from formation.world import World


def groups(keys: np.ndarray) -> tuple[Indices, Indices]:
    """Where each distinct key first stands, and which of those each key is."""
    if (keys == keys[:1]).all():
        return np.arange(min(len(keys), 1)), np.zeros(len(keys), np.intp)
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


class StackedWind:
    """A `Wind` for a stack, in which all is measured."""

    all_measured = True

    def __init__(self, worlds: Sequence[World]) -> None:
        self._parts = [world.disturbances for world in worlds]
        self.calm, self.rate = not self._parts[0], max((part.rate for part in self._parts[0]), default=0.0)
        self._zero = np.zeros((len(worlds), *worlds[0].start.shape))
        self._knots = np.full((len(self._parts[0]), len(worlds)), -1)
        self._draws = {
            j: np.zeros((2, *self._zero.shape)) for j, part in enumerate(self._parts[0]) if isinstance(part, Gust)
        }

    def replace(self, k: int, world: World) -> None:
        self._parts[k], self._knots[:, k] = world.disturbances, -1

    def set_clocks(self, clocks: Array) -> None:
        """Times now count from these (W,). Worlds often share a clock."""
        first, self._group = groups(clocks)
        self._clocks, self._known = clocks[first], dict[float, Array]()

    def total(self, t: float) -> Array:
        """d (W N, d)."""
        if t not in self._known:
            total, times = None, (self._clocks + t).tolist()
            for j, part in enumerate(self._parts[0]):
                if isinstance(part, Gust):  # the only kind that depends on the seed
                    total = plus(total, self._gusts(j, np.array([part.blend(time) for time in times])[self._group]))
                else:
                    total = plus(total, np.array([part(time) for time in times]).take(self._group, axis=0))
            self._known[t] = (self._zero if total is None else total).reshape(-1, self._zero.shape[-1])
        return self._known[t]

    measured = cancellable = total

    def _gusts(self, j: int, blends: Array) -> Array:
        knots, draws = blends[:, 0].astype(int), self._draws[j]
        for k in np.flatnonzero(knots != self._knots[j]):
            gust = self._parts[k][j]
            assert isinstance(gust, Gust)
            draws[:, k] = gust.draw(int(knots[k])), gust.draw(int(knots[k]) + 1)
        self._knots[j] = knots
        return blends[:, 1, None, None] * draws[0] + blends[:, 2, None, None] * draws[1]
