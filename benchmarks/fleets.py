"""Seeded missions for the learners: four agents of 30 g to 500 kg, with full M and C, on a jump of 3 to 8 m."""

from typing import Any

import numpy as np

LIGHTEST, HEAVIEST = 0.03, 500.0


def mission(seed: int, noise: float | None = None, dimensions: int = 2, legs: int = 1) -> dict[str, Any]:
    """With `noise`, in m, positions alone are measured. hrl learns in flight, and hlqr is told the model.

    Every fifth fleet mixes the whole range of masses; the others spread fourfold. Every fourth has a force limit.
    Every third flies at 10 Hz if its agents are heavy enough for that, as do all slow fleets, to keep the series short.
    """
    random, count = np.random.default_rng(seed), 4
    middle = _log_uniform(random, 2 * LIGHTEST, HEAVIEST / 2)
    sizes = _log_uniform(random, *((LIGHTEST, HEAVIEST) if seed % 5 == 0 else (middle / 2, 2 * middle)), count)
    drag = _log_uniform(random, 0.1, 2, count) * sizes ** random.choice([0, 0.5, 1])
    slow = sizes.min() > 0.5 and (seed % 3 == 0 or sizes.min() > 20)
    period = 0.1 if slow else 0.02 if sizes.min() > 0.1 else 0.01
    duration = round(float(min(5 + 3 * np.sqrt(sizes.max()), 600 * period)), 1)
    moves = random.normal(size=(legs, dimensions))
    moves *= random.uniform(3, 8, (legs, 1)) / np.linalg.norm(moves, axis=1, keepdims=True)
    agents = {"mass": _matrices(random, sizes, dimensions), "damping": _matrices(random, drag, dimensions)}
    if seed % 4 == 1:
        agents["max_force"] = float(random.uniform(1.5, 4))
    return {
        "seed": seed,
        "dimensions": dimensions,
        "agents": {"count": count} | agents,
        "leaders": [1, count],
        "start": {"shape": "grid", "spacing": 2},
        "waypoints": [
            {"shape": "grid", "spacing": float(random.choice([2, 3])), "center": center.tolist(), "duration": duration}
            for center in moves.cumsum(axis=0)
        ],
        "sensors": {} if noise is None else {"position_noise": noise, "velocity": False},
        "simulation": {"step": period, "control_period": period, "record_period": duration / 20},
        "controllers": {"hlqr": {}, "hrl": {"learn": "in-flight"}},
    }


def _log_uniform(random: np.random.Generator, low: float, high: float, count: int | None = None) -> Any:
    return np.exp(random.uniform(np.log(low), np.log(high), count))


def _matrices(random: np.random.Generator, sizes: np.ndarray, d: int) -> list:
    """Symmetric, turned at random, and up to twice as large along one axis as along another."""
    turns = np.linalg.qr(random.normal(size=(len(sizes), d, d)))[0]
    matrices = turns * _log_uniform(random, 0.7, 1.4, (len(sizes), 1, d)) @ turns.mT * sizes[:, None, None]
    return ((matrices + matrices.mT) / 2).tolist()


def with_new_masses(seed: int, noise: float | None) -> dict[str, Any]:
    """Two legs. As the first ends, each mass doubles or halves, and hrl is to adapt."""
    document = mission(seed, noise, legs=2)
    masses = np.array(document["agents"]["mass"])
    factors = np.where(
        np.trace(masses, axis1=1, axis2=2) < 4 * LIGHTEST, 2, np.random.default_rng(seed).choice([0.5, 2], 4)
    )
    at = document["waypoints"][0]["duration"]
    document["events"] = [{"at": at, "agents": [1, 2, 3, 4], "mass": (masses * factors[:, None, None]).tolist()}]
    document["controllers"]["hrl"]["adapt"] = True
    return document


def in_wind(seed: int, kind: str, noise: float | None = 0.001) -> dict[str, Any]:
    """Holding station in a `constant` wind of about 0.5 N, or flying two legs in `gust`s of 0.3 N."""
    document = mission(seed, noise, legs=1 if kind == "constant" else 2)
    amplitude = [0.3, 0.3]
    if kind == "constant":
        amplitude = np.random.default_rng(seed).uniform(-0.7, 0.7, (4, 2)).tolist()
        document["waypoints"] = [document["start"] | {"duration": 15 + document["waypoints"][0]["duration"]}]
    document["disturbances"] = [{"type": kind, "amplitude": amplitude, "measured": False}]
    for settings in document["controllers"].values():
        settings["feedforward"] = True
    return document


def on_a_maneuver(seed: int, noise: float | None) -> dict[str, Any]:
    """The same move as a maneuver, after which the fleet must settle. Every other one is in space."""
    document = mission(seed, noise, dimensions=2 + seed // 2 % 2)
    del document["waypoints"][0]["duration"]
    document["simulation"]["record_period"] = 1
    return document | {"maneuver": True}
