"""What acts on a step, what comes of it, and into how many substeps it falls."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from formation.arrays import Array, plus
from formation.reference import Target

# The most that one substep may span: of a decay, of an oscillation (radians), of a disturbance (radians), in seconds.
# These keep J within about 1e-6 of an adaptive integration.
DECAY, OSCILLATION, _DISTURBANCE, _LONGEST = 0.25, 0.08, 0.25, 0.05


class Forces(Protocol):
    """The disturbances, as `formation.wind.Wind` gives them."""

    rate: float

    @property
    def calm(self) -> bool: ...
    @property
    def all_measured(self) -> bool: ...
    def total(self, t: float) -> Array: ...
    def measured(self, t: float) -> Array: ...
    def cancellable(self, t: float) -> Array: ...


@dataclass(frozen=True, eq=False, slots=True)
class Surroundings:
    """What acts on a step from outside."""

    target: Callable[[float], Target]
    wind: Forces
    state_cost: Callable[[Array], Array | float]
    """xᵀQx for errors (N, 2d), or the sum for several side by side: in all, or for each agent."""


@dataclass(eq=False, slots=True)
class Motion:
    """The outcome of a step: the new state (N, 2d), ∫xᵀQx, ∫uᵀu, and ∫u, ∫d and ∫ of the measured d, each (N, d)."""

    state: Array
    error_cost: Array | float = 0.0
    effort: float = 0.0
    impulse: Array | None = None
    drift: Array | None = None
    measured_drift: Array | None = None

    def add_wind(self, wind: Forces, t: float, h: float) -> list[Array]:
        """Add a substep to the drifts. Returns d at its start, middle and end."""
        times = (t, t + h / 2, t + h)
        winds = [wind.total(time) for time in times]
        self.drift = plus(self.drift, _simpson(winds, h))
        if wind.all_measured:
            self.measured_drift = self.drift
        else:
            self.measured_drift = plus(self.measured_drift, _simpson([wind.measured(time) for time in times], h))
        return winds


def substeps(span: float, per_second: float, wind: Forces) -> int:
    """How many a step of `span` seconds needs, if the agents alone call for `per_second`."""
    return max(1, math.ceil(span * max(per_second, wind.rate / _DISTURBANCE, 1 / _LONGEST) - 1e-9))


def _simpson(values: list[Array], h: float) -> Array:
    total = 4 * values[1]
    total += values[0]
    total += values[2]
    total *= h / 6
    return total
