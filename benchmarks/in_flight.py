"""What learning in flight costs against hlqr, which is told the model: 100 seeded missions for each row."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.fleets import in_wind, mission, on_a_maneuver, with_new_masses
from benchmarks.measure import Row, report
from missions import Run, run_mission

SEEDS = range(100)
NOISES = (None, 0.001, 0.01, 0.03)


def cost(document: dict[str, Any], since: float = 0.0) -> float:
    """hrl's J from a time on, over hlqr's. Infinite if hrl did not end well, and NaN if hlqr did not."""
    hlqr, hrl = run_mission(document)
    if hlqr.status != "ok" or hrl.status != "ok":
        return np.nan if hlqr.status != "ok" else np.inf
    return _cost_since(hrl, since) / _cost_since(hlqr, since)


def _cost_since(run: Run, since: float) -> float:
    return run.J - np.interp(since, run.trajectory.t, run.trajectory.J)


def after_a_change(seed: int) -> float:
    document = with_new_masses(seed, NOISES[seed // 4 % 4])
    return cost(document, since=document["events"][0]["at"])


def cost_of_adapt(seed: int) -> float:
    document = mission(seed, NOISES[seed // 4 % 4], legs=2)
    document["controllers"] = {"plain": {"type": "hrl", "learn": "in-flight"}}
    document["controllers"]["adapt"] = document["controllers"]["plain"] | {"adapt": True}
    plain, adapt = run_mission(document)
    return adapt.J / plain.J


def left_by_wind(seed: int) -> float:
    run = run_mission(in_wind(seed, "constant"), controllers=["hrl"])["hrl"]
    return 100 * run.final_error if run.status == "ok" else np.inf


def mass_error_in_gusts(seed: int, noise: float | None = 0.001) -> float:
    """In percent, of the worst agent along its worst direction."""
    document = in_wind(seed, "gust", noise)
    run = run_mission(document, controllers=["hrl"])["hrl"]
    ratios = np.linalg.eigvals(np.linalg.solve(document["agents"]["mass"], run.mass))
    return 100 * np.abs(ratios - 1).max() if run.status == "ok" else np.inf


ROWS: dict[str, tuple[Callable[[int], float], float | None]] = {
    "J over hlqr's, clean sensors": (lambda seed: cost(mission(seed)), 1.02),
    "J over hlqr's, positions alone, 1 mm": (lambda seed: cost(mission(seed, 0.001)), 1.05),
    "J over hlqr's, positions alone, 10 mm": (lambda seed: cost(mission(seed, 0.01)), 1.15),
    "J over hlqr's, positions alone, 50 mm": (lambda seed: cost(mission(seed, 0.05)), 1.4),
    "J over hlqr's on a maneuver, 1 mm": (lambda seed: cost(on_a_maneuver(seed, 0.001)), 1.05),
    "J over hlqr's on a maneuver, 10 mm": (lambda seed: cost(on_a_maneuver(seed, 0.01)), 1.15),
    "the next leg's J over hlqr's, after masses double or halve": (after_a_change, 1.1),
    "J with adapt over J without, with no change": (cost_of_adapt, 1.05),
    "error left by an unmeasured steady wind, cm": (left_by_wind, 5),
    "error of the masses in unmeasured gusts, %": (mass_error_in_gusts, 10),
    "the same with clean sensors": (lambda seed: mass_error_in_gusts(seed, None), 10),
    "J over hlqr's in those gusts, 1 mm": (lambda seed: cost(in_wind(seed, "gust")), None),
}


def series() -> Iterator[Row]:
    for what, (measure, target) in ROWS.items():
        values = np.array([measure(seed) for seed in SEEDS])
        flown = values[np.isfinite(values)]
        row = f"{what}: 95th percentile", float(np.quantile(flown, 0.95))
        yield row if target is None else (*row, "<=", target)
        yield "  median", np.median(flown)
        yield "  worst", flown.max()
        yield f"  failures, of {(~np.isnan(values)).sum()} missions that hlqr can fly", np.isinf(values).sum(), "==", 0


def guessing() -> Iterator[Row]:
    """That these missions need learning."""
    ratios = []
    for document in map(mission, SEEDS[:20]):
        right = run_mission(document, controllers=["hlqr"])["hlqr"]
        light = {"agents.mass": 1, "agents.damping": 1, "waypoints.1.duration": 0.1}
        guess = type("Guess", (), {"K": run_mission(document, controllers=["hlqr"], overrides=light)["hlqr"].K})
        flown = run_mission(document, controllers=["guess"], plugins={"guess": lambda briefing, law=guess: law()})
        ratios.append(flown["guess"].J / right.J)
    yield "J over hlqr's of a gain for 1 kg, never learning, 20 seeds: 95th percentile", np.quantile(ratios, 0.95)


def main() -> int:
    return report(series, guessing)
