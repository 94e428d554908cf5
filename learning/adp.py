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
_CONVERGED = 1e-4
"""A relative change of K. Convergence is quadratic, so what remains is about its square."""
_ROWS_PER_UNKNOWN = 3
_WORST_CONDITION = 1e11


def unknowns(states: int, inputs: int) -> int:
    """How many numbers the first solve determines."""
    return states * (states + 1) // 2 + states * inputs


def policy_iteration(data: Intervals, Q: Array, R: Array, first_gain: Array) -> Solution:
    """The optimal gain of the system that produced `data`, from a `first_gain` (m, n) that stabilizes it."""
    (_, n), (_, m) = data.x.shape, data.w.shape
    if len(data) < unknowns(n, m):
        raise LearningError(f"too little excitation: {len(data)} samples for {unknowns(n, m)} unknowns")
    group = max(1, len(data) // (_ROWS_PER_UNKNOWN * unknowns(n, m)))
    xx, x_rate, xw = (_integrals(data, other, group) for other in (data.x, data.rate, data.w))

    # Any positive definite weight reveals B. One that suits the data's scale keeps P well conditioned.
    K, weight = first_gain, np.diag(1 / np.maximum((data.x**2).mean(axis=0), 1e-300))
    inputs = -2 * (xw + xx @ K.T).reshape(len(xx), -1)
    first = _least_squares(np.hstack([_symmetric_part(x_rate), inputs]), -np.tensordot(xx, weight))
    B = np.linalg.solve(_definite(first[: -n * m], n), first[-n * m :].reshape(n, m))

    x_free = x_rate - xw @ B.T
    for iteration in range(1, _MAX_ITERATIONS + 1):
        regressor = _symmetric_part(x_free - xx @ (B @ K).T)
        P = _from_entries(_least_squares(regressor, -np.tensordot(xx, Q + K.T @ R @ K)), n)
        previous, K = K, np.linalg.solve(R, B.T @ P)
        if np.linalg.norm(K - previous) <= _CONVERGED * np.linalg.norm(K):
            return Solution(P, K, iteration)
    raise LearningError(f"policy iteration did not converge in {_MAX_ITERATIONS} iterations")


def _integrals(data: Intervals, other: Array, group: int) -> Array:
    """∫ x otherᵀ over each run of `group` intervals."""
    rows = len(data) // group
    left, right = (v[: rows * group].reshape(rows, group, -1) for v in (data.x * data.h[:, None], other))
    return left.transpose(0, 2, 1) @ right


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
