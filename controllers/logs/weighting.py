"""Weigh a set of equations so that their errors are independent and alike, as least squares assumes.

Neighbouring windows share samples. How their errors are related is known for noise in the sensor, and for noise in
the force; the mixture of the two is chosen by maximum likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from controllers.logs.equations import Equations
from formation.arrays import Array, Indices, Mask

_MIXTURES = (1e-4, 1e-2, 1.0, 1e2)
"""The ratios of force noise to sensor noise, in one equation's variance, that are tried."""
_BANDS = 6
"""A window overlaps three that follow it, and may share a row with two more."""


@dataclass(frozen=True, eq=False)
class Weighted:
    """The kept rows of `Equations`, each with what the earlier ones predict of its error taken away."""

    motion: Array
    force: Array
    slope: Array
    drift: Array
    deviation: Array
    """The standard deviation of every equation before weighting, up to a factor."""
    misfit: float
    """The negative log-likelihood of one equation, up to a constant."""


def weighted(equations: Equations, kept: Mask) -> Weighted:
    d, rows = equations.force.shape[1], np.flatnonzero(kept)
    columns = np.hstack([equations.motion, equations.force, equations.slope, equations.drift])[kept]
    variances = equations.sensor_noise.diagonal(), equations.force_noise.diagonal()
    sensor_size, force_size = (np.median(variance) for variance in variances)
    sensor, force = _bands(equations.sensor_noise, rows) / sensor_size, _bands(equations.force_noise, rows) / force_size

    def under(mixture: float) -> tuple[float, float, Array]:
        bands = sensor + mixture * force
        bands[0] *= 1 + 1e-9  # windows that a gap cuts short may repeat one another
        factor = linalg.cholesky_banded(bands, lower=True, check_finite=False)
        white = linalg.lapack.dtbtrs(factor, columns, uplo="L")[0]
        misses = np.abs(np.diagonal(np.linalg.qr(white[:, : 1 + 3 * d], mode="r"))[-d:]) + 1e-300
        return float(np.log(misses).sum() + d * np.log(factor[0]).mean()), mixture, white

    misfit, mixture, white = min(map(under, _MIXTURES), key=lambda outcome: outcome[0])
    deviation = np.sqrt(variances[0] / sensor_size + mixture * variances[1] / force_size)
    motion, pushing, slope, drift = np.split(white, [1 + 2 * d, 1 + 3 * d, 1 + 4 * d], axis=1)
    return Weighted(motion, pushing, slope, drift, deviation, misfit)


def _bands(covariance: sparse.csr_array, rows: Indices) -> Array:
    """The lower bands of some rows and columns, as LAPACK stores them."""
    part = covariance if len(rows) == covariance.shape[0] else covariance[rows][:, rows]
    bands = np.zeros((_BANDS, len(rows)))
    for k, band in enumerate(bands):
        band[: len(rows) - k] = part.diagonal(-k)
    return bands
