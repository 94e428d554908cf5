"""Forces from outside, in N. Each is a smooth function of time alone, so every controller meets the same one."""

import math
from dataclasses import dataclass, field
from typing import Protocol

from formation.arrays import Array
from formation.streams import stream

_KEPT_DRAWS = 16
"""A gust keeps this many of its knots. Any can be drawn again from the seed."""


class Disturbance(Protocol):
    @property
    def rate(self) -> float:
        """How fast the force changes, in rad/s; the integrator subdivides its step to follow."""

    def __call__(self, t: float) -> Array:
        """The force (N, d) at time `t`."""


@dataclass(frozen=True, eq=False)
class Constant:
    """d = amplitude (N, d)."""

    amplitude: Array
    rate = 0.0

    def __call__(self, t: float) -> Array:
        return self.amplitude


@dataclass(frozen=True, eq=False)
class DecayingCosine:
    """d = amplitude cos t / (t + 1), the paper's disturbance."""

    amplitude: Array
    rate = 2.0

    def __call__(self, t: float) -> Array:
        return self.amplitude * (math.cos(t) / (t + 1))


@dataclass(frozen=True, eq=False)
class Sine:
    """d = amplitude sin(2π t / period + phase), with the period in s and the phase in radians."""

    amplitude: Array
    period: float
    phase: float = 0.0

    @property
    def rate(self) -> float:
        return 2 * math.pi / self.period

    def __call__(self, t: float) -> Array:
        return self.amplitude * math.sin(self.rate * t + self.phase)


@dataclass(frozen=True, eq=False)
class Gust:
    """Smooth Gaussian wind, independent for each agent and axis, whose standard deviation is `amplitude`.

    A new value is drawn every `period` seconds, and the force blends from one to the next at constant variance.
    `key` tells apart the gusts of one mission.
    """

    amplitude: Array
    period: float
    seed: int
    key: int = 0
    _draws: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    @property
    def rate(self) -> float:
        return 2 * math.pi / self.period

    def __call__(self, t: float) -> Array:
        knot, before, after = self.blend(t)
        return before * self.draw(knot) + after * self.draw(knot + 1)

    def blend(self, t: float) -> tuple[int, float, float]:
        """The last knot before time `t`, and the weights of its value and of the next."""
        knot, s = divmod(t / self.period, 1.0)
        angle = math.pi / 2 * s**3 * (10 - 15 * s + 6 * s * s)
        return int(knot), math.cos(angle), math.sin(angle)

    def draw(self, knot: int) -> Array:
        """The force (N, d) at a knot."""
        if (value := self._draws.get(knot)) is None:
            if len(self._draws) > _KEPT_DRAWS:
                self._draws.clear()
            random = stream(self.seed, "disturbances", self.key, knot)
            value = self._draws[knot] = self.amplitude * random.standard_normal(self.amplitude.shape)
        return value


@dataclass(frozen=True, eq=False)
class Pulse:
    """A sin² bump from `start` that delivers `impulse` (N, d), in N s, over `duration`."""

    impulse: Array
    start: float
    duration: float = 0.3

    @property
    def rate(self) -> float:
        return 2 * math.pi / self.duration

    def __call__(self, t: float) -> Array:
        elapsed = min(max(t - self.start, 0.0), self.duration)
        return self.impulse * ((1 - math.cos(self.rate * elapsed)) / self.duration)
