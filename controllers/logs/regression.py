"""Solve one set of equations, and say how far to trust the solution.

Noise in the motion shrinks a fitted mass, and noise in the force swells it. Under feedback any noise is in both. The
two ways to regress bracket the truth (Frisch's bounds), so the estimate is taken halfway, and half the bracket counts
as a systematic error, which no length of log reduces. The random error is that of a jackknife over blocks of time.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from controllers.logs.equations import Equations
from controllers.logs.weighting import Weighted, weighted
from formation.arrays import Array, Indices

_BLOCKS = 20
"""Of the jackknife. The errors are then themselves known to about 1 / √(2 × 19), which is a sixth."""
_EQUATIONS_PER_UNKNOWN = 3
"""With fewer, too little is left over from which to estimate the noise."""
_WORST_CONDITION = 1e9
"""Beyond this, rounding alone would leave fewer than seven digits."""
_OUTLIER, _ROUNDS = 4.0, 8
"""An equation that misses by this many times the root mean square is left out, in at most so many rounds."""
_GROSS = 0.2
"""The share of the force's size by which an outlier must miss for the user to be told of it."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Coefficients [−f, Cᵀ, Mᵀ] (1 + 2d, d), and their errors."""

    coefficients: Array
    deviations: Array
    """(blocks, 1 + 2d, d): the sum of their squares is the random variance, also of any linear combination."""
    bias: Array
    """(1 + 2d, d): the size of the systematic error."""
    unexplained: float
    """The share of the accelerating force's power that the motion does not explain, along the worst direction."""
    delay_error: float = 0.0
    delay_unexplained: float = 0.0
    """As `unexplained`, for the part of the force by which a delay shows."""

    @property
    def errors(self) -> Array:
        return np.sqrt((self.deviations**2).sum(axis=0) + self.bias**2)


@dataclass(frozen=True, eq=False)
class Solution:
    estimate: Estimate
    delay: float
    """The further delay, in s, that fits best."""
    outliers: Array
    """The times of the equations that were left out for missing by much."""
    sensor_limited: bool
    """Whether the sensor's noise accounts for what the force does not explain of the motion."""
    misfit: float
    """The negative log-likelihood of one equation, up to a constant."""


def solve(equations: Equations, fit_delay: bool) -> Solution | None:
    """Generalized least squares, without outliers. None if the equations do not determine M and C."""
    kept = np.ones(len(equations.t), bool)
    for remaining in range(_ROUNDS, -1, -1):
        if not _determined(equations.motion[kept], equations.force[kept]):
            return None
        white = weighted(equations, kept)
        basis, triangle = np.linalg.qr(white.motion)
        telling = _remainder(basis, white.slope)
        delay = -float(np.vdot(telling, white.force)) / _norm(telling) ** 2 if fit_delay else 0.0  # Gauss and Newton
        rough = linalg.solve_triangular(triangle, basis.T @ (white.force + delay * white.slope))
        misses = np.linalg.norm(equations.force + delay * equations.slope - equations.motion @ rough, axis=1)
        outlying = kept & (misses / white.deviation > _OUTLIER * _rms((misses / white.deviation)[kept]))
        if not outlying.any() or not remaining:
            break
        kept &= ~outlying
    gross = ~kept & (misses > _GROSS * _rms(equations.force - equations.force.mean(axis=0)))
    estimate = _halfway(white, delay if fit_delay else None, equations.spacing)
    mass = estimate.coefficients[-equations.force.shape[1] :]
    misfit = white.misfit - np.linalg.slogdet(mass)[1]  # of the motion, so that a smaller mass gains nothing
    return Solution(estimate, delay, equations.t[gross], _sensor_limited(equations), misfit)


def unexplained_share(basis: Array, force: Array) -> Array:
    """1 − ρ² for each canonical correlation ρ (d,) of force and acceleration, given the velocity and a constant.

    `basis` is the Q of the motion's QR decomposition.
    """
    return np.linalg.svd(_remainder(basis, _accelerating(basis, force)), compute_uv=False) ** 2


def _halfway(white: Weighted, delay: float | None, spacing: float) -> Estimate:
    """The instrumental-variable estimate that lies between the two regressions."""
    d, force = white.force.shape[1], white.force + (delay or 0.0) * white.slope
    basis, triangle = np.linalg.qr(white.motion)
    back = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    instruments = basis.copy()
    instruments[:, -d:] -= _remainder(_accelerating(basis, force), basis[:, -d:]) / 2
    moments = instruments.T @ basis
    fitted = np.linalg.solve(moments, instruments.T @ force)
    residual = force - basis @ fitted

    # A regressor whose power is in part noise correlates with the residual by at most the root of that part.
    unexplained = float(unexplained_share(basis, force).max())
    correlation = max(np.sqrt(unexplained), _norm(white.drift @ back[1 : 1 + d]) / np.sqrt(d))
    bias = correlation / 2 * np.outer(np.linalg.norm(back[:, 1:], axis=1), np.linalg.norm(residual, axis=0))

    leverage = np.cumsum((basis**2).sum(axis=1))  # blocks hold equal shares of the information, not of the time
    starts = np.unique(np.searchsorted(leverage, leverage[-1] * np.arange(_BLOCKS) / _BLOCKS))
    scale = np.sqrt(1 - 1 / len(starts))
    without_block = np.linalg.pinv(moments - _by_block(instruments, basis, starts))
    deviations = -scale * back @ without_block @ _by_block(instruments, residual, starts)
    spare = len(residual) - len(triangle)
    classical = np.outer(np.linalg.norm(back, axis=1), np.linalg.norm(residual, axis=0)) / np.sqrt(spare)
    deviations *= _shortfall(deviations, classical)
    if delay is None:
        return Estimate(back @ fitted, deviations, bias, unexplained)

    response = back @ np.linalg.solve(moments, instruments.T @ white.slope)  # of the coefficients to the delay
    telling = _remainder(basis, white.slope)  # the part of a delay's effect that other M and C cannot imitate
    size, noise = _norm(telling), _norm(residual)
    powers, pulls = (np.add.reduceat((telling * other).sum(axis=1), starts) for other in (telling, residual))
    shifts = scale * pulls / np.maximum(size**2 - powers, 1e-9 * size**2)
    shifts *= _shortfall(shifts, noise / size / np.sqrt(d * spare))
    noise_rate = _norm(np.diff(residual, axis=0)) / noise / spacing
    force_rate = _norm(white.slope) / _norm(_remainder(basis[:, :1], force))
    false_part = max(max(noise_rate, force_rate) * noise, _norm(white.drift @ response[1 : 1 + d]))  # of `telling`
    delay_unexplained = max(unexplained, (false_part / size) ** 2)
    delay_bias = np.sqrt(delay_unexplained) / 2 * noise / size
    deviations, bias = deviations + shifts[:, None, None] * response, np.hypot(bias, delay_bias * response)
    delay_error = float(np.hypot(np.linalg.norm(shifts), delay_bias))
    return Estimate(back @ fitted, deviations, bias, unexplained, delay_error, delay_unexplained)


def _shortfall(deviations: Array, classical: Array) -> Array:
    """The factor that raises a jackknife's error to the textbook one. With few blocks, it may be smaller by chance."""
    return np.maximum(classical / np.maximum(np.linalg.norm(deviations, axis=0), 1e-100), 1)


def _sensor_limited(equations: Equations) -> bool:
    d = equations.force.shape[1]
    columns = np.hstack([equations.force, equations.slope, equations.motion])
    columns /= np.sqrt(equations.sensor_noise.diagonal())[:, None]
    return _rms(_remainder(np.linalg.qr(columns[:, :-d])[0], columns[:, -d:])) < 2 * equations.reading_noise


def _determined(motion: Array, force: Array) -> bool:
    if len(motion) < _EQUATIONS_PER_UNKNOWN * motion.shape[1] or not force.any():
        return False
    parts = [motion[:, :1], *np.split(motion[:, 1:], 2, axis=1)]
    values = np.linalg.svd(np.hstack([part / _norm(part) for part in parts]), compute_uv=False)
    return bool(values[-1] * _WORST_CONDITION > values[0])


def _accelerating(basis: Array, force: Array) -> Array:
    """An orthonormal basis of what neither the velocity nor a constant explains of the force."""
    return np.linalg.qr(_remainder(basis[:, : -force.shape[1]], force))[0]


def _by_block(left: Array, right: Array, starts: Indices) -> Array:
    """leftᵀ right over each block of rows."""
    return np.add.reduceat(left[:, :, None] * right[:, None, :], starts)


def _remainder(basis: Array, columns: Array) -> Array:
    """What an orthonormal basis does not explain of the columns."""
    return columns - basis @ (basis.T @ columns)


def _norm(values: Array) -> float:
    return max(float(np.linalg.norm(values)), 1e-100)


def _rms(values: Array) -> float:
    """Of the rows' lengths."""
    return _norm(values) / np.sqrt(len(values))
