"""Local gains for 10,000 agents, and 100,000 agents from the file through learning to the end of 5 s.

Each figure is that of a whole command in a process of its own, from its start to its exit.
"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.measure import Row, command, report, timed

SPREAD = [round(100 ** (0.618034 * agent % 1 - 0.5), 3) for agent in range(10_000)]
"""Masses from 0.1 to 10 kg, well mixed by steps of the golden ratio."""


def fly(rows: int, columns: int, mass: object, controller: dict, seconds: float) -> tuple[dict, float, float]:
    """A grid's run, with the wall seconds and peak MB of its command."""
    grid = {"shape": "grid", "rows": rows}
    mission = {
        "agents": {"count": rows * columns, "mass": mass, "damping": {"uniform": [0.5, 1]}},
        "graph": {"grid": [rows, columns]},
        "weights": {"formation": 20 if controller["type"] == "hrl" else 1},
        "simulation": {"control_period": 0.01, "record_period": 0.25},
        "start": grid | {"spacing": 2},
        "waypoints": [grid | {"spacing": 1.8, "center": [20, 0], "heading": 10, "speed": 3, "duration": seconds}],
        "controllers": {"it": controller | {"clusters": {"max_size": 18}}},
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "mission.yaml").write_text(yaml.safe_dump(mission), encoding="utf-8")
        (output, peak), wall = timed(lambda: command("run", str(path), "--headless", "--json"))
    return json.loads(output)["runs"][0], wall, peak


def local_gains() -> Iterator[Row]:
    fly(50, 60, 1, {"type": "hlqr"}, 0.01)  # so that Numba's cache is filled, as after a user's first large run
    for name, keys in {"hops: 2": {"hops": 2}, "refine": {"refine": True}}.items():
        _, base, _ = fly(25, 40, SPREAD[:1000], {"type": "hlqr"} | keys, 0.01)
        run, seconds, peak = fly(100, 100, SPREAD, {"type": "hlqr"} | keys, 0.01)
        yield f"{name}, 10,000 agents of 0.1 to 10 kg: seconds", seconds, "<=", 60
        yield "  MB", peak, "<=", 2000
        yield "  time over that of 1,000 agents", seconds / base, "<=", 12
        yield "  notes that another gain flew", sum("gain flew" in note for note in run["notes"]), "==", 0


def hundred_thousand() -> Iterator[Row]:
    run, seconds, peak = fly(250, 400, {"uniform": [1, 2]}, {"type": "hrl", "learner": "identify"}, 5)
    yield f"100,000 agents, learned and flown for {run['duration']:g} s ({run['status']}): seconds", seconds, "<=", 39
    yield "  MB", peak, "<=", 2500


def main() -> int:
    return report(local_gains, hundred_thousand)
