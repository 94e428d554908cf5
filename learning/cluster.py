"""Step 1 of Algorithm 1 for one cluster: learn its own gain, and validate it on samples that played no part in it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from learning.adp import policy_iteration
from learning.errors import LearningError
from learning.riccati import Lyapunov, solve_riccati
from learning.samples import Array, Intervals

Learner = Literal["adp", "identify"]

HELD_OUT_EVERY: dict[Learner, int] = {"identify": 2, "adp": 4}
"""Of this many windows of samples, one is kept for validation."""


@dataclass(frozen=True, eq=False)
class LocalProblem:
    """All that one cluster learns from. It can be sent to another process."""

    Q: Array
    R: Array
    training: tuple[Array, Array] | Intervals
    """(A, B) fitted to the training windows, for `identify`; or those windows themselves, for `adp`."""
    held_out: tuple[Array, Array]
    """(A, B) fitted to the held-out windows."""
    accuracy: float
    """The largest validation error to accept."""
    first_gain: Array | None = None
    """A stabilizing gain from which `adp` starts; zero by default."""


@dataclass(frozen=True, eq=False)
class LocalGain:
    """A validated gain K, or None and the `objection` to it."""

    K: Array | None
    changes: tuple[float, ...] = ()
    """As in `Solution`: one for each iteration."""
    validation_error: float = math.inf
    objection: str = ""


def learn_local_gain(problem: LocalProblem) -> LocalGain:
    Q, R = problem.Q, problem.R
    try:
        if isinstance(problem.training, Intervals):
            first = np.zeros((len(R), len(Q))) if problem.first_gain is None else problem.first_gain
            solution = policy_iteration(problem.training, Q, R, first)
        else:
            solution = solve_riccati(*problem.training, Q, R)
    except LearningError as error:
        return LocalGain(None, objection=str(error))
    mistake = validation_error(solution.K, *problem.held_out, Q, R)
    if mistake <= problem.accuracy:
        return LocalGain(solution.K, solution.changes, mistake)
    objection = f"its validation error is {mistake:.2%}, above {problem.accuracy:.2%}"
    if math.isinf(mistake):
        objection = "its gain is unstable on the held-out samples"
    return LocalGain(None, solution.changes, mistake, objection)


def validation_error(K: Array, A: Array, B: Array, Q: Array, R: Array) -> float:
    """How far one step of policy iteration on (A, B) moves K: zero if K is optimal there, infinite if unstable.

    It is the root mean square of the rows' relative changes, so that a light agent counts as much as a heavy one.
    """
    loop = Lyapunov(A - B @ K)
    if not loop.stable:
        return math.inf
    improved = np.linalg.solve(R, B.T @ loop.cost(Q + K.T @ R @ K))
    sizes = np.linalg.norm(improved, axis=1)
    changes = np.linalg.norm(improved - K, axis=1) / np.maximum(sizes, 1e-6 * sizes.max() + 1e-300)
    return float(np.sqrt(np.mean(changes**2)))
