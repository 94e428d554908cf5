"""Maneuvers: how closely they are tracked, how quickly they are planned, and how they grow with the fleet."""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.measure import Row, report, timed
from benchmarks.terrain import box
from formation.legs import NoWay
from missions import run_mission
from missions.runner.comparison import Comparison
from missions.spec import load_mission, make_plan
from missions.spec.origin import Findings
from missions.spec.resolve.maneuver import plan_maneuver

GRID = {"shape": "grid"}


def tracking() -> Iterator[Row]:
    """Twelve agents of unequal mass fly 40 m at 2 m/s, with the default weights."""
    mission = {
        "agents": {"count": 12, "mass": {"uniform": [1, 3]}, "damping": {"uniform": [0.5, 1.5]}},
        "maneuver": {"speed": 2},
        "start": GRID,
        "waypoints": [GRID | {"center": [40, 0]}],
        "controllers": ["lqr", "hlqr", "hrl"],
    }
    cases: dict[str, tuple[dict[str, Any], float, float]] = {
        "continuous": ({}, 1, 10),
        "at 100 Hz": ({"simulation": {"control_period": 0.01}}, 20, 20),
        "in a measured wind": ({"disturbances": [{"type": "constant", "amplitude": [0.4, 0.3]}]}, 1, 10),
    }
    for name, (keys, designed, learned) in cases.items():
        for run in run_mission(mission | keys).runs:
            error = 1000 * run.tracking_error if run.status == "ok" else np.inf
            yield (
                f"40 m {name}, {run.controller}: tracking error, mm",
                error,
                "<=",
                learned if run.learner else designed,
            )


def field(count: int, side: float, seed: int) -> dict[str, Any]:
    """50 posts and boxes on a walled square. The smaller it is, the likelier the fleet must file."""
    random = np.random.default_rng(seed)
    places = random.uniform([0, -side / 2, 0.3], [side, side / 2, 1.2], (50, 3)).tolist()
    return {
        "agents": {"count": count},
        "maneuver": True,
        "arena": box(-16, -side / 2, side + 16, side / 2),
        "obstacles": [
            {"circle": {"center": [x, y], "radius": r}} if k % 2 else box(x - r, y - r, x + r, y + r)
            for k, (x, y, r) in enumerate(places)
        ],
        "start": GRID | {"center": [-9, 0]},
        "waypoints": [GRID | {"center": [side + 9, 0]}],
        "controllers": ["ren"],
    }


def planner(keys: dict[str, Any]) -> Any:
    """A function that plans the mission's maneuver anew, and does nothing else."""
    mission, world = load_mission(keys), make_plan(load_mission(keys | {"maneuver": False})).world
    return lambda: plan_maneuver(mission, world, Findings(mission.origin))


def planning() -> Iterator[Row]:
    plans = [timed(planner(field(100, side, seed))) for seed, side in enumerate([20, 20, 25, 25, 30, 30, 40, 60])]
    filed = sum(any(spline.files for spline in world.legs[0].reference.splines) for world, _ in plans)
    yield "100 agents among 50 obstacles, 8 fields: plans that file", filed
    yield "  longest planning, s", max(seconds for _, seconds in plans), "<=", 2


def clicks() -> Iterator[Row]:
    """At random places and a second apart, so that each meets a moving target."""
    seconds = []
    for seed, side in enumerate([20, 30, 40]):
        random, comparison = np.random.default_rng(seed), Comparison(make_plan(load_mission(field(12, side, seed))))
        flight = comparison.flight("ren")
        for _ in range(15):
            for _ in range(200):
                flight.step()
            began = time.perf_counter()
            try:
                comparison.go_to(random.uniform([-12, -side / 2], [side + 12, side / 2]))
            except NoWay:
                continue
            flight.step()
            seconds.append(time.perf_counter() - began)
    yield f"12 agents among 50 obstacles, {len(seconds)} clicks with a way: median answer, s", float(np.median(seconds))
    yield "  longest answer, s", max(seconds), "<=", 0.3


def growth() -> Iterator[Row]:
    """A grid travels 100 m, turns a little and closes ranks; or it changes to a grid of other proportions."""
    for name, shear in (("as one body", 0.0), ("changing shape", 0.2)):
        figures = []
        for side in (50, 100):
            points = 2.0 * np.indices((side, side)).reshape(2, -1).T
            goal = {"points": (points @ [[1, 0], [shear, 1]]).tolist(), "scale": 0.9, "heading": 5, "center": [200, 0]}
            keys = {"start": {"points": points.tolist()}, "waypoints": [goal], "graph": {"grid": [side, side]}}
            plan = planner(
                keys | {"maneuver": {"speed": 3}, "leaders": [1], "controllers": {"ren": {"graph": "formation"}}}
            )
            world, seconds = timed(plan, 3)
            reference = world.legs[0].reference
            _, flying = timed(lambda: [reference.at(t) and None for t in np.arange(10, 12, 0.005)])  # noqa: B023
            tracemalloc.start()
            plan()
            figures.append(np.array([seconds, flying / 2, tracemalloc.get_traced_memory()[1] / 2**20]))
            tracemalloc.stop()
        measures = ("planning, s", "targets for one second at 100 Hz, s", "peak memory of planning, MB")
        for what, small, large in zip(measures, *figures, strict=True):
            yield f"10,000 agents {name}: {what}", large
            yield "  over that of 2,500", large / small, "<=", 6


def real_time() -> Iterator[Row]:
    keys = {"controllers": {"hlqr": {"clusters": {"max_size": 18}}}}
    flight = Comparison(make_plan(load_mission("ten-thousand", overrides=keys))).flight("hlqr")
    _, seconds = timed(lambda: [flight.step() for _ in range(400)])
    yield "10,000 agents maneuver under hlqr at 100 Hz: times real time", flight.simulator.t / seconds, ">=", 1


def main() -> int:
    return report(tracking, planning, clicks, growth, real_time)
