"""Our adp beside a textbook one on the same samples, and the learners' reliability over many seeds, on `paper`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg

from benchmarks.measure import Row, report, timed
from controllers.agents import stack, unstack
from learning.adp import policy_iteration
from learning.samples import Intervals
from missions import Run, run_mission
from missions.runner import Comparison, prepare

SEEDS = range(50)
BRIEF = {"waypoints.1.duration": 0.05}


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


def fly(settings: dict[str, Any], noise: float = 0, seed: int = 0, **overrides: Any) -> Run:
    sensors = {"position_noise": noise, "velocity_noise": noise}
    changes = BRIEF | {"controllers": {"it": {"type": "hrl"} | settings}, "sensors": sensors} | overrides
    return run_mission("paper", seed=seed, overrides=changes)["it"]


def unstable(runs: list[Run]) -> int:
    """How many flew a gain that is unstable on the true agents."""
    A, B = stack(unstack(*prepare("paper", ["ren"]).world.fleet.state_space()))
    return sum(np.linalg.eigvals(A - B @ run.K).real.max() >= 0 for run in runs if run.K is not None)


def noise() -> Iterator[Row]:
    right, runs = fly({"type": "hlqr"}).K, [fly({"budget": 30}, 0.01, seed) for seed in SEEDS]
    yield "identify, 10 mm and 10 mm/s of noise, 50 seeds: failures", sum(run.K is None for run in runs), "==", 0
    yield "  unstable gains", unstable(runs), "==", 0
    yield "  worst gain error, %", 100 * max(distance(run.K, right) for run in runs if run.K is not None), "<=", 3
    yield "  longest probing, seconds", max(run.explore_time for run in runs), "<=", 30
    for what, size, budget in (("0.1 mm of noise", 1e-4, 17), ("1 nm of noise", 1e-9, 17), ("10 s of data", 0, 10)):
        runs = [fly({"learner": "adp", "budget": budget}, size, seed) for seed in SEEDS]
        flown = sum(run.K is not None for run in runs)
        yield f"adp, {what}, 50 seeds: {flown} gains flew, of which unstable", unstable(runs), "==", 0


def scales() -> Iterator[Row]:
    for what, mass in (("30 g", 0.03), ("500 kg", 500), ("30 g and 500 kg", [0.03, 500] * 6)):
        right, learned = (fly(settings, **{"agents.mass": mass}).K for settings in ({"type": "hlqr"}, {}))
        yield f"agents of {what}, default settings: gain error, %", 100 * distance(learned, right), "<=", 2


def in_flight() -> Iterator[Row]:
    for size in (0, 0.001, 0.01):
        run = fly({"learn": "in-flight"}, size, **{"waypoints.1.duration": 30})
        what = f"in flight with {1000 * size:g} mm of noise: J = {run.J:,.0f}; the gain takes over at"
        yield (what, run.explore_time, "<=", 10) if size < 0.01 else (what, run.explore_time)
    tripled = {"agents": [7, 8], "mass": [[12, 10.5], [13.5, 12]]}
    run = fly({"adapt": True}, 0.001, events=[{"at": 40} | tripled], **{"waypoints.1.duration": 60})
    right = fly({"type": "hlqr"}, events=[{"at": 0} | tripled]).K
    yield "adapt, 1 mm of noise: gain error 20 s after two masses triple, %", 100 * distance(run.K, right), "<=", 3
    quiet = [fly({"adapt": True}, 0.001, seed, **{"waypoints.1.duration": 600}) for seed in range(5)]
    phases = [entry for run in quiet for cluster in run.learning for entry in cluster["phases"]]
    yield "  false alarms in 10 minutes, over 5 seeds", sum(not entry["rehearsal"] for entry in phases), "==", 0


def main() -> int:
    return report(adp, noise, scales, in_flight)
