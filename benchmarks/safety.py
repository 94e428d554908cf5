"""The safety filter on seeded missions: everyone arrives, and no one touches."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from benchmarks.crowd import swap
from benchmarks.measure import Row, report
from missions import Run, run_mission

Mission = dict[str, Any]
MARGIN = 0.05


def box(left: float, right: float, bottom: float, top: float) -> Mission:
    return {"polygon": [[left, bottom], [right, bottom], [right, top], [left, top]]}


def mixed_fleet(random: np.random.Generator, count: int) -> Mission:
    """Radii that differ by up to twice and masses by up to tenfold; two fleets in three have a force limit."""
    mass = np.exp(random.uniform(math.log(0.4), math.log(4), count))
    radius = random.uniform(0.08, random.choice([0.11, 0.16]), count)
    limit = (mass * random.uniform(1.5, 6)).tolist() if random.random() < 2 / 3 else None
    return {
        "count": count,
        "mass": mass.tolist(),
        "damping": random.uniform(0.3, 1.5),
        "radius": radius.tolist(),
        "max_force": limit,
    }


def narrow_place(seed: int) -> Mission:
    """By turns a corridor, a door, a dock and a corridor that is flown both ways. Nothing is planned."""
    random, kind = np.random.default_rng(seed), ("corridor", "door", "dock", "two-way")[seed % 4]
    count = int(random.integers(4, 13))
    agents = mixed_fleet(random, count)
    lane = 2 * (max(agents["radius"]) + MARGIN)
    places = np.array([[-(k // 3), k % 3 - 1] for k in range(count)]) * random.uniform(0.5, 1)
    length = random.uniform(0.1, 0.4) if kind == "door" else random.uniform(1, 4)
    width, middle = lane * random.uniform(1.1, 2.5), random.uniform(-1.5, 1.5)
    obstacles = [box(3, 3 + length, middle + width / 2, 15), box(3, 3 + length, -15, middle - width / 2)]
    start, end = places, places + np.array([length + 9, 0])
    if kind == "two-way":
        mirrored, back = places * [-1, 1] + [length + 6, 0], random.random(count) < 0.5
        start, end = np.where(back[:, None], mirrored, places), np.where(back[:, None], places, mirrored)
    elif kind == "dock":  # a bay that is open towards the start or to one side, with close berths in any order
        pitch = lane * random.uniform(1.1, 1.6)
        berths = random.permutation([[-(k // 3), k % 3 - 1] for k in range(count)]) * pitch
        side, back, mouth = 1.7 * pitch, 0.7 * pitch, berths[:, 0].min() - pitch
        half = np.array([[mouth, side], [mouth, side + 0.2], [back + 0.2, side + 0.2]])
        bay = np.vstack([[[back, side]], half, half[::-1] * [1, -1], [[back, -side]]])
        turn = np.array([[0, 1], [-1, 0]]) if random.random() < 0.5 else np.eye(2)
        end, obstacles = berths @ turn + [8, middle], [{"polygon": (bay @ turn + [8, middle]).tolist()}]
    speed = random.uniform(1, 2) if random.random() < 0.5 else None
    return {
        "description": kind,
        "seed": seed,
        "agents": agents,
        "leaders": {"count": 3},
        "start": {"points": start.tolist()},
        "waypoints": [{"points": end.tolist(), "tolerance": 0.1, "speed": speed}],
        "obstacles": obstacles,
        "safety": {"margin": MARGIN},
        "simulation": {"step": float(random.choice([0.02, 0.05]))},
        "controllers": ["lqr"],
    }


def clutter(seed: int) -> Mission:
    """Sixteen agents cross an arena with 40 obstacles, unplanned. Every other one is in space, where some are low."""
    random, d, obstacles = np.random.default_rng(seed), 2 + seed % 2, []
    for x, y in random.uniform([3, -6], [17, 6], (40, 2)).tolist():
        if random.random() < 0.5:
            outline = {"circle": {"center": [x, y], "radius": random.uniform(0.2, 0.9)}}
        else:
            outline = box(x, x + random.uniform(0.1, 1.5), y, y + random.uniform(0.1, 2))
        obstacles.append(outline | ({"height": random.uniform(0.3, 4)} if d == 3 else {}))
    grid = {"shape": "grid", "spacing": 0.7}
    return {
        "description": "clutter",
        "seed": seed,
        "dimensions": d,
        "agents": mixed_fleet(random, 16),
        "leaders": {"count": 4},
        "start": grid,
        "waypoints": [grid | {"center": [21, 0, 0][:d], "tolerance": 0.1}],
        "obstacles": obstacles,
        "arena": box(-3, 25, -7, 7) | ({"ceiling": 3} if d == 3 else {}),
        "safety": True,
        "simulation": {"step": 0.04},
        "controllers": ["lqr"],
    }


def change_of_shape(seed: int, dimensions: int = 2) -> Mission:
    """From one shape to another that is turned and moved, with no matching of agents to points, so that paths cross."""
    random = np.random.default_rng(seed)
    count = int(random.integers(6, 21))

    def formation() -> Mission:
        shapes = ["grid", "line", "wedge", "circle"] + ["sphere", "cube", "helix"] * (dimensions == 3)
        return {
            "shape": str(random.choice(shapes)),
            "spacing": random.uniform(0.65, 1),
            "heading": random.uniform(0, 360),
            "center": random.uniform(-2, 2, dimensions).tolist(),
        } | ({"tilt": float(random.choice([0, 90]))} if dimensions == 3 else {})

    return {
        "seed": seed,
        "dimensions": dimensions,
        "agents": mixed_fleet(random, count),
        "leaders": {"count": 3},
        "safety": True,
        "start": formation(),
        "waypoints": [formation()],
        "simulation": {"step": 0.02},
        "controllers": ["lqr"],
    }


def change_in_space(seed: int) -> Mission:
    """Every other one turns columns of agents upside down, in a room from its floor. Half keep out of the downwash."""
    random = np.random.default_rng([seed, 1])
    mission = change_of_shape(seed, 3) | {"safety": {"downwash": 0.5 if seed % 4 < 2 else None}}
    if seed % 2:
        columns, levels = int(random.integers(1, 5)), int(random.integers(2, 6))
        start = np.array([[k % 2, k // 2, z] for k in range(columns) for z in range(levels)]) * 0.6
        top = start[:, 2].max()
        mission |= {
            "agents": mixed_fleet(random, len(start)),
            "leaders": {"count": 2},
            "arena": box(-1, 1.6, -1, 1.6) | {"ceiling": top + 0.3},
            "start": {"points": start.tolist()},
            "waypoints": [{"points": (start * [1, 1, -1] + [0, 0, top]).tolist()}],
        }
    return mission


def unknown_state(seed: int) -> Mission:
    """Changes of shape, flat and in space, from noisy positions alone and in gusts that are not measured."""
    random, dimensions = np.random.default_rng([seed, 2]), 2 + seed % 2
    mission = change_of_shape(seed, dimensions)
    gusts = np.outer(mission["agents"]["mass"], np.ones(dimensions)) * random.uniform(0.1, 0.3)
    return mission | {
        "waypoints": [mission["waypoints"][0] | {"duration": 15}],
        "sensors": {"position_noise": float(random.choice([0.001, 0.01, 0.03])), "velocity": False},
        "disturbances": [{"type": "gust", "amplitude": gusts.tolist(), "measured": False}],
    }


def verdict(name: str, missions: Iterable[Mission]) -> Iterator[Row]:
    runs: list[Run] = [run for mission in missions for run in run_mission(mission).runs]
    yield f"{name}: runs that did not arrive", sum(run.status != "ok" for run in runs), "==", 0
    yield f"{name}: contacts", sum(run.collisions or 0 for run in runs), "==", 0
    yield f"{name}: longest flight, s", max(run.duration or 0 for run in runs)


SERIES: dict[str, tuple[Callable[[int], Mission], int]] = {
    "corridors, doors, docks and two-way corridors": (narrow_place, 300),
    "crossings of clutter": (clutter, 50),
    "changes of shape in the plane": (change_of_shape, 50),
    "changes of shape in space": (change_in_space, 100),
    "changes from noisy positions, in unmeasured gusts": (unknown_state, 50),
}


def series() -> Iterator[Row]:
    for name, (mission, count) in SERIES.items():
        yield from verdict(f"{count} {name}", map(mission, range(count)))


def swaps() -> Iterator[Row]:
    """The swaps whose speed `crowd` measures, flown to their end."""
    for count in (12, 100, 1000):
        yield from verdict(
            f"swaps of {count:,}, with max_force and without", (swap(count, limit) for limit in (None, 5))
        )


def main() -> int:
    return report(series, swaps)
