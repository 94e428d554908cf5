"""The filters' model of an unmeasured wind, along one axis of one agent.

The acceleration a that it causes swings about a steady part ā: ä = −√2 ω ȧ − ω² (a − ā) + white noise. Its spectrum is
flat up to the rate ω, and then falls as the fourth power. It is that smooth because wind is: were it a random walk, a
controller that cancels it would seem to move a heavy agent.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from formation.arrays import Array

STEADY_FORCE, GUST_FORCE = 1.0, 0.3
"""First guesses, in N, of the steady part of an unmeasured force, and of the gusts about it."""
GUST_ACCELERATION = 1.0
"""A light agent is small and catches less wind, so the gusts' first guess is no more than this, in m/s²."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Of the gusts on each of n agents."""

    intensity: Array
    """The spectral density (n,) of the white noise."""
    rate: Array
    """ω (n,), in rad/s."""

    @property
    def variances(self) -> Array:
        """Of a − ā and of ȧ, (n, 2)."""
        return self.intensity[:, None] / (math.sqrt(8) * self.rate[:, None] ** [3, 1])

    @property
    def power(self) -> Array:
        """The density (n,) amid the rates that gusts have. Fits that trade intensity against rate agree on it."""
        return self.density(np.array([1.5]))[:, 0]

    def density(self, frequencies: Array) -> Array:
        """The spectral density (n, k) of a, at k frequencies in rad/s."""
        return self.intensity[:, None] / (frequencies**4 + self.rate[:, None] ** 4)

    def transition(self, period: float) -> Array:
        """The matrices (n, 2, 3) that give a and ȧ from a, ȧ and ā a period earlier."""
        angle = period * self.rate / math.sqrt(2)
        cos, sin = np.exp(-angle) * [np.cos(angle), np.sin(angle)]
        swing = math.sqrt(2) * sin
        rows = [[cos + sin, swing / self.rate, 1 - cos - sin], [-swing * self.rate, cos - sin, swing * self.rate]]
        return np.array(rows).transpose(2, 0, 1)


@cache
def process_noise(period: float, d: int) -> Array:
    """The covariance (4d, 4d) that white noise of unit intensity adds to q, v, a and ȧ in a period."""
    integrals = np.array([3, 2, 1, 0])
    spread = period**integrals / [6, 2, 1, 1]
    return np.kron(period * np.outer(spread, spread) / (integrals[:, None] + integrals + 1), np.eye(d))
