"""Direct learning: off-policy policy iteration (Jiang and Jiang, 2012), which never estimates A.

For the gain K being evaluated, whatever input w was really applied,

    d/dt (xᵀPx) − 2 xᵀPB (w + Kx) = −xᵀ(Q + KᵀRK) x,    and the next gain is R⁻¹BᵀP.

One least-squares solve gives P and PB, hence B. Later ones solve for the n(n + 1)/2 entries of P alone.
"""

import numpy as np
from scipy import linalg

from learning.errors import LearningError
from learning.riccati import Solution
from learning.samples import Array, Intervals

_MAX_ITERATIONS = 40
"""Policy iteration is Newton's method, so one that has not converged by then has bad data."""
_CONVERGED = 1e-4
"""A relative change of K. Convergence is quadratic, so what remains is about its square."""
_EQUATIONS_PER_UNKNOWN = 1.5
"""Samples are summed into just this many equations, since the solve's time grows with their number."""
_WORST_CONDITION = 1e11
"""Of the regressor. It leaves five of a double's sixteen digits."""


def unknowns(states: int, inputs: int) -> int:
    """How many numbers the first solve determines."""
    return states * (states + 1) // 2 + states * inputs


def policy_iteration(data: Intervals, Q: Array, R: Array, first_gain: Array) -> Solution:
    """The optimal gain of the system that produced `data`, from a `first_gain` (m, n) that stabilizes it."""
    (_, n), (_, m) = data.x.shape, data.w.shape
    if len(data) < unknowns(n, m):
        raise LearningError(f"too little excitation: {len(data)} samples for {unknowns(n, m)} unknowns")
    K, B = first_gain, _input_matrix(data, first_gain)
    drift, changes = data.rate - data.w @ B.T, []
    for _ in range(_MAX_ITERATIONS):
        regressor = _symmetric_part(_integrals(data, drift - data.x @ (B @ K).T, unknowns(n, 0)))
        P = _from_entries(_least_squares(regressor, -_costs(data, Q + K.T @ R @ K, unknowns(n, 0))), n)
        previous, K = K, np.linalg.solve(R, B.T @ P)
        changes.append(float(np.linalg.norm(K - previous) / np.linalg.norm(K)))
        if changes[-1] <= _CONVERGED:
            return Solution(P, K, tuple(changes))
    raise LearningError(f"policy iteration did not converge in {_MAX_ITERATIONS} iterations")


def _input_matrix(data: Intervals, K: Array) -> Array:
    """B, from the solve for P and PB. Any definite weight serves; one of the data's scale keeps P well conditioned."""
    (m, n), weight = K.shape, np.diag(1 / np.maximum((data.x**2).mean(axis=0), 1e-300))
    on_P = _symmetric_part(_integrals(data, data.rate, unknowns(n, m)))
    on_PB = -2 * _integrals(data, data.w + data.x @ K.T, unknowns(n, m)).reshape(len(on_P), -1)
    solution = _least_squares(np.hstack([on_P, on_PB]), -_costs(data, weight, unknowns(n, m)))
    return np.linalg.solve(_definite(solution[: -n * m], n), solution[-n * m :].reshape(n, m))


def _grouped(values: Array, count: int) -> Array:
    """Rows (T, k) in equal runs (equations, length, k), which leave enough equations for `count` unknowns."""
    length = max(1, int(len(values) / (_EQUATIONS_PER_UNKNOWN * count)))
    return values[: len(values) // length * length].reshape(-1, length, values.shape[1])


def _integrals(data: Intervals, other: Array, count: int) -> Array:
    """∫ x otherᵀ over each run."""
    return _grouped(data.x * data.h[:, None], count).transpose(0, 2, 1) @ _grouped(other, count)


def _costs(data: Intervals, W: Array, count: int) -> Array:
    """∫ xᵀWx over each run."""
    return _grouped((data.x @ W) * data.x * data.h[:, None], count).sum(axis=(1, 2))


def _symmetric_part(products: Array) -> Array:
    """From x yᵀ, the coefficients of 2 xᵀP y in the entries that `_from_entries` reads."""
    i, j = np.triu_indices(products.shape[1])
    return 2 * (products[:, i, j] + products[:, j, i])


def _from_entries(entries: Array, n: int) -> Array:
    upper = np.zeros((n, n))
    upper[np.triu_indices(n)] = entries
    return upper + upper.T


def _definite(entries: Array, n: int) -> Array:
    P = _from_entries(entries, n)
    try:
        np.linalg.cholesky(P)
    except np.linalg.LinAlgError:
        raise LearningError("the first gain does not stabilize the system that the samples show") from None
    return P


def _least_squares(regressor: Array, target: Array) -> Array:
    """By QR on scaled columns, refusing a regressor too ill-conditioned to determine the answer."""
    scale = np.maximum(np.linalg.norm(regressor, axis=0), 1e-300)
    factor = np.asarray(np.linalg.qr(np.column_stack([regressor / scale, target]), mode="r"))[: len(scale)]
    triangle = factor[:, :-1]
    if not linalg.lapack.dtrcon(triangle)[0] > 1 / _WORST_CONDITION:
        raise LearningError("too little excitation: the regressor is singular")
    return linalg.solve_triangular(triangle, factor[:, -1]) / scale
