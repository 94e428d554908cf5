"""One agent's recorded signals, and what its force did between rows."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator, PPoly

from formation.arrays import Array

Reading = Literal["smooth", "held", "sparse", "integrated"]
"""`smooth`: the rows sample a smooth force. `held`: each is held for one period, and missing rows are interpolated.
`sparse`: each is held until the next row, however late that is. `integrated`: the log holds the impulse itself."""

MISSING = 1.5
"""An interval of this many periods is nearer to two periods than to one, so a row is missing from it."""


@dataclass(frozen=True, eq=False)
class Series:
    """A signal's values (T, d) at rising times (T,), in SI units."""

    t: Array
    values: Array

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, rows: Any) -> "Series":
        return Series(self.t[rows], self.values[rows])

    @property
    def period(self) -> float:
        """The time between rows when none is dropped: the mean of the intervals near the shortest quarter."""
        steps = np.diff(self.t)
        return float(steps[steps < MISSING * np.quantile(steps, 0.25)].mean())

    def spaced(self) -> "Series":
        """Without rows that come hard upon the one before, where a spline would turn noise into a steep slope."""
        return self[np.diff(self.t, prepend=-np.inf) > np.median(np.diff(self.t)) / 5]

    def spline(self) -> PPoly:
        spaced = self.spaced()
        return CubicSpline(spaced.t, spaced.values)


@dataclass(frozen=True, eq=False)
class Track:
    """Each signal may have its own times, except that velocities are at times which also have a position."""

    position: Series
    force: Series
    velocity: Series | None = None
    disturbance: Series | None = None
    impulse: Series | None = None
    """∫(u + d), which our own runs record. It replaces the force and the disturbance."""

    @property
    def rows(self) -> int:
        """How many rows the scarcest signal of the law has."""
        return min(len(series) for series in (self.position, self.force, self.disturbance) if series is not None)


def impulse_curve(track: Track, reading: Reading) -> PPoly:
    """∫u as a function of the log's time; under `integrated`, ∫(u + d)."""
    if track.impulse is not None:
        return CubicSpline(track.impulse.t, track.impulse.values)
    if reading == "smooth":
        return track.force.spline().antiderivative()
    force = _refilled(track.force) if reading == "held" else track.force
    return PPoly(force.values[None, :-1], force.t).antiderivative()


def unknown_spans(track: Track, reading: Reading) -> Array:
    """The beginning and end (K, 2) of each stretch over which the force is interpolated for want of rows."""
    if reading in ("integrated", "sparse"):
        return np.zeros((0, 2))
    changed = (np.diff(track.force.values, axis=0) != 0).any(axis=1)
    return gaps(track.force, changed if reading == "held" else True)


def gaps(series: Series, among: Any = True) -> Array:
    """The beginning and end (K, 2) of the intervals that lack rows, `among` those that are marked (T − 1,)."""
    lacking = (np.diff(series.t) > MISSING * series.period) & among
    return np.column_stack([series.t[:-1], series.t[1:]])[lacking]


def _refilled(force: Series) -> Series:
    """With the missing rows put back, by an interpolation that does not overshoot where the force steps."""
    periods = np.clip(np.round(np.diff(force.t) / force.period), 1, 100)  # a longer gap is never used
    rows = np.concatenate([[0], np.cumsum(periods)])
    if rows[-1] == len(force) - 1:
        return force
    t = np.interp(np.arange(rows[-1] + 1), rows, force.t)
    return Series(t, PchipInterpolator(force.t, force.values)(t))
