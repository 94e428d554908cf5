"""All the disturbances of one flight, summed by who knows of them."""

from collections.abc import Sequence

from formation.arrays import Array
from formation.disturbances import Disturbance, Pulse


class Wind:
    """Each method gives a force (N, d) at a time. Shoves are measured too, but come unannounced."""

    def __init__(self, measured: Sequence[Disturbance], unmeasured: Sequence[Disturbance], zero: Array) -> None:
        self._measured, self._unmeasured, self._zero = tuple(measured), tuple(unmeasured), zero
        self.shoves: tuple[Pulse, ...] = ()
        """Those in progress."""
        self._all: tuple[Disturbance, ...] = ()
        self.rate = 0.0
        """How fast the force changes, in rad/s."""
        self._set(())

    @property
    def calm(self) -> bool:
        return not self._all

    @property
    def all_measured(self) -> bool:
        return not self._unmeasured

    def total(self, t: float) -> Array:
        """d, which moves the agents."""
        return self._sum(self._all, t)

    def measured(self, t: float) -> Array:
        """What the sensors report."""
        return self._sum(self._measured + self.shoves, t)

    def cancellable(self, t: float) -> Array:
        """What a feedforward cancels: the measured wind, without shoves."""
        return self._sum(self._measured, t)

    def shove(self, pulse: Pulse) -> None:
        self._set((*self.shoves, pulse))

    def forget_shoves(self, t: float) -> None:
        """Drop those that are over."""
        self._set(tuple(pulse for pulse in self.shoves if t < pulse.start + pulse.duration))

    def _set(self, shoves: tuple[Pulse, ...]) -> None:
        self.shoves, self._all = shoves, self._measured + self._unmeasured + shoves
        self.rate = max((one.rate for one in self._all), default=0.0)

    def _sum(self, parts: tuple[Disturbance, ...], t: float) -> Array:
        total = self._zero
        for one in parts:
            total = one(t) if total is self._zero else total + one(t)
        return total
