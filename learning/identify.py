"""Indirect learning: each agent's (A, B) by least squares on ẋ = A x + B w, accumulated as samples arrive.

Each window of samples gives a few equations: the law integrated against sin(kπs), with s from 0 to 1 over the window.
These tapers vanish at the ends, so the derivative moves onto them, and sensor noise is averaged over all samples.
Scaled as here, the equations' errors are independent, each with the variance of one reading. Agents are dynamically
independent, so the work per agent does not depend on the size of its cluster.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from learning.samples import Array, Intervals

_WORST_CONDITION = 1e9
_TAPERS = 6


@dataclass(frozen=True, eq=False)
class Estimates:
    """A (N, n, n) and B (N, n, m). They mean something only for the agents (N,) that are `determined`."""

    A: Array
    B: Array
    determined: NDArray[np.bool_]


def tapered(window: Intervals, count: int) -> list[Array]:
    """x, ẋ and w, each (count, ...), integrated against the first `count` tapers."""
    tapers = np.sin(np.pi * np.outer(np.arange(1, count + 1), np.arange(1, len(window) + 1) / (len(window) + 1)))
    tapers *= window.h / np.linalg.norm(np.diff(tapers, prepend=0, append=0), axis=1, keepdims=True)
    return [np.tensordot(tapers, part, 1) for part in (window.x, window.rate, window.w)]


class Fit:
    """The running least-squares fit of N agents of one size, kept as the triangular factor of a QR decomposition.

    `known` is [A B] (n, n + m) with NaN where an entry is to be learned; the NaN fill whole rows of whole columns.
    """

    def __init__(self, count: int, known: Array) -> None:
        self._known = known
        self._rows, self._columns = (np.flatnonzero(np.isnan(known).any(axis=axis)) for axis in (1, 0))
        self._size = len(self._columns)
        self._factor = np.zeros((count, self._size + len(self._rows), self._size + len(self._rows)))
        self._h_squared = np.zeros(count)
        self._count = np.zeros(count, int)

    def equations(self, window: Intervals, count: int) -> Array:
        """The regressors and then the responses (N, count, columns + rows) of one window (T, N, ...)."""
        x, rate, w = tapered(window, count)
        signals = np.concatenate([x, w], axis=2)
        responses = rate - signals @ np.nan_to_num(self._known).T
        return np.concatenate([signals[..., self._columns], responses[..., self._rows]], axis=2).swapaxes(0, 1)

    def add(self, window: Intervals, agents: NDArray[np.bool_] | slice = slice(None)) -> None:
        count = min(max(len(window) // 3, 1), _TAPERS)
        stacked = np.concatenate([self._factor[agents], self.equations(window, count)[agents]], axis=1)
        self._factor[agents] = np.linalg.qr(stacked, mode="r")
        self._h_squared[agents] += 0 if window.exact else count * (window.h**3).sum() / window.h.sum()
        self._count[agents] += count

    @property
    def noise(self) -> Array:
        """Each agent's variance about the fit, (N,): that of its sensors, if the model holds."""
        residual = self._factor[:, self._size :, self._size :]
        return (residual**2).sum(axis=(1, 2)) / (np.maximum(self._count - self._size, 1) * len(self._rows))

    def solve(self) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Coefficients (N, columns, rows), the inverse of the regressors' factor, and who is determined."""
        triangle = self._factor[:, : self._size, : self._size]
        scaled = triangle / np.maximum(np.linalg.norm(triangle, axis=1, keepdims=True), 1e-300)
        determined = np.abs(np.diagonal(scaled, axis1=1, axis2=2)).min(axis=1) > 1 / _WORST_CONDITION
        determined &= self._count > self._size
        inverse = np.linalg.inv(np.where(determined[:, None, None], triangle, np.eye(self._size)))
        return inverse @ self._factor[:, : self._size, self._size :], inverse, determined

    def estimates(self) -> Estimates:
        coefficients, _, determined = self.solve()
        n, width = self._known.shape
        F = np.zeros((len(coefficients), width, width))
        F[:, :n] = np.nan_to_num(self._known)
        F[:, self._rows[:, None], self._columns] = coefficients.transpose(0, 2, 1)
        # With means of ends, the fit is of (2/h) tanh(Fh/2), where F = [A B; 0 0]. The series of artanh undoes that.
        square = F @ F * (self._h_squared / np.maximum(self._count, 1) / 4)[:, None, None]
        term = F
        for order in (3, 5, 7, 9):
            term = term @ square
            F = F + term / order
        model = np.where(np.isnan(self._known), F[:, :n], self._known)
        return Estimates(model[:, :, :n], model[:, :, n:], determined)
