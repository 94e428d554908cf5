"""What positions and velocities say of themselves, before any force is looked at."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from controllers.logs.fit import FEWEST_ROWS, SIGNIFICANT
from controllers.logs.track import Series
from formation.arrays import Array, Mask

_NEIGHBOURHOOD, _JUMP = 15, 8.0
"""Hampel's filter: a row is a spike if it is so many usual steps from the median of so many rows about it."""
_ALIGNED = 0.95
"""The cosine above which two signals differ mainly in size. Noise that leaves this much distorts the size by 5%."""
_HARMLESS = 1e-3
"""A relative disagreement that would move the mass by no more than this."""


@dataclass(frozen=True)
class Agreement:
    """How the logged velocity compares with the rate of the position."""

    ratio: float | None
    """The velocity's size over the rate's; None if they are not even proportional."""
    exact: bool
    """Whether they differ by nothing but noise. A filter's lag, or the robot's own frame, makes them differ by more."""


def tracked(position: Series) -> tuple[Mask, int]:
    """The rows (T,) that are real readings, and how many of the others are lost markers.

    A system that loses a marker writes the origin, repeats its last reading, or jumps to another marker. A robot that
    starts at the origin or stands still loses such rows too, which does no harm and is not counted.
    """
    q = position.values
    kept = np.count_nonzero(q, axis=1) > 0
    kept[kept] = np.append(True, np.diff(q[kept], axis=0).any(axis=1))[: kept.sum()]
    if kept.sum() < _NEIGHBOURHOOD:
        return kept, 0
    readings, times = q[kept], position.t[kept]
    steps = np.linalg.norm(np.diff(readings, axis=0, append=readings[-2:-1]), axis=1)
    usual = ndimage.median_filter(steps, _NEIGHBOURHOOD, mode="mirror")
    middle = ndimage.median_filter(readings, (_NEIGHBOURHOOD, 1), mode="nearest")
    spikes = np.linalg.norm(readings - middle, axis=1) > _JUMP * usual
    expected = np.column_stack([np.interp(position.t, times[~spikes], axis) for axis in readings[~spikes].T])
    kept[kept] = ~spikes
    astray = np.linalg.norm(q - expected, axis=1) > np.interp(position.t, times, usual)
    return kept, int((~kept & astray & (position.t > times[0])).sum())


def agreement(position: Series, velocity: Series) -> Agreement:
    """Compare the distance travelled with the velocity's integral, over about a hundred stretches of the track."""
    velocity = velocity[np.isin(velocity.t, position.t)]
    if len(velocity) < FEWEST_ROWS:
        return Agreement(None, False)
    length = max(len(velocity) // 100, min(len(velocity) // 20, 25))
    ends, steps = velocity[::length], np.diff(velocity.t)
    unbroken = steps[: (len(ends) - 1) * length].reshape(-1, length).max(axis=1) < 12 * np.median(steps)
    moved, integral, change = (
        np.diff(values, axis=0)[unbroken]
        for values in (
            position.values[np.searchsorted(position.t, ends.t)],
            velocity.spline().antiderivative()(ends.t),
            ends.values,
        )
    )
    regressors, miss = np.hstack([integral, change, np.ones((len(moved), 1))]), moved - integral
    spare = len(moved) - regressors.shape[1]
    if spare < 1 or not _power(moved) * _power(integral):
        return Agreement(None, False)
    systematic = regressors @ np.linalg.lstsq(regressors, miss)[0]
    chance = _power(miss - systematic) / spare * (regressors.shape[1] + SIGNIFICANT**2)
    aligned = abs(np.vdot(moved, integral)) > _ALIGNED * np.sqrt(_power(moved) * _power(integral))
    ratio = float(np.sqrt(_power(integral) / _power(moved))) if aligned else None
    return Agreement(ratio, _power(systematic) < max(chance, _HARMLESS**2 * _power(moved)))


def usual_speed(position: Series) -> float:
    """The speed that the track keeps under for nine tenths of the time, taken over ten rows against the noise."""
    coarse = position[:: max(min(10, len(position) // 10), 1)]
    speeds = np.linalg.norm(np.diff(coarse.values, axis=0), axis=1) / np.diff(coarse.t)
    return float(np.quantile(speeds, 0.9)) if len(speeds) else 0.0


def _power(values: Array) -> float:
    return float(np.vdot(values, values))
