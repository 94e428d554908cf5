"""The safety filter: no contact, everyone arrives, and its speed in a crowd. Times are CPU seconds."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.measure import Row, report
from missions import Run, run_mission

CONTROLLERS: dict[str, Any] = {"lqr": {}, "hrl": {}}


def swap(count: int, max_force: float | None) -> dict[str, Any]:
    """Antipodal and exactly symmetric, from a circle on which neighbours are 0.4 m apart and need 0.25 m."""
    circle = {"shape": "circle", "radius": 0.4 * count / math.tau}
    return {
        "agents": {"count": count, "max_force": max_force},
        "graph": "ring",
        "safety": True,
        "start": circle,
        "waypoints": [circle | {"heading": 180}],
        "controllers": CONTROLLERS,
    }


def random_change(seed: int) -> dict[str, Any]:
    """From one shape to another that is turned and moved, with no matching of agents to points, so that paths cross."""
    random = np.random.default_rng(seed)
    count = int(random.integers(6, 21))

    def formation() -> dict[str, Any]:
        return {
            "shape": str(random.choice(["grid", "line", "wedge", "circle"])),
            "spacing": random.uniform(0.4, 1),
            "heading": random.uniform(0, 360),
            "center": random.uniform(-2, 2, 2).tolist(),
        }

    agents = {"count": count, "mass": {"uniform": [0.5, 3]}, "damping": {"uniform": [0.3, 1.5]}}
    return {
        "seed": seed,
        "agents": agents | {"max_force": random.uniform(2, 10) if seed % 2 else None},
        "safety": True,
        "start": formation(),
        "waypoints": [formation()],
        "controllers": CONTROLLERS,
    }


def verdict(name: str, runs: list[Run]) -> Iterator[Row]:
    yield f"{name}: runs that did not arrive", sum(run.status != "ok" for run in runs), "==", 0
    yield f"{name}: contacts", sum(run.collisions or 0 for run in runs), "==", 0
    yield f"{name}: least separation, m", min(run.min_separation or 0 for run in runs)


def cut_short(mission: dict[str, Any], seconds: float) -> tuple[Run, float]:
    """The first seconds of a mission under hlqr, and the CPU time that they took."""
    waypoints, began = [mission["waypoints"][0] | {"duration": seconds}], time.process_time()
    (run,) = run_mission(mission | {"waypoints": waypoints, "controllers": {"hlqr": {}}}).runs
    return run, time.process_time() - began


def speed() -> Iterator[Row]:
    """Over the crowded part of each swap alone."""
    for count, target, seconds in ((100, 300, 8), (1000, 50, 20)):
        for max_force in (None, 5):
            # The first flight loads the modules, and the second shows what is spent before the first step.
            _, (_, setup), (run, whole) = (cut_short(swap(count, max_force), end) for end in (1, 0.01, seconds))
            rate = 100 * seconds / (whole - setup)
            name = f"swap of {count:,}, max_force {max_force or 'off'}"
            yield f"{name}: steps a second", rate, ">=", target
            yield f"{name}: share of samples filtered", run.safety["acted"] / run.safety["samples"] if run.safety else 0
            yield f"{name}: contacts", run.collisions or 0, "==", 0


def arrivals() -> Iterator[Row]:
    yield from verdict("passage under lqr, ren and hrl", list(run_mission("passage").runs))
    for count in (12, 100):
        runs = [run for max_force in (None, 5) for run in run_mission(swap(count, max_force)).runs]
        yield from verdict(f"swap of {count} under lqr and hrl", runs)
    (unsafe,) = run_mission(swap(12, None) | {"safety": False}, controllers=["lqr"]).runs
    yield "swap of 12 without safety: contacts", unsafe.collisions or 0, ">=", 1
    runs = [run for seed in range(50) for run in run_mission(random_change(seed)).runs]
    yield from verdict("50 random changes under lqr and hrl", runs)


def main() -> int:
    return report(speed, arrivals)
