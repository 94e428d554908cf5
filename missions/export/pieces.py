"""Fit one path with a few polynomial pieces of degree 7, continuous through acceleration."""

import math

import numpy as np
from scipy import linalg
from scipy.interpolate import BSpline, CubicHermiteSpline, PPoly

from formation.arrays import lengths

DEGREE = 7
MOST_PIECES = 31
"""What a Crazyflie's 4,096 bytes of trajectory memory hold, at 33 floats a piece."""
_GOOD_ENOUGH = 5e-4
"""An error, in m, that is worth no further piece."""
_SHORTEST = 0.125
"""Seconds. A shorter piece would follow a kink with accelerations that no drone can fly."""
_ROUNDS, _SHIFT = 30, 0.15
"""The joints move so many times, each time by this power of the pieces' errors. A piece's error grows with about the
eighth power of its length, so a power near 1/8 evens them out."""
_NODES = (1 - np.cos(np.pi * (np.arange(12) + 0.5) / 12)) / 2
"""Where each piece is fitted beside the recorded instants, so that it is determined however few of those it holds."""


def fit_pieces(path: CubicHermiteSpline) -> tuple[np.ndarray, np.ndarray]:
    """Durations (P,) and ascending coefficients (P, d, 8), in time since each piece began, with 2 ≤ P ≤ 31.

    The worst pieces are halved while there are pieces to spare. Then the joints move until the pieces err alike,
    which gathers them where the target jumped or an agent swerved.
    """
    end = float(path.x[-1])
    joints = _tidy(np.array([0, end / 2, end]))
    spline, errors = _fit(path, joints)
    while errors.max() > _GOOD_ENOUGH and len(errors) < MOST_PIECES:
        reducible = errors * (np.diff(joints) >= 2 * _SHORTEST) * (errors > _GOOD_ENOUGH)
        if not reducible.any():
            break
        worst = np.argsort(-reducible)[: min(MOST_PIECES - len(errors), 1 + len(errors) // 6)]
        worst = worst[reducible[worst] > 0]
        joints = _tidy(np.append(joints, (joints[worst] + joints[worst + 1]) / 2))
        spline, errors = _fit(path, joints)

    best = (errors.max(), joints, spline)
    for _ in range(_ROUNDS):
        if best[0] <= _GOOD_ENOUGH:
            break
        demand = np.minimum((errors / errors.mean() + 0.01) ** _SHIFT, np.diff(joints) / _SHORTEST)
        share = np.append(0, demand.cumsum())
        joints = _tidy(np.interp(np.linspace(0, share[-1], len(joints)), share, joints))
        spline, errors = _fit(path, joints)
        best = min(best, (errors.max(), joints, spline), key=lambda candidate: candidate[0])
    _, joints, spline = best
    taylor = [spline(joints[:-1], order) / math.factorial(order) for order in range(DEGREE + 1)]
    return np.diff(joints), np.stack(taylor, axis=2)


def evaluate(durations: np.ndarray, coefficients: np.ndarray, t: np.ndarray, derivative: int = 0) -> np.ndarray:
    """The positions (T, d) that such pieces give at the times t, or a derivative of them."""
    return PPoly(coefficients.transpose(2, 0, 1)[::-1], np.append(0, durations.cumsum()))(t, derivative)


def instants(durations: np.ndarray) -> np.ndarray:
    """Times that cover each piece closely enough to find the peaks of its acceleration, a quintic."""
    return (durations.cumsum()[:, None] - durations[:, None] * np.linspace(1, 0, 50)).ravel()


def _tidy(joints: np.ndarray) -> np.ndarray:
    """Inner joints on a binary grid: durations then add up exactly in any order, which the readers rely on."""
    return np.unique(np.append(np.floor(np.sort(joints)[:-1] * 1024) / 1024, joints.max()))


def _fit(path: CubicHermiteSpline, joints: np.ndarray) -> tuple[BSpline, np.ndarray]:
    """The least-squares spline with the path's position and velocity at both ends, and each piece's largest error."""
    spans = np.diff(joints)
    knots = np.concatenate([joints[[0] * 3], joints.repeat(DEGREE - 2), joints[[-1] * 3]])
    times = np.sort(np.append(path.x, joints[:-1, None] + spans[:, None] * _NODES))
    basis, points = BSpline.design_matrix(times, knots, DEGREE), path(times)
    controls = np.zeros((basis.shape[1], points.shape[1]))
    ends = joints[[0, -1]]
    controls[[0, -1]] = path(ends)
    controls[[1, -2]] = path(ends) + path(ends, 1) * np.array([[spans[0]], [-spans[-1]]]) / DEGREE
    gram, moments = (basis.T @ basis).toarray(), basis.T @ (points - basis @ controls)
    controls[2:-2] = linalg.cho_solve(linalg.cho_factor(gram[2:-2, 2:-2]), moments[2:-2])
    errors = np.maximum.reduceat(lengths(basis @ controls - points), times.searchsorted(joints[:-1]))
    return BSpline(knots, controls, DEGREE), errors
