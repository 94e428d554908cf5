"""Samples of states and inputs, and the intervals between them that both learners work on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from learning.errors import LearningError

Array = NDArray[np.floating[Any]]

GAP = 2.5
"""An interval this many times longer than the median is a gap: nothing is assumed about the input during it."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """For each of T intervals: its length h, and the means over it of x, of ẋ and of the input w.

    True means obey ẋ = A x + B w exactly. Unless the mean of x is known (`exact`), it is taken as the mean of its
    two ends. Under a held input the three then still obey a linear law exactly, within (h‖A‖)² / 12 of the true one:
    quadrature error is a small smooth bias, which an ill-conditioned regression cannot amplify as it would Simpson's.
    Shapes are (T,), (T, ..., n), (T, ..., n) and (T, ..., m); the middle axes, if any, run over agents.
    """

    h: Array
    x: Array
    rate: Array
    w: Array
    exact: bool = False

    def __len__(self) -> int:
        return len(self.h)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Intervals":
        return Intervals(self.h[rows], self.x[rows], self.rate[rows], self.w[rows], self.exact)

    def map(self, change: Callable[[Array], Array]) -> "Intervals":
        """The same intervals, with `change` applied to x, ẋ and w."""
        return Intervals(self.h, change(self.x), change(self.rate), change(self.w), self.exact)


def concatenate(parts: Sequence[Intervals]) -> Intervals:
    """One stretch of time after another."""
    h, x, rate, w = (np.concatenate([getattr(part, name) for part in parts]) for name in ("h", "x", "rate", "w"))
    return Intervals(h, x, rate, w, parts[0].exact)


def side_by_side(agents: Sequence[Intervals]) -> Intervals:
    """Several agents' intervals, taken at the same times, as those of one system."""
    x, rate, w = (np.hstack([getattr(agent, name) for agent in agents]) for name in ("x", "rate", "w"))
    return Intervals(agents[0].h, x, rate, w, agents[0].exact)


def smooth_means(t: Array, values: Array) -> Array:
    """The mean over each interval, (T, k), of a smooth signal read (T + 1, k) at times t: that of its spline."""
    from scipy.interpolate import make_interp_spline  # slow to load, and learning in flight does without

    spline = make_interp_spline(t, values, k=min(5, len(t) - 1))
    nodes, weights = np.polynomial.legendre.leggauss(3)  # exact up to degree 5
    return np.tensordot(weights / 2, spline(t[:-1] + np.outer((nodes + 1) / 2, np.diff(t))), 1)


def between(t: Array, x: Array, w: Array, means: Array | None = None) -> Intervals:
    """The intervals, but for gaps, between states x (T + 1, n), given the means of w (T, m) and, if known, of x."""
    h, middle = np.diff(t), (x[1:] + x[:-1]) / 2 if means is None else means
    usable = h <= GAP * np.median(h)
    return Intervals(h, middle, np.diff(x, axis=0) / h[:, None], w, means is not None)[usable]


@dataclass(frozen=True, eq=False, init=False)
class Samples:
    """A record of one agent: times t (T,), states x (T, n) and inputs u (T, m), measured disturbances included.

    With `held`, u[k] acts unchanged from t[k] to t[k + 1]; without, u is a smooth signal read at those times.
    """

    t: Array
    x: Array
    u: Array
    held: bool

    def __init__(self, t: ArrayLike, x: ArrayLike, u: ArrayLike, held: bool = True) -> None:
        t, x, u = (np.asarray(values, dtype=float) for values in (t, x, u))
        if t.ndim != 1 or len(t) < 2 or any(values.ndim != 2 or len(values) != len(t) for values in (x, u)):
            raise LearningError(
                f"t, x and u must be (T,), (T, n) and (T, m), T ≥ 2; got {t.shape}, {x.shape}, {u.shape}"
            )
        if not all(np.isfinite(values).all() for values in (t, x, u)):
            raise LearningError("the samples hold NaN or infinity: drop those rows")
        if not (np.diff(t) > 0).all():
            raise LearningError("t must increase from each sample to the next: sort the rows and drop repeats")
        for name, value in {"t": t, "x": x, "u": u, "held": held}.items():
            object.__setattr__(self, name, value)

    def intervals(self) -> Intervals:
        if self.held:
            return between(self.t, self.x, self.u[:-1])
        # adp amplifies errors of quadrature: on a diesel engine's model, cubics leave 1e-2 in K where these leave 1e-5.
        return between(self.t, self.x, smooth_means(self.t, self.u), smooth_means(self.t, self.x))
