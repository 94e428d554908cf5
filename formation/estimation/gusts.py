"""How gusty the unmeasured wind is: the Kalman filter's process noise, which tunes itself for each agent.

The acceleration a that the wind causes obeys ä = −ȧ / τ + white noise. It has a rate because wind is smooth: were it a
random walk, a controller that cancels it would seem to move a heavy agent.
"""

import numpy as np

from formation.arrays import Array, Indices, Mask, squared_lengths

FORCE, _RATE, GUST = 1.0, 0.6, 1.0
"""First guesses of an unmeasured force: its size in N, its rate in N/s, and the seconds τ for which a rate lasts."""
_CALM, _SETTLING = 0.2, 5.0
"""The noise falls no faster than by this many e-folds a second, since a lull is not yet a calm. At first it may also
fall with this power of the time, to outlive a poor guess."""
_MOST_EXCESS, _OUTLIER, _LEAST = 3.0, 6.0, 1e-9
"""Bounds on the e-folds by which it rises in a time constant of the filter, which any faster would overshoot; on the
standard deviations of one correction; and on its share of the most that it has been."""


def first_rate(inverse_mass: Array) -> Array:
    """The first guess of ȧ. An agent under a kilogram is small, and catches less wind."""
    return _RATE * np.minimum(inverse_mass, 1)


class Gusts:
    def __init__(self, inverse_mass: Array, d: int, period: float) -> None:
        self.intensity: Array = 2 * first_rate(inverse_mass) ** 2 / GUST
        """The spectral density (N,) of the white noise."""
        self.bandwidth = np.zeros(len(inverse_mass))
        """The rate (N,), in rad/s, up to which the filter follows the wind."""
        self._period, self._samples = period, 0
        self._strongest, self._trend = self.intensity.copy(), np.zeros((len(inverse_mass), d))

    @property
    def unfollowed(self) -> Array:
        """By how much (N,) a may change, in m/s², before the filter follows. It falls to zero in a steady wind."""
        return np.sqrt(self.intensity / (self.bandwidth + 1 / GUST) ** 3)

    def tune(self, correction: Array, before: Array, after: Array) -> Array:
        """Adapt the noise until the corrections (N, d) of v are white, as an optimal filter's are (Mehra, 1970).

        Too little, and they run the same way, so that their moving mean is large. Too much, and they cancel. `before`
        and `after` are the variances of v. Returns the factor (N,) by which the noise has passed its record.
        """
        gained, self._samples = np.maximum(before - after, 1e-300), self._samples + 1
        weight = np.maximum((gained / before).mean(axis=1) / 3, _LEAST)  # about a sample over the filter's memory
        self._trend += weight[:, None] * (np.clip(correction / np.sqrt(gained), -_OUTLIER, _OUTLIER) - self._trend)
        excess = squared_lengths(self._trend) / self._trend.shape[1] * (2 - weight) / weight - 1
        fall = _CALM * self._period + _SETTLING / self._samples
        growth = np.exp(np.maximum(weight * np.minimum(excess, _MOST_EXCESS), -fall))
        self.intensity = np.maximum(self.intensity * growth, _LEAST * self._strongest)
        self.bandwidth = 2 * weight / self._period
        rise = np.maximum(self.intensity / self._strongest, 1)
        self._strongest *= rise
        return rise

    def rescale(self, agents: Indices, before: Array, after: Array) -> None:
        """The size of M⁻¹ has changed, and so has the acceleration that a given wind causes."""
        factor = (first_rate(after) / first_rate(before)) ** 2
        self.intensity[agents] *= factor
        self._strongest[agents] *= factor

    def revive(self, agents: Mask) -> None:
        """After a surprise, go half the way back to the record."""
        self.intensity[agents] = np.sqrt(self.intensity * self._strongest)[agents]
