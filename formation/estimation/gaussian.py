"""A mean and a covariance for each agent, and the two steps of a Kalman filter on them."""

import numpy as np

from formation.arrays import Array, Indices, times
from formation.estimation.matrices import diagonal

_ROUNDING = 1e-12
"""The noise of an exact reading, in m or m/s. Also the share that is added to the variances from which others are
worked out, to outweigh rounding: the covariance stays positive definite although it spans twenty decades."""
_UNDERWEIGHT = 1e-10
"""No reading cuts a variance to less than this share, or rounding would outweigh what is left."""


class Gaussian:
    def __init__(self, count: int, size: int) -> None:
        self.mean, self.covariance = np.zeros((count, size)), np.zeros((count, size, size))

    @property
    def variance(self) -> Array:
        """The covariance's diagonal (N, n), as a view that can be written to."""
        return diagonal(self.covariance)

    def symmetrize(self) -> None:
        """What rounding leaves unsymmetric would stay while the rest shrinks."""
        self.covariance += self.covariance.mT
        self.covariance /= 2

    def propagate(self, part: slice, F: Array) -> None:
        """The covariance once `part` of the state has become F x."""
        P = self.covariance
        rows = F @ P
        corner = rows @ F.mT
        diagonal(corner)[:] += _ROUNDING * times(F * F, self.variance)
        P[:, part], P[:, :, part] = rows, rows.mT
        P[:, part, part] = corner

    def correct(
        self, part: slice, reading: Array, noise: Array | float, agents: Indices | slice = slice(None)
    ) -> Array:
        """Kalman's update for a reading of `part` with variance `noise`. Returns the standardized innovations.

        The entries are taken one at a time, which needs no inverse.
        """
        rows, innovations = self.covariance[agents, part].copy(), reading - self.mean[agents, part]
        noise = noise + _UNDERWEIGHT * np.abs(diagonal(rows[:, :, part])) + _ROUNDING**2
        for k, entry in enumerate(range(part.start, part.stop)):
            deviation = np.sqrt(np.abs(rows[:, k, entry]) + noise[:, k])
            rows[:, k] /= deviation[:, None]
            innovations[:, k] /= deviation
            if entry + 1 < part.stop:
                shared = rows[:, k, entry + 1 : part.stop]
                innovations[:, k + 1 :] -= shared * innovations[:, k, None]
                rows[:, k + 1 :] -= shared[:, :, None] * rows[:, k, None]
        columns = np.ascontiguousarray(rows.mT)
        self.mean[agents] += times(columns, innovations)
        self.variance[agents] *= 1 + _ROUNDING
        self.covariance[agents] -= columns @ rows
        return innovations
