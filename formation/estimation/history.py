"""How each agent's estimated mass has moved, kept within a memory budget."""

from dataclasses import dataclass

import numpy as np

from formation.arrays import Array
from formation.estimation.model import Model

HISTORY_BYTES, HISTORY_SAMPLES = 16 * 2**20, 1000
"""Past either, a history keeps every second entry, and takes new ones half as often."""


@dataclass(frozen=True, eq=False)
class MassHistory:
    """T estimates of the masses of N agents. Each holds until the next."""

    t: Array
    """(T,), in s. A rehearsal comes before 0."""
    mass: Array
    """The mass along each axis, (T, N, d), in kg."""
    uncertainty: Array
    """Its standard deviation, as a share of it."""

    def band(self) -> tuple[Array, Array]:
        """Bounds at two standard deviations of 1 / mass. The upper is infinite until the agent is seen to move."""
        with np.errstate(divide="ignore"):
            return self.mass / (1 + 2 * self.uncertainty), self.mass / np.maximum(1 - 2 * self.uncertainty, 0)


class MassRecorder:
    def __init__(self) -> None:
        self._entries: list[tuple[float, bool, Array, Array]] = []
        self._offered, self._stride, self._provisional, self._rehearsed = 0, 1, False, 0.0

    def offer(self, t: float, rehearsing: bool, model: Model) -> None:
        """The latest is always kept, but gives way to the next unless it falls on the stride."""
        mass, uncertainty = np.diagonal(model.mass, axis1=1, axis2=2).astype("f4"), model.uncertainty.astype("f4")
        self._rehearsed = t if rehearsing else self._rehearsed
        if self._provisional:
            self._entries.pop()
        if len(self._entries) >= min(HISTORY_SAMPLES, max(HISTORY_BYTES // (2 * mass.nbytes), 4)):
            self._entries, self._stride = self._entries[::2], 2 * self._stride
        self._entries.append((t, rehearsing, mass, uncertainty))
        self._provisional, self._offered = self._offered % self._stride != 0, self._offered + 1

    def arrays(self) -> MassHistory | None:
        if not self._entries:
            return None
        t, rehearsing, mass, uncertainty = map(np.array, zip(*self._entries, strict=True))
        return MassHistory(t - rehearsing * self._rehearsed, mass, uncertainty)
