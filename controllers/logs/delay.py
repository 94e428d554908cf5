"""First guesses of how long after its row a force acts, for the fit to refine."""

import numpy as np

from controllers.logs.equations import Balance
from controllers.logs.regression import unexplained_share
from controllers.logs.track import impulse_curve
from formation.arrays import Array

SPACING = 0.25
"""Seconds between windows that follow a robot's motion, of a few rad/s, and average out much of the noise."""
_REACH, _GUESSES = 1.0, 21
"""So many delays are tried, within so many seconds either way."""
_PEAKS = 10
"""A motion that nearly repeats itself correlates with its force at several shifts. So many of them are looked into."""
_MOST_STEPS = 1_000_000
"""Samples in the correlation, which bounds its memory where a clock has a long pause."""


def small_delay(balance: Balance) -> float:
    """The best of a grid of delays about zero, if it halves the misfit; and else zero."""
    delays, misfits = _scan(balance, 0.0)
    return float(delays[misfits.argmin()]) if misfits.min() < misfits[_GUESSES // 2] / 2 else 0.0


def clock_offset(balance: Balance) -> float:
    """The delay, however large, that fits best: for positions and forces that were logged on separate clocks."""
    scans = [_scan(balance, shift) for shift in _correlation_peaks(balance)]
    delays, misfits = np.hstack(scans) if scans else np.zeros((2, 1))
    return float(delays[misfits.argmin()])


def _scan(balance: Balance, near: float) -> tuple[Array, Array]:
    """A grid of delays, and how much of the force each leaves unexplained."""
    spacing, reach = max(SPACING, 2 * balance.period), min(_REACH, balance.duration / 10)
    delays = near + np.linspace(-reach, reach, _GUESSES)
    windows = balance.windows(spacing, balance.known(spacing, near - reach, near + reach))
    weights = windows.sum(axis=1)
    if len(weights) < 4 * balance.motion.shape[1]:
        return delays, np.full(_GUESSES, np.inf)
    windows = windows[np.flatnonzero(weights > 0.9 * np.median(weights))]  # those that a gap cuts short are noisy
    basis = np.linalg.qr(windows @ balance.motion)[0]
    return delays, np.array([unexplained_share(basis, windows @ balance.force(delay)).sum() for delay in delays])


def _correlation_peaks(balance: Balance) -> Array:
    """The delays at which force and acceleration correlate most, of those at which half the shorter record overlaps."""
    position, force = balance.rows, balance.track.force
    step = max(SPACING, *(float(np.ptp(series.t)) / _MOST_STEPS for series in (position, force)))
    seen, pushed = (np.arange(series.t[0], series.t[-1], step) for series in (position, force))
    if min(len(seen), len(pushed)) < _GUESSES:
        return np.zeros(0)
    path = np.column_stack([np.interp(seen, position.t, axis) for axis in position.values.T])
    impulse = impulse_curve(balance.track, balance.reading)(pushed)
    accelerations, forces = np.diff(path, 2, axis=0), impulse[2:] - impulse[:-2]
    lags = np.arange(1 - len(forces), len(accelerations))
    spectra = [np.fft.rfft(signal - signal.mean(axis=0), len(lags), axis=0) for signal in (accelerations, forces)]
    overlap = np.minimum(len(accelerations), len(forces) + lags) - np.maximum(lags, 0)
    correlation = abs(np.fft.irfft((spectra[0] * spectra[1].conj()).sum(axis=1), len(lags))[lags]) / overlap
    is_peak = (correlation > np.roll(correlation, 1)) & (correlation >= np.roll(correlation, -1))
    peaks = np.flatnonzero(is_peak & (overlap > overlap.max() / 2))
    return seen[0] - pushed[0] + step * lags[peaks[np.argsort(-correlation[peaks])[:_PEAKS]]]
