"""The plain step beside a bare compiled loop, and a step in space beside one in the plane.

The loop applies the same gain as a sparse matrix, moves the agents exactly and sums J by the rectangle rule. It looks
for no contacts and records nothing. Both are timed by turns, and each one's best round counts.
"""

from collections.abc import Callable, Iterator

import numba
import numpy as np

from benchmarks.measure import Row, report, timed
from benchmarks.scaling import swap
from formation.agents import held_response
from missions.runner import Comparison
from missions.spec import Plan

ROUNDS, STEPS = 7, 128


@numba.njit
def _product(matrix, x, out):
    indptr, indices, data = matrix
    for row in range(len(out)):
        total = 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            total += data[entry] * x[indices[entry]]
        out[row] = total


@numba.njit
def _loop(state, goal, rate, K, Q, Phi, Gamma, steps):
    count, n, m = Gamma.shape
    J, u, x, weighted, later = 0.0, np.empty(count * m), np.empty(count * n), np.empty(count * n), np.empty(n)
    for _ in range(steps):
        for k in range(count * n):
            x[k] = state[k] - goal[k]
            goal[k] += rate[k]
        _product(K, x, u)
        _product(Q, x, weighted)
        J += 0.01 * (x @ weighted + u @ u)
        for i in range(count):
            for row in range(n):
                total = 0.0
                for k in range(n):
                    total += Phi[i, row, k] * state[i * n + k]
                for k in range(m):
                    total -= Gamma[i, row, k] * u[i * m + k]
                later[row] = total
            for row in range(n):
                state[i * n + row] = later[row]
    return J


def ours(plan: Plan):
    flight = Comparison(plan).flight("hlqr")
    return flight.simulator, lambda: [flight.step() for _ in range(STEPS)]


def best(*works: Callable[[], object]) -> np.ndarray:
    """Microseconds for a step of each."""
    return np.min([[timed(work)[1] for work in works] for _ in range(ROUNDS)], axis=0) / STEPS * 1e6


def beside_the_loop(count: int) -> Iterator[Row]:
    from scipy import sparse

    simulator, step = ours(swap(count))
    K, Q = simulator.command.gain.matrix(), sparse.kron(simulator.route.leg.cost.matrix, sparse.eye_array(4), "csr")
    for matrix in (K, Q):
        matrix.eliminate_zeros()
    state, goal = simulator.state.flatten(), simulator.goal.state.flatten()
    rate = simulator.route.target(0.01).state.ravel() - goal
    model = [np.ascontiguousarray(part) for part in held_response(*simulator.fleet.state_space(), 0.01)]
    matrices = [(matrix.indptr, matrix.indices, matrix.data) for matrix in (K, Q)]
    own, bare = best(step, lambda: _loop(state, goal, rate, *matrices, *model, STEPS))
    if not np.allclose(state, simulator.state.ravel(), atol=1e-6):
        raise RuntimeError("the compiled loop did not fly the same flight")
    yield f"{count:,} agents: a step ({own:,.0f} µs) over the compiled loop's ({bare:,.0f} µs)", own / bare, "<=", 4


def stepping() -> Iterator[Row]:
    for count in (1_000, 10_000):
        yield from beside_the_loop(count)
    for count in (12, 1_000, 10_000):
        plane, space = best(*(ours(swap(count, dimensions))[1] for dimensions in (2, 3)))
        yield f"{count:,} agents: a step in space over one in the plane", space / plane, "<=", 2


def main() -> int:
    return report(stepping)
