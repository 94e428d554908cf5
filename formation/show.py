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
    are as far apart as TOLERANCE allows, and the spline interpolates only if nothing less will do.
    """
    from scipy.interpolate import BSpline  # slow to import, and most missions do without

    degree, flat = min(3, len(t) - 1), q.reshape(len(t), -1)
    candidates, spacing = t[2:-2], _KNOT_SPACING  # with all of these, it is the not-a-knot interpolant
    while True:
        inner = candidates[np.unique((candidates + 1e-9) // spacing, return_index=True)[1]]
        knots = np.concatenate([t[[0] * (degree + 1)], inner, t[[-1] * (degree + 1)]])
        basis = BSpline.design_matrix(t, knots, degree)
        controls = splu((basis.T @ basis).tocsc()).solve(basis.T @ flat)
        controls[[0, -1]] = flat[[0, -1]]
        curve = BSpline(knots, controls.reshape(-1, *q.shape[1:]), degree)
        parts = np.array_split(np.arange(len(t)), 1 + q.size // 10**6)  # to spare memory
        if len(inner) == len(candidates) or all(lengths(curve(t[p]) - q[p]).max(initial=0) <= TOLERANCE for p in parts):
            return Show(curve, float(t[-1]))
        spacing /= 2
