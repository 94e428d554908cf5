"""Seeded courses among obstacles, and an audit of planned targets that shares no geometry with the planner."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from formation.shapes import SHAPES
from formation.world import World

MARGIN = 0.05
Outline = list[dict[str, Any]]
Random = np.random.Generator


def box(x0: float, y0: float, x1: float, y1: float) -> dict[str, Any]:
    return {"polygon": [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]}


# Each fills the field from x = 0 to `length` and y = ±`half`. `least` is the narrowest gap that every agent fits.
def clutter(random: Random, length: float, half: float, least: float) -> Outline:
    placed: list[tuple[float, float, float]] = []
    for _ in range(int(random.integers(5, 40))):
        x, y, r = random.uniform(1, length - 1), random.uniform(-half, half), random.uniform(0.2, 1)
        if all(math.hypot(x - a, y - b) > r + c + least for a, b, c in placed):
            placed.append((x, y, r))
    return [
        {"circle": {"center": [x, y], "radius": r}}
        if k % 2
        else box(x - 0.7 * r, y - 0.7 * r, x + 0.7 * r, y + 0.7 * r)
        for k, (x, y, r) in enumerate(placed)
    ]


def wall(x: float, thickness: float, door: float, width: float, half: float) -> Outline:
    return [box(x, -half - 1, x + thickness, door - width / 2), box(x, door + width / 2, x + thickness, half + 1)]


def doors(random: Random, length: float, half: float, least: float) -> Outline:
    places = [length / 2] if random.random() < 0.5 else [1, length - 1]
    return [
        part
        for x in places
        for part in wall(
            x, random.uniform(0.1, 0.6), random.uniform(-half, half) / 2, least * 5 ** random.random(), half
        )
    ]


def corridor(random: Random, length: float, half: float, least: float) -> Outline:
    """With two bends."""
    width, (a, b) = least * 5 ** random.random(), random.uniform(-half, half, 2) / 3
    middle = [(0, a), (length / 3, a), (2 * length / 3, b), (length, b)]
    width /= math.cos(math.atan2(b - a, length / 3))
    return [
        {"polygon": [*([x, y + side * width / 2] for x, y in middle), [length, side * 3 * half], [0, side * 3 * half]]}
        for side in (-1, 1)
    ]


def cup(random: Random, length: float, half: float, least: float) -> Outline:
    """Open towards the start."""
    rim, depth = half - least * 8 ** random.random(), random.uniform(0.3, 0.9) * length
    rim = max(rim, 1.0)
    inner = [[0, rim - 0.3], [depth - 0.3, rim - 0.3], [depth - 0.3, 0.3 - rim], [0, 0.3 - rim]]
    return [{"polygon": [[0, -rim], [depth, -rim], [depth, rim], [0, rim], *inner]}]


def slalom(random: Random, length: float, half: float, least: float) -> Outline:
    gates = np.linspace(0, length, int(random.integers(2, 5)))
    return [
        box(x, (-1) ** k * (half + 1), x + 0.3, (-1) ** k * -random.uniform(0, half / 2)) for k, x in enumerate(gates)
    ]


KINDS: tuple[Callable[[Random, float, float, float], Outline], ...] = (clutter, doors, corridor, cup, slalom)


def course(seed: int) -> dict[str, Any]:
    """6 to 30 agents of mixed radii cross a walled field that lies at any angle. Only the goal is given."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    count = int(random.integers(6, 31))
    radius, spacing = random.uniform(0.08, 0.22, count), random.uniform(0.6, 1.1)
    first, last = random.choice(["grid", "grid", "wedge", "circle"], 2).tolist()
    last = last if random.random() < 0.3 else first
    shapes = [SHAPES[name](count, spacing=spacing) for name in (first, last)]
    size = max(np.linalg.norm(shape - shape.mean(axis=0), axis=1).max() for shape in shapes)
    length, half, back = random.uniform(10, 18), size + random.uniform(2, 4), size + random.uniform(1, 3)
    angle = random.uniform(0, math.tau)

    def turned(points: Any) -> Any:
        return (np.array(points) @ [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]).tolist()

    def placed(outline: dict[str, Any]) -> dict[str, Any]:
        if "circle" in outline:
            return {"circle": outline["circle"] | {"center": turned(outline["circle"]["center"])}}
        return {"polygon": turned(outline["polygon"])}

    def formation(shape: str, x: float) -> dict[str, Any]:
        heading = math.degrees(angle) + float(random.choice([0, 0, 90, -45, 180]))
        return {"shape": shape, "spacing": spacing, "center": turned([x, random.uniform(-1, 1)]), "heading": heading}

    return {
        "seed": seed,
        "name": kind.__name__,
        "agents": {"count": count, "radius": radius.tolist(), "mass": {"uniform": [0.8, 1.5]}},
        "safety": {"margin": MARGIN},
        "maneuver": {"speed": 1.5, "acceleration": 1.5, "face": "forward" if seed % 3 == 0 else None},
        "arena": placed(box(-2 * back, -half, length + 2 * back, half)),
        "obstacles": [placed(part) for part in kind(random, length, half, 2 * (radius.max() + MARGIN) + 0.1)],
        "start": formation(first, -back),
        "waypoints": [formation(last, length + back) | {"assign": "order" if first == last else "nearest"}],
        "controllers": ["lqr"],
    }


@dataclass(frozen=True)
class Audit:
    """The extremes of targets that were sampled finely. Gaps are between surfaces, in m."""

    speed: float
    acceleration: float
    to_solids: float
    between: float


def audit(world: World, positions: np.ndarray, period: float) -> Audit:
    """From positions (T, N, d) alone, by differences."""
    one, other = np.triu_indices(positions.shape[1], 1)
    radius, velocity = world.fleet.radius, np.diff(positions, axis=0) / period
    between = np.linalg.norm(positions[:, one] - positions[:, other], axis=-1) - radius[one] - radius[other]
    flat, radii, to_solids = positions.reshape(-1, positions.shape[2]), np.tile(radius, len(positions)), math.inf
    for solid in world.solids:
        near = solid.near(flat - 1, flat + 1)
        to_solids = min(to_solids, (solid.distance(flat[near]) - radii[near]).min(initial=math.inf))
    acceleration = np.linalg.norm(np.diff(velocity, axis=0), axis=-1).max(initial=0) / period
    return Audit(
        np.linalg.norm(velocity, axis=-1).max(initial=0), acceleration, to_solids, between.min(initial=math.inf)
    )


def planned_positions(world: World, period: float) -> np.ndarray:
    """The targets (T, N, d) of all legs, flown one after another."""
    references = [leg.reference for leg in world.legs if leg.stop]
    return np.array([r.at(t).position for r in references for t in np.arange(0, r.duration + period, period)])


def misshapen(positions: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """How far (T,) any agent strays from the shape, once that is moved, turned and scaled to fit. In the plane."""
    flown, shape = positions @ [1, 1j], shape @ [1, 1j]
    flown, shape = flown - flown.mean(axis=1, keepdims=True), shape - shape.mean()
    return np.abs(flown - np.outer(flown @ shape.conj() / np.vdot(shape, shape), shape)).max(axis=1)
