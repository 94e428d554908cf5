"""Riccati and Lyapunov equations by doubling, which needs only matrix products and linear solves.

On this project's problems that is several times faster than SciPy's Schur-based solvers, and it lets other
threads run meanwhile. See Chu, Fan and Lin (2005) for the Riccati iteration, and Smith (1968) for Lyapunov's.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from learning.errors import LearningError
from learning.samples import Array

_MAX_DOUBLINGS = 50
_CANCELLED = 1e-11
"""An entry of K this far below its terms is rounding, where an input is useless. Its inverse must not be taken."""
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class Solution:
    """The cost matrix P and the gain K = R⁻¹BᵀP of u = −K x."""

    P: Array
    K: Array
    changes: tuple[float, ...]
    """How far each iteration moved the answer, relative to its size. Of a stack, the most that any one moved."""


def solve_riccati(A: Array, B: Array, Q: Array, R: Array) -> Solution:
    """The stabilizing solution of PA + AᵀP + Q − PBR⁻¹BᵀP = 0, for A (n, n) and B (n, m).

    Stacks A (k, n, n), B (k, n, m), Q (k, n, n) and R (k, m, m) are k equations, which are solved together.
    """
    if A.ndim == 2:
        one = solve_riccati(A[None], B[None], Q[None], R[None])
        return Solution(one.P[0], one.K[0], one.changes)
    weighted = np.linalg.inv(R) @ B.mT
    G = B @ weighted
    P, changes = np.zeros(A.shape), list[float]()
    for part, copies in independent_parts(A, G, Q):
        solved, steps = _double(*part)
        changes = max(changes, steps, key=len)
        for states in copies:
            P[:, states[:, None], states] = solved
    # Doubling loses digits when an unstable mode of A lies near its shift. The Schur method then solves it afresh.
    for index in np.flatnonzero(~_is_solved(A, G, Q, P)):
        try:
            P[index] = linalg.solve_continuous_are(A[index], B[index], Q[index], R[index])
        except (ValueError, np.linalg.LinAlgError) as error:
            raise LearningError(f"the Riccati equation has no stabilizing solution ({error})") from error
    K = weighted @ P
    K[np.abs(K) < _CANCELLED * (np.abs(weighted) @ np.abs(P))] = 0
    return Solution(P, K, tuple(changes))


def independent_parts(*matrices: Array) -> list[tuple[list[Array], list[NDArray[np.intp]]]]:
    """Split square matrices, or stacks of them, by the sets of states that none of them couples.

    Gives each distinct part's matrices, and the states of each of its copies. The axes of a formation are such parts
    when masses and dampings are diagonal, and copies of one part when they are plain numbers.
    """
    size = matrices[0].shape[-1]
    coupled = np.any([matrix.reshape(-1, size, size).any(axis=0) for matrix in matrices], axis=0)
    count, labels = connected_components(sparse.csr_array(coupled), directed=False)
    if count == 1:
        return [(list(matrices), [np.arange(size)])]
    parts: list[tuple[list[Array], list[NDArray[np.intp]]]] = []
    for states in (np.flatnonzero(labels == label) for label in range(count)):
        part = [matrix.take(states, axis=-2).take(states, axis=-1) for matrix in matrices]
        if copies := next((copies for known, copies in parts if all(map(np.array_equal, known, part))), None):
            copies.append(states)
        else:
            parts.append((part, [states]))
    return parts


def _double(A: Array, G: Array, Q: Array) -> tuple[Array, list[float]]:
    """The stack of solutions, with NaN for any that was not reached, and each iteration's change."""
    identity, changes = np.eye(A.shape[-1]), list[float]()
    solved, unsolved = np.full(A.shape, np.nan), np.arange(len(A))
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        shift = _typical_rate(np.block([[A, -G], [-Q, -A.mT]]))[:, None, None]
        shifted = np.linalg.inv(A - shift * identity)
        Q_shifted, shifted_G = Q @ shifted, shifted @ G
        W = 2 * shift * np.linalg.inv((A - shift * identity).mT + Q_shifted @ G)
        E, G, P = identity + W.mT, shifted_G @ W, W @ Q_shifted
        while len(unsolved) and len(changes) < _MAX_DOUBLINGS:
            inverse = np.linalg.inv(identity + G @ P)
            forward = E @ inverse
            change = E.mT @ (P @ inverse) @ E
            E, G, P = forward @ E, G + forward @ G @ E.mT, P + change
            changes.append(float(np.max(_size(change) / (_size(P) + _TINY))))
            left = _size(E)
            if not (going := (left > 1e-6) & (left < np.inf)).all():  # the error left in P is of the order of E²
                done = left <= 1e-6
                solved[unsolved[done]] = (P[done] + P[done].mT) / 2
                E, G, P, unsolved = E[going], G[going], P[going], unsolved[going]
    return solved, [] if np.isnan(solved).any() else changes


def _is_solved(A: Array, G: Array, Q: Array, P: Array) -> NDArray[np.bool_]:
    drift, feedback = P @ A, P @ G @ P
    return _size(drift + drift.mT + Q - feedback) <= 1e-10 * (_size(Q) + _size(feedback))


def _size(stack: Array) -> Array:
    """Each matrix's Frobenius norm."""
    return np.sqrt(np.einsum("kij,kij->k", stack, stack))


def _typical_rate(matrix: Array) -> Array:
    """The geometric mean of the eigenvalues' sizes: the shift from which doubling converges fastest."""
    return np.exp(np.linalg.slogdet(matrix)[1] / matrix.shape[-1])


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
