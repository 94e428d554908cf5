"""Solve one set of equations, and say how far to trust the solution.

Noise in the motion shrinks a fitted mass, and noise in the force swells it. Under feedback any noise is in both. The
two ways to regress bracket the truth (Frisch's bounds), so the estimate is taken halfway, and half the bracket counts
as a systematic error, which no length of log reduces. The random error is the block jackknife's (Künsch, 1989).
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from controllers.logs.equations import Equations
from formation.arrays import Array, Mask

_BLOCKS = 20
_EQUATIONS_PER_UNKNOWN = 3
_WORST_CONDITION = 1e9
_OUTLIER, _ROUNDS = 4.0, 8
"""An equation that misses by this many times the root mean square is left out, in at most so many rounds."""
_MIXTURES = (1e-4, 1e-2, 1.0, 1e2)
"""The ratios of force noise to sensor noise, in one equation's variance, of which the likeliest weighs the fit."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Coefficients [−f, Cᵀ, Mᵀ] (1 + 2d, d), and the further delay in s that fits best, each with its error."""

    coefficients: Array
    deviations: Array
    """(blocks, 1 + 2d, d): the sum of their squares is the random variance, also of any linear combination."""
    bias: Array
    """(1 + 2d, d): the size of the systematic error."""
    delay_error: float
    unexplained: float
    """The share of the accelerating force's power that the motion does not explain, along the worst direction."""
    delay_unexplained: float
    """Likewise for the part of the force by which a delay shows."""
    delay: float
    outliers: Array
    """The times of the equations that were left out and that miss by much."""
    sensor_limited: bool
    """Whether what remains looks like the sensor's noise."""
    count: int
    misfit: float
    """The negative log-likelihood of one of the `count` equations, up to a constant."""

    @property
    def errors(self) -> Array:
        return np.sqrt((self.deviations**2).sum(axis=0) + self.bias**2)


def solve(equations: Equations, fit_delay: bool) -> Solution | None:
    """Generalized least squares, without outliers. None if the equations do not determine M and C."""
    d = equations.force.shape[1]
    columns = np.hstack([equations.motion, equations.force, equations.slope])
    kept = np.ones(len(columns), bool)
    for remaining in range(_ROUNDS, -1, -1):
        if kept.sum() < _EQUATIONS_PER_UNKNOWN * (1 + 2 * d) or not _determined(equations.motion[kept]):
            return None
        white, deviation, mixture, misfit = _whitened(equations, columns, kept)
        motion, force, slope = np.split(white, [1 + 2 * d, 1 + 3 * d], axis=1)
        delay = _best_delay(motion, force, slope) if fit_delay else 0.0
        rough = np.linalg.lstsq(motion, force + delay * slope)[0]
        misses = np.linalg.norm(equations.force + delay * equations.slope - equations.motion @ rough, axis=1)
        outlying = kept & (misses / deviation > _OUTLIER * _rms((misses / deviation)[kept]))
        if not outlying.any() or not remaining:
            break
        kept &= ~outlying
    gross = ~kept & (misses > 0.2 * _rms(np.linalg.norm(equations.force - equations.force.mean(axis=0), axis=1)))
    found = _halfway(motion, force + delay * slope, slope if fit_delay else None, equations.spacing)
    return Solution(*found, delay, equations.t[gross], mixture < 1, len(white), misfit)


def unexplained_share(motion: Array, force: Array) -> Array:
    """1 − ρ² for each canonical correlation ρ (d,) of force and acceleration, given the velocity and a constant."""
    basis = np.linalg.qr(motion)[0]
    accelerating = np.linalg.qr(_remainder(basis[:, : -force.shape[1]], force))[0]
    return np.linalg.svd(_remainder(basis, accelerating), compute_uv=False) ** 2


def _halfway(
    motion: Array, force: Array, slope: Array | None, spacing: float
) -> tuple[Array, Array, Array, float, float, float]:
    """The instrumental-variable estimate between the two regressions, and its errors as in `Solution`."""
    d = force.shape[1]
    basis, triangle = np.linalg.qr(motion)
    back = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    accelerating = np.linalg.qr(_remainder(basis[:, :-d], force))[0]
    instruments = basis.copy()
    instruments[:, -d:] -= _remainder(accelerating, basis[:, -d:]) / 2
    moments = instruments.T @ basis
    coefficients = np.linalg.solve(moments, instruments.T @ force)
    residual = force - basis @ coefficients
    unexplained = float(unexplained_share(motion, force).max())
    bias = np.sqrt(unexplained) / 2 * np.outer(np.linalg.norm(back[:, 1:], axis=1), np.linalg.norm(residual, axis=0))

    leverage = np.cumsum((basis**2).sum(axis=1))  # blocks hold equal shares of the information, not of the time
    starts = np.unique(np.searchsorted(leverage, leverage[-1] * np.arange(_BLOCKS) / _BLOCKS))
    scale = np.sqrt(1 - 1 / len(starts))

    def by_block(left: Array, right: Array) -> Array:
        return np.add.reduceat(left[:, :, None] * right[:, None, :], starts)

    deviations = (
        -scale * back @ np.linalg.pinv(moments - by_block(instruments, basis)) @ by_block(instruments, residual)
    )
    if slope is None:
        return back @ coefficients, deviations, bias, 0.0, unexplained, 0.0

    telling = _remainder(basis, slope)  # the part of a delay's effect that other M and C cannot imitate
    size, noise = _norm(telling), _norm(residual)
    powers, pulls = (np.trace(by_block(telling, other), axis1=1, axis2=2) for other in (telling, residual))
    shifts = scale * pulls / np.maximum(size**2 - powers, 1e-9 * size**2)
    frequency = max(
        _norm(np.diff(residual, axis=0)) / noise / spacing, _norm(slope) / _norm(_remainder(basis[:, :1], force))
    )
    delay_unexplained = max(unexplained, (frequency * noise / size) ** 2)
    delay_bias = np.sqrt(delay_unexplained) / 2 * noise / size
    response = back @ np.linalg.solve(moments, instruments.T @ slope)
    deviations, bias = deviations + shifts[:, None, None] * response, np.hypot(bias, delay_bias * response)
    delay_error = float(np.hypot(np.linalg.norm(shifts), delay_bias))
    return back @ coefficients, deviations, bias, delay_error, unexplained, delay_unexplained


def _whitened(equations: Equations, columns: Array, kept: Mask) -> tuple[Array, Array, float, float]:
    """The `kept` rows with independent errors; each equation's relative deviation; the mixture; and its misfit."""
    d, rows = equations.force.shape[1], np.flatnonzero(kept)
    covariances = [equations.sensor_noise, equations.force_noise]
    sizes = [np.median(one.diagonal()) for one in covariances]
    sensor, force = (_bands(one, rows) / size for one, size in zip(covariances, sizes, strict=True))
    best, least = (columns[kept], 1.0), np.inf
    for mixture in _MIXTURES:
        bands = sensor + mixture * force
        bands[0] *= 1 + 1e-9  # windows that a gap cuts short may repeat one another
        factor = linalg.cholesky_banded(bands, lower=True, check_finite=False)
        white = linalg.lapack.dtbtrs(factor, columns[kept], uplo="L")[0]
        misses = np.abs(np.linalg.qr(white[:, : 1 + 3 * d], mode="r").diagonal()[-d:]) + 1e-300
        if (unlikelihood := len(rows) * np.log(misses).sum() + d * np.log(factor[0]).sum()) < least:
            best, least = (white, mixture), unlikelihood
    variance = covariances[0].diagonal() / sizes[0] + best[1] * covariances[1].diagonal() / sizes[1]
    return best[0], np.sqrt(variance), best[1], least / len(rows)


def _bands(covariance: sparse.csr_array, rows: Array) -> Array:
    """The lower bands of some rows and columns. Windows overlap up to three others, and share rows with two more."""
    part = covariance if len(rows) == covariance.shape[0] else covariance[rows][:, rows]
    bands = np.zeros((6, len(rows)))
    for k, band in enumerate(bands):
        band[: len(rows) - k] = part.diagonal(-k)
    return bands


def _best_delay(motion: Array, force: Array, slope: Array) -> float:
    """One step of Gauss and Newton."""
    telling = _remainder(np.linalg.qr(motion)[0], slope)
    return -float(np.vdot(telling, force)) / _norm(telling) ** 2


def _determined(motion: Array) -> bool:
    parts = [motion[:, :1], *np.split(motion[:, 1:], 2, axis=1)]
    values = np.linalg.svd(np.hstack([part / _norm(part) for part in parts]), compute_uv=False)
    return bool(values[-1] * _WORST_CONDITION > values[0])


def _remainder(basis: Array, columns: Array) -> Array:
    """What an orthonormal basis does not explain of the columns."""
    return columns - basis @ (basis.T @ columns)


def _norm(values: Array) -> float:
    return max(float(np.linalg.norm(values)), 1e-100)


def _rms(values: Array) -> float:
    return _norm(values) / np.sqrt(len(values))
