"""A show: timed positions for each agent, made into a smooth reference."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from formation.arrays import Array, lengths
from formation.reference import Target, resting
from formation.state import state_of

TOLERANCE = 0.01
"""The curve passes within this many m of every given position: a file may round each coordinate to a centimetre."""
_KNOT_SPACING = 0.25  # s; the period at which Skybrush exports a show unless told otherwise
_CLOSEST_KNOTS = 5e-4  # s; Skybrush counts whole milliseconds


@dataclass(frozen=True, eq=False)
class Show:
    """A reference on a clock of its own. After `duration` it rests."""

    curve: Any
    """A SciPy `BSpline`: `curve(t, n)` is the n-th derivative of h, (..., N, d)."""
    duration: float

    @cached_property
    def end(self) -> Target:
        return resting(self.curve(self.duration))

    def at(self, seconds: float) -> Target:
        if seconds >= self.duration:
            return self.end
        return Target(state_of(self.curve(seconds), self.curve(seconds, 1)), self.curve(seconds, 2))


def fit_show(t: Array, q: Array) -> Show:
    """The show through the positions `q` (T, N, d) at the times `t` (T,), of which there are two or more, from 0.

    It is a least-squares cubic spline, so ḣ and ḧ are continuous. One through every point would turn the rounding ε
    of positions Δt apart into accelerations of about ε / Δt², which is 1 m/s² for millimetres at 25 Hz. So the knots
    move closer only while TOLERANCE requires it, or while that halves the error, which shows it was not rounding.
    """
    spacing = _KNOT_SPACING
    curve, error = _fit(t, q, spacing)
    while len(curve.c) < len(t) and (spacing := spacing / 2) > _CLOSEST_KNOTS:
        if error <= TOLERANCE and len(t) < 4 * len(curve.c):  # too few points to average over for twice the knots
            break
        finer, less = _fit(t, q, spacing)
        if error <= TOLERANCE and less >= error / 2:
            break
        curve, error = finer, less
    return Show(curve, float(t[-1]))


def _fit(t: Array, q: Array, spacing: float) -> tuple[Any, float]:
    """The spline with a knot at the first instant of each `spacing` s, and its largest distance from a position.

    With all instants but two at each end as knots, it is the not-a-knot interpolant.
    """
    from scipy.interpolate import BSpline  # slow to import, and most missions do without

    degree, flat = min(3, len(t) - 1), q.reshape(len(t), -1)
    inner = t[2:-2][np.unique((t[2:-2] + 1e-9) // spacing, return_index=True)[1]]
    knots = np.concatenate([t[[0] * (degree + 1)], inner, t[[-1] * (degree + 1)]])
    basis = BSpline.design_matrix(t, knots, degree)
    controls = splu((basis.T @ basis).tocsc()).solve(basis.T @ flat)
    controls[[0, -1]] = flat[[0, -1]]
    curve = BSpline(knots, controls.reshape(-1, *q.shape[1:]), degree)
    parts = np.array_split(np.arange(len(t)), min(len(t), 1 + q.size // 10**6))  # to spare memory
    return curve, max(float(lengths(curve(t[part]) - q[part]).max()) for part in parts)
