"""A reference on a clock that can slow down and stop without a jolt."""

import math

import numpy as np

from formation.arrays import lengths
from formation.planning.spline import CUBIC_BASIS
from formation.reference import Reference, Target
from formation.state import state_of

TICK = 0.1
"""Seconds between two changes of the clock's rate."""
_GREATEST_CHANGE = 0.2
"""Of the rate, in one tick."""
_STALLED = 0.05
"""A clock slower than this has as good as stopped."""


class Paced:
    """The target h(τ(t)), whose derivatives are ρh′ and ρ²h″ + ρ̇h′ at the rate ρ = τ̇.

    τ is a cubic B-spline whose control points are chosen a little ahead, so the acceleration stays continuous. The
    rate changes no faster than the reference leaves `acceleration` (m/s²) for. Until it is first slowed, τ = t − began.
    """

    def __init__(self, reference: Reference, began: float, acceleration: float = math.inf) -> None:
        self.reference, self.began, self._acceleration = reference, began, acceleration
        self.stalled = 0.0
        """Seconds for which it has stood still."""
        self._readings, self._rates, self._slowed = [-TICK], [1.0], False

    def seconds(self, t: float) -> float:
        """τ: how far along its reference the target is."""
        return self._read(t)[0] if self._slowed else t - self.began

    def target(self, t: float) -> Target:
        if not self._slowed:
            return self.reference.at(t - self.began)
        seconds, rate, change = self._read(t)
        target = self.reference.at(seconds)
        if seconds >= self.reference.duration:
            return target
        return Target(
            state_of(target.position, rate * target.velocity), rate**2 * target.acceleration + change * target.velocity
        )

    def covers(self, t: float) -> bool:
        """Whether the clock is settled up to `t`."""
        return len(self._readings) >= int((t - self.began) / TICK) + 4

    def steer(self, t: float, until: float, rate: float) -> None:
        """Settle the clock up to `until`, moving towards `rate` from `t` on."""
        while not self.covers(t):
            self._tick(self._rates[-1])
        while not self.covers(until):
            self._tick(self._towards(rate))

    def ending(self, t: float, rate: float, reference: Reference | None = None) -> tuple["Paced", float]:
        """A copy that moves towards `rate` from `t` on, and when its target comes to rest: stopped, or at its end."""
        other = Paced(reference or self.reference, self.began, self._acceleration)
        other._readings, other._rates, other._slowed = self._readings.copy(), self._rates.copy(), self._slowed
        rest, tick = t, int((t - self.began) / TICK)
        while 0 < other.seconds(rest) < other.reference.duration and (rate or other._runs_after(tick)):
            tick += 1
            rest = self.began + tick * TICK
            other.steer(t, rest + TICK / 2, rate)
        return other, rest

    def _runs_after(self, tick: int) -> bool:
        return any(self._rates[min(tick + 1, len(self._rates) - 1) :])

    def _tick(self, rate: float) -> None:
        self._readings.append(self._readings[-1] + rate * TICK)
        self._rates.append(rate)
        self._slowed |= rate != 1
        self.stalled += TICK * (rate < _STALLED)

    def _towards(self, wanted: float) -> float:
        """The next rate. Its change is felt over two ticks, in which |ρ̇||h′| + ρ²|h″| must keep the limit."""
        rate = self._rates[-1]
        if wanted == rate:
            return rate
        most = min(1.0, max(*self._rates[-3:], min(wanted, rate + _GREATEST_CHANGE)))
        near = [self.reference.at(max(self._readings[-1] + k * most * TICK, 0.0)) for k in (-1, -0.5, 0, 0.5, 1)]
        speed = max(lengths(target.velocity).max() for target in near)
        used = most**2 * max(lengths(target.acceleration).max() for target in near)
        spare = 0.95 * max(self._acceleration - used, 0.02 * self._acceleration)  # a show may leave nothing
        change = min(spare * TICK / max(speed, 1e-12), _GREATEST_CHANGE)
        return float(np.clip(wanted, rate - change, rate + change))

    def _read(self, t: float) -> tuple[float, float, float]:
        """τ, ρ and ρ̇. Beyond what is settled, the clock runs on at its last rate."""
        index, x = divmod(max(t - self.began, 0.0) / TICK, 1)
        last = len(self._readings) - 1
        near = [
            self._readings[min(j, last)] + max(j - last, 0) * TICK * self._rates[-1]
            for j in range(int(index), int(index) + 4)
        ]
        a, b, c, d = (CUBIC_BASIS @ (np.array(near) - near[0])).tolist()
        return (
            near[0] + a + x * (b + x * (c + x * d)),
            (b + x * (2 * c + 3 * x * d)) / TICK,
            (2 * c + 6 * x * d) / TICK**2,
        )
