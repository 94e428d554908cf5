"""Our adp beside a textbook one on the same samples, and how fast a large fleet learns in flight."""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg

from benchmarks.measure import Row, report, timed
from controllers.agents import stack, unstack
from learning.adp import policy_iteration
from learning.samples import Intervals
from missions.runner import Comparison, prepare


def textbook_adp(data: Intervals, Q: np.ndarray, R: np.ndarray, K: np.ndarray) -> np.ndarray:
    """Jiang and Jiang's algorithm as it is usually written: full Kronecker products, a pseudo-inverse at each step."""
    n, x = len(Q), data.x * data.h[:, None]
    dxx, xx, xw = (np.einsum("ti,tj->tij", x, other).reshape(len(x), -1) for other in (data.rate, data.x, data.w))
    dxx = dxx + dxx.reshape(-1, n, n).transpose(0, 2, 1).reshape(len(x), -1)
    for _ in range(40):
        regressor = np.hstack([dxx, -2 * xx @ np.kron(np.eye(n), K.T @ R) - 2 * xw @ np.kron(np.eye(n), R)])
        solution = np.linalg.pinv(regressor, rtol=1e-12) @ (-xx @ (Q + K.T @ R @ K).ravel())
        previous, K = K, solution[n * n :].reshape(n, -1).T
        if np.linalg.norm(K - previous) <= 1e-4 * np.linalg.norm(K):
            return K
    raise RuntimeError("the textbook adp did not converge")


def distance(K: np.ndarray, right: np.ndarray) -> float:
    return float(np.linalg.norm(K - right) / np.linalg.norm(right))


def adp() -> Iterator[Row]:
    flight = Comparison(prepare("paper", ["hrl"])).flight("hrl")
    while flight.rehearsing:
        flight.step()
    cluster = flight.learner.clusters[0].cluster
    problem = (
        flight.learner.method.samples(cluster).map(lambda values: values.reshape(len(values), -1)),
        cluster.Q,
        cluster.R,
        np.kron(np.eye(6), np.kron([1, 1], np.eye(2))),
    )
    A, B = stack(unstack(*flight.plan.world.fleet.state_space())[:6])
    right = B.T @ linalg.solve_continuous_are(A, B, cluster.Q, cluster.R)
    (ours, seconds), (theirs, baseline) = (
        timed(lambda: policy_iteration(*problem).K, 5),
        timed(lambda: textbook_adp(*problem)),
    )
    yield f"six agents, {len(problem[0]):,} samples: our adp (gain error {distance(ours, right):.0e}), seconds", seconds
    yield f"  the textbook's (gain error {distance(theirs, right):.0e})", baseline
    yield "  times faster", baseline / seconds, ">=", 5


def crowd(rows: int, columns: int, seconds: float) -> dict[str, Any]:
    """Agents of 1 to 20 kg learn in flight at 100 Hz, from positions with 1 mm of noise."""
    grid = {"shape": "grid", "rows": rows, "spacing": 2}
    return {
        "agents": {"count": rows * columns, "mass": {"uniform": [1, 20]}, "damping": {"uniform": [0.5, 1]}},
        "leaders": {"count": rows * columns // 9},
        "graph": {"grid": [rows, columns]},
        "sensors": {"position_noise": 0.001, "velocity": False},
        "simulation": {"control_period": 0.01, "record_period": 0.25},
        "start": grid,
        "waypoints": [grid | {"center": [5, 3], "duration": seconds}],
        "controllers": {"hrl": {"clusters": {"max_size": 18}, "learn": "in-flight"}},
    }


def fly(rows: int, columns: int, seconds: float) -> float:
    """The processor's seconds for a crowd's flight."""
    comparison = Comparison(prepare(crowd(rows, columns, seconds)))
    began = time.process_time()
    comparison.fly()
    return time.process_time() - began


def peak_memory(rows: int, columns: int) -> int:
    tracemalloc.start()
    fly(rows, columns, 0.02)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def fleets() -> Iterator[Row]:
    small, large = (25, 40), (50, 80)
    fly(*small, 0.02)  # loads what is compiled
    yield "1,000 agents learn in flight for 15 s: times faster than real time", 15 / fly(*small, 15), ">=", 1
    yield "  4,000 agents over 1,000, in the first half second: time", fly(*large, 0.5) / fly(*small, 0.5), "<=", 5
    yield "  memory", peak_memory(*large) / peak_memory(*small), "<=", 5


def main() -> int:
    return report(adp, fleets)
