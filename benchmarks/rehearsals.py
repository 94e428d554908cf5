"""The reliability of rehearsals and of adapt over many seeds, on `paper`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.learning import distance
from benchmarks.measure import Row, report
from controllers.agents import stack, unstack
from missions import Run, run_mission
from missions.runner import prepare

SEEDS, ADP_SEEDS = range(20), range(5)
BRIEF = {"waypoints.1.duration": 0.05}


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
    yield "identify, 10 mm and 10 mm/s of noise, 20 seeds: failures", sum(run.K is None for run in runs), "==", 0
    yield "  unstable gains", unstable(runs), "==", 0
    yield "  worst gain error, %", 100 * max(distance(run.K, right) for run in runs if run.K is not None), "<=", 3
    yield "  longest probing, seconds", max(run.explore_time for run in runs), "<=", 30
    for what, size, budget in (("0.1 mm of noise", 1e-4, 17), ("1 nm of noise", 1e-9, 17), ("10 s of data", 0, 10)):
        runs = [fly({"learner": "adp", "budget": budget}, size, seed) for seed in ADP_SEEDS]
        flown = sum(run.K is not None for run in runs)
        yield f"adp, {what}, 5 seeds: {flown} gains flew, of which unstable", unstable(runs), "==", 0


def scales() -> Iterator[Row]:
    for what, mass in (("30 g", 0.03), ("500 kg", 500), ("30 g and 500 kg", [0.03, 500] * 6)):
        right, learned = (fly(settings, **{"agents.mass": mass}).K for settings in ({"type": "hlqr"}, {}))
        yield f"agents of {what}, default settings: gain error, %", 100 * distance(learned, right), "<=", 2


def in_flight() -> Iterator[Row]:
    for size in (0, 0.001, 0.01):
        run = fly({"learn": "in-flight"}, size, **{"waypoints.1.duration": 30})
        yield f"in flight with {1000 * size:g} mm of noise: J", run.J
    tripled = {"agents": [7, 8], "mass": [[12, 10.5], [13.5, 12]]}
    run = fly({"adapt": True}, 0.001, events=[{"at": 1} | tripled], **{"waypoints.1.duration": 21})
    right = fly({"type": "hlqr"}, events=[{"at": 0} | tripled]).K
    yield "adapt, 1 mm of noise: gain error 20 s after two masses triple under way, %", 100 * distance(run.K, right)


def main() -> int:
    return report(noise, scales, in_flight)
