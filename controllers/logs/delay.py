"""First guesses of how long after its row a force acts, for the fit to refine."""

import numpy as np

from controllers.logs.equations import Balance
from controllers.logs.regression import unexplained_share
from controllers.logs.track import impulse_curve

SPACING = 0.25
"""Seconds between windows that follow a robot's motion, of a few rad/s, and average out much of the noise."""
_REACH, _GUESSES = 1.0, 21
"""So many delays are tried, within so many seconds either way."""
_MOST_STEPS = 1_000_000


def rough_delay(balance: Balance, near: float) -> float:
    """The best of a grid of delays about `near`, if it halves the misfit; and else `near`."""
    spacing, reach = max(SPACING, 2 * balance.period), min(_REACH, balance.duration / 10)
    windows = balance.windows(spacing, balance.known(spacing, near - reach, near + reach))
    weights = windows.sum(axis=1)
    if len(weights) < 4 * balance.motion.shape[1]:
        return near
    windows = windows[np.flatnonzero(weights > 0.9 * np.median(weights))]  # those that a gap cuts short are noisy
    basis, delays = np.linalg.qr(windows @ balance.motion)[0], near + np.linspace(-reach, reach, _GUESSES)
    misfits = [unexplained_share(basis, windows @ balance.force(delay)).sum() for delay in delays]
    return float(delays[np.argmin(misfits)]) if min(misfits) < misfits[_GUESSES // 2] / 2 else near


def clock_offset(balance: Balance) -> float:
    """The delay, however large, at which the force correlates best with the acceleration: for two separate clocks."""
    position, force = balance.rows, balance.track.force
    step = max(SPACING, np.ptp(position.t) / _MOST_STEPS, np.ptp(force.t) / _MOST_STEPS)
    seen, pushed = (np.arange(series.t[0], series.t[-1], step) for series in (position, force))
    if min(len(seen), len(pushed)) < _GUESSES:
        return 0.0
    path = np.column_stack([np.interp(seen, position.t, axis) for axis in position.values.T])
    impulse = impulse_curve(balance.track, balance.reading)(pushed)
    accelerations, forces = np.diff(path, 2, axis=0), impulse[2:] - impulse[:-2]
    size = len(seen) + len(pushed)
    spectra = [np.fft.rfft(signal - signal.mean(axis=0), size, axis=0) for signal in (accelerations, forces)]
    lag = np.abs(np.fft.irfft((spectra[0] * spectra[1].conj()).sum(axis=1), size)).argmax()
    return float(seen[0] - pushed[0] + step * (lag if lag < len(seen) else lag - size))
