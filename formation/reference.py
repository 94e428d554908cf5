"""References: where each agent should be at any time."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from formation.arrays import Array, lengths
from formation.state import position, state_of, velocity


@dataclass(frozen=True, eq=False, slots=True)
class Target:
    """The reference at one instant. The error that J counts is the agents' state minus this `state`."""

    state: Array
    """(h, ḣ), (N, 2d)."""
    acceleration: Array
    """ḧ, (N, d)."""

    @property
    def position(self) -> Array:
        return position(self.state)

    @property
    def velocity(self) -> Array:
        return velocity(self.state)


def resting(points: Array) -> Target:
    """The target that stands still at `points` (N, d)."""
    return Target(state_of(points), np.zeros(points.shape))


class Reference(Protocol):
    @property
    def duration(self) -> float:
        """Seconds until it has reached its waypoint."""

    def at(self, seconds: float) -> Target:
        """The target that long after its start. Once it rests, it is the same object every time."""


class Glide:
    """All targets move straight and arrive together, the farthest at `speed` m/s. With no speed they jump.

    A glide is a set point that is moved: at each instant it asks the agents to rest where it is, so ḣ counts as zero.
    """

    def __init__(self, origin: Array, points: Array, speed: float | None = None) -> None:
        self.duration = 0.0 if speed is None else float(lengths(points - origin).max()) / speed
        self._end, self._rate = resting(points), state_of((points - origin) / (self.duration or 1))

    def at(self, seconds: float) -> Target:
        left = self.duration - seconds
        return self._end if left <= 0 else Target(self._end.state - left * self._rate, self._end.acceleration)
