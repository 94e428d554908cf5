"""Riccati and Lyapunov equations by doubling, which needs only matrix products and linear solves.

On this project's problems that is several times faster than SciPy's Schur-based solvers, and it lets other
threads run meanwhile. See Chu, Fan and Lin (2005) for the Riccati iteration, and Smith (1968) for Lyapunov's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from learning.errors import LearningError
from learning.samples import Array

_MAX_DOUBLINGS = 50


@dataclass(frozen=True, eq=False)
class Solution:
    """The cost matrix P and the gain K = R⁻¹BᵀP of u = −K x."""

    P: Array
    K: Array
    changes: tuple[float, ...]
    """How far each iteration moved the answer, relative to its size."""


def solve_riccati(A: Array, B: Array, Q: Array, R: Array) -> Solution:
    """The stabilizing solution of PA + AᵀP + Q − PBR⁻¹BᵀP = 0."""
    weighted = np.linalg.solve(R, B.T)
    G = B @ weighted
    P, changes = _double(A, G, Q)
    # Doubling loses digits when an unstable mode of A lies near its shift. The Schur method then solves it afresh.
    if P is None or not _residual(A, G, Q, P) < 1e-10:
        try:
            P = linalg.solve_continuous_are(A, B, Q, R)
        except (ValueError, np.linalg.LinAlgError) as error:
            raise LearningError(f"the Riccati equation has no stabilizing solution ({error})") from error
    return Solution(P, weighted @ P, tuple(changes))


def _double(A: Array, G: Array, Q: Array) -> tuple[Array | None, list[float]]:
    identity, changes = np.eye(len(A)), list[float]()
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            shift = _typical_rate(np.block([[A, -G], [-Q, -A.T]]))
            shifted = np.linalg.inv(A - shift * identity)
            W = np.linalg.inv((A - shift * identity).T + Q @ shifted @ G)
            E, G, P = identity + 2 * shift * W.T, 2 * shift * shifted @ G @ W, 2 * shift * W @ Q @ shifted
            for _ in range(_MAX_DOUBLINGS):
                next_E, next_G = np.hsplit(np.linalg.solve(identity + G @ P, np.hstack([E, G])), 2)
                change = E.T @ P @ next_E
                E, G, P = E @ next_E, G + E @ next_G @ E.T, P + change
                changes.append(float(np.linalg.norm(change) / np.linalg.norm(P)))
                if np.abs(E).max() < 1e-8:  # the error left in P is of the order of E²
                    return (P + P.T) / 2, changes
    except (FloatingPointError, np.linalg.LinAlgError):
        pass
    return None, []


def _residual(A: Array, G: Array, Q: Array, P: Array) -> float:
    drift, feedback = P @ A, P @ G @ P
    return float(np.linalg.norm(drift + drift.T + Q - feedback) / (np.linalg.norm(Q) + np.linalg.norm(feedback)))


def _typical_rate(matrix: Array) -> float:
    """The geometric mean of the eigenvalues' sizes: the shift from which doubling converges fastest."""
    return float(np.exp(np.linalg.slogdet(matrix)[1] / len(matrix)))


class Lyapunov:
    """Both Lyapunov equations of one closed loop ẋ = F x, which share most of their work. Check `stable` first."""

    def __init__(self, F: Array) -> None:
        self.stable = False
        self._powers: list[Array] = []
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                shift = _typical_rate(F)
                self._entry = np.sqrt(2 * shift) * np.linalg.inv(F - shift * np.eye(len(F)))
                power = np.eye(len(F)) + np.sqrt(2 * shift) * self._entry
                while not self.stable and len(self._powers) < _MAX_DOUBLINGS and np.abs(power).max() < 1e30:
                    self._powers.append(power)
                    power = power @ power
                    self.stable = bool(np.abs(power).max() < 1e-8)
        except (FloatingPointError, np.linalg.LinAlgError):
            pass

    def cost(self, W: Array) -> Array:
        """P with FᵀP + PF + W = 0, so that ∫xᵀWx = x(0)ᵀP x(0)."""
        return _sum(W, self._entry.T, [power.T for power in self._powers])

    def gramian(self, covariance: Array) -> Array:
        """X with FX + XFᵀ + Σ = 0: the expected ∫xxᵀ from a start of covariance Σ."""
        return _sum(covariance, self._entry, self._powers)


def _sum(W: Array, entry: Array, powers: list[Array]) -> Array:
    total = entry @ W @ entry.T
    for power in powers:
        total += power @ total @ power.T
    return (total + total.T) / 2
