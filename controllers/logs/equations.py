"""The law of motion as linear equations in M and C, in which no noisy signal is differentiated on its own.

Integrated once, M q̈ + C q̇ = u + d + f, with f a steady force that the log lacks, is a balance of momentum:

    M v + C q − f t = ∫(u + d) + a constant.

With velocities, it is taken at each row. With positions alone it is averaged over each interval between rows, where
the mean of v is exactly Δq / Δt. The difference of two successive balances is one equation. These are then summed under
overlapping windows, which averages the noise away: the method of modulating functions, here cubic B-splines.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline, PPoly

from controllers.logs.track import Reading, Track, gaps, impulse_curve, unknown_spans
from formation.arrays import Array, Mask

_BRIDGED = 0.75
"""The longest gap that a window may span, in knot spacings. Under 1, so that every spacing holds a row."""


@dataclass(frozen=True, eq=False)
class Equations:
    """K equations, force = motion @ [−f, Cᵀ, Mᵀ], each a weighted integral over one window."""

    motion: Array
    """(K, 1 + 2d): the integrals of 1, q̇ and q̈."""
    force: Array
    """(K, d)."""
    slope: Array
    """(K, d): the change of `force` per second of further delay."""
    drift: Array
    """(K, d): the integral of q̇ by the positions less that by the velocities, which bounds the noise in it."""
    t: Array
    """(K,): the middle of each window."""
    spacing: float
    """Seconds from one window to the next."""
    sensor_noise: sparse.csr_array
    """(K, K): the equations' covariance under white noise of unit variance in the position or velocity."""
    force_noise: sparse.csr_array
    """(K, K): likewise under a white unlogged force."""
    reading_noise: float
    """The length of that noise in one reading, at most: as if the motion from row to row were all noise."""


class Balance:
    """The balances of one track, under one reading of its force, with or without its velocities."""

    def __init__(self, track: Track, reading: Reading, velocities: bool) -> None:
        self.track, self.reading, self.velocities = track, reading, velocities
        if velocities and track.velocity is not None:
            self.rows, clock, velocity = track.velocity, track.velocity.t, track.velocity.values
            position = track.position.values[np.searchsorted(track.position.t, clock)]
        else:
            self.rows = track.position.spaced()
            clock, velocity = (self.rows.t[1:] + self.rows.t[:-1]) / 2, self._rates(self.rows.values)
            path = self.rows.spline()
            path.c[-1] -= self.rows.values[0]  # map coordinates would cost the integral its digits
            position = self._rates(path.antiderivative()(self.rows.t))
        self.motion = np.diff(np.column_stack([clock, position, velocity]), axis=0)
        d, means = position.shape[1], (velocity[1:] + velocity[:-1]) / 2
        self._drift = (self.motion[:, 1 : 1 + d] - self.motion[:, :1] * means) * velocities
        self.period = float(np.median(np.diff(self.rows.t)))
        self.duration = float(self.motion[:, 0].clip(max=10 * self.period).sum())  # without the long pauses
        reach = 1 if velocities else 2
        self._begin, self._end = self.rows.t[:-reach], self.rows.t[reach:]
        self.t = (self._begin + self._end) / 2 if velocities else self.rows.t[1:-1]
        self._impulse = self._sampled(impulse_curve(track, reading))
        self._unknown_force, self._unknown_motion = unknown_spans(track, reading), gaps(self.rows)

    def force(self, delay: float) -> Array:
        """The right sides of the unwindowed equations, if the force acts `delay` seconds after it is logged."""
        return self._steps(self._impulse, delay) + self._disturbance

    def equations(self, spacing: float, delay: float, known: Mask | None = None) -> Equations:
        """Under windows `spacing` seconds apart and four times as wide; with a spacing of 0, under none."""
        windows = self.windows(spacing, self.known(spacing, delay, delay) if known is None else known)
        nudge, sensor = self.period / 10, windows @ self._sensitivity
        slope = (self.force(delay + nudge) - self.force(delay - nudge)) / (2 * nudge)
        return Equations(
            windows @ self.motion,
            windows @ self.force(delay),
            windows @ slope,
            windows @ self._drift,
            windows @ self.t / windows.sum(axis=1),
            spacing or self.period,
            sensor @ sensor.T,
            (windows * self.motion[:, 0]).tocsr() @ windows.T,
            self._reading_noise,
        )

    def windows(self, spacing: float, known: Mask) -> sparse.csr_array:
        """The weight (K, equations) that each window gives to each of the `known` equations."""
        if not spacing:
            return sparse.eye_array(len(known), format="csr")[np.flatnonzero(known)]
        clock = np.cumsum(np.diff(self.t, prepend=self.t[0]).clip(max=4 * spacing)) / spacing  # no knots in pauses
        splines = BSpline.design_matrix(clock, np.arange(-3.0, clock[-1] + 5), 3).T
        weights = sparse.csr_array(splines * known)
        return weights[np.flatnonzero(weights.max(axis=1).toarray().ravel() > 1 / 6)]  # its value one knot off centre

    def known(self, spacing: float, least: float, most: float) -> Mask:
        """The equations that touch no gap too long to bridge, for any delay from `least` to `most`."""
        first, last = (self.track.impulse or self.track.force).t[[0, -1]]
        spans = [_longer(self._unknown_force, spacing), np.array([[-np.inf, first], [last, np.inf]])]
        doubtful = self._touching(np.vstack(spans) + np.array([least, most]))
        if not self.velocities:
            doubtful |= self._touching(_longer(self._unknown_motion, spacing))
        if (disturbance := self.track.disturbance) is not None and self.track.impulse is None:
            outside = [[-np.inf, disturbance.t[0]], [disturbance.t[-1], np.inf]]
            exempt = not disturbance.values.any()
            doubtful |= self._touching(np.vstack([_longer(gaps(disturbance, not exempt), spacing), outside]))
        return ~doubtful

    def _touching(self, spans: Array) -> Mask:
        slack = self.period / 100
        begun = np.searchsorted(np.sort(spans[:, 0]), self._end - slack)
        return begun > np.searchsorted(np.sort(spans[:, 1]), self._begin + slack)

    def _rates(self, values: Array) -> Array:
        return np.diff(values, axis=0) / np.diff(self.rows.t)[:, None]

    def _sampled(self, impulse: PPoly) -> PPoly:
        return impulse if self.velocities else impulse.antiderivative()

    def _steps(self, curve: PPoly, delay: float) -> Array:
        values = curve(self.rows.t - delay)
        return np.diff(values if self.velocities else self._rates(values), axis=0)

    @cached_property
    def _disturbance(self) -> Array | float:
        if self.track.disturbance is None or self.track.impulse is not None:
            return 0.0
        return self._steps(self._sampled(self.track.disturbance.spline().antiderivative()), 0.0)

    @cached_property
    def _reading_noise(self) -> float:
        gains = np.sqrt(self._sensitivity.power(2).sum(axis=1))
        lengths = np.linalg.norm(self.motion[:, -self._drift.shape[1] :], axis=1) / gains
        return float(np.quantile(lengths, 0.6))  # about a Gaussian vector's root mean square, but deaf to spikes

    @cached_property
    def _sensitivity(self) -> sparse.csr_array:
        """How each equation's q̈ changes with each row's velocity, or position."""
        count = len(self.rows)
        if self.velocities:
            return _differences(count)
        return _differences(count - 1) @ sparse.diags_array(1 / np.diff(self.rows.t)) @ _differences(count)


def _longer(spans: Array, spacing: float) -> Array:
    return spans[spans[:, 1] - spans[:, 0] > _BRIDGED * spacing]


def _differences(count: int) -> sparse.csr_array:
    return sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count), format="csr")
