"""Steps a second beside IR-SIM, and how time and memory grow with the fleet. Draws docs/images/scaling.png.

Both simulators fly an antipodal swap at 100 Hz, with the controller and the detection of contacts included. The work
differs: we integrate forces and account J under a hierarchical gain, without avoidance here (the safety benchmark
has it); IR-SIM integrates velocities under ORCA, which avoids collisions and is its fastest mode.
"""

import contextlib
import io
import math
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml
from matplotlib.figure import Figure

from benchmarks.measure import ROOT, Row, report, timed
from missions import run_mission
from missions.runner import Comparison, prepare
from missions.spec import Plan

TARGETS = {12: 10_000, 100: 3_000, 1_000: 500, 10_000: 100}
SPACING = 1.0


def swap(count: int, dimensions: int = 2) -> Plan:
    circle = {"shape": "circle", "spacing": SPACING}
    mission = {
        "dimensions": dimensions,
        "agents": {"count": count},
        "graph": "ring",
        "start": circle,
        "waypoints": [circle | {"heading": 180, "speed": 1, "duration": 10}],
        "simulation": {"control_period": 0.01},
    }
    return prepare(mission, ["hlqr"])


def our_rate(plan: Plan) -> float:
    rates = []
    for _ in range(3):
        comparison = Comparison(plan)
        comparison.flight("hlqr")
        seconds = timed(comparison.fly)[1]
        rates.append(100 * comparison.clock / seconds)
    return sorted(rates)[1]


def irsim_rate(count: int) -> float:
    radius, steps = max(count * SPACING / (2 * math.pi), 2), max(20, 6000 // count)
    robots = {
        "number": count,
        "distribution": {"name": "circle", "radius": radius, "center": [radius + 1, radius + 1]},
        "kinematics": {"name": "omni"},
        "shape": {"name": "circle", "radius": 0.1},
        "group_behavior": {"name": "orca"},
    }
    world = {"world": {"height": 2 * radius + 2, "width": 2 * radius + 2, "step_time": 0.01}, "robot": [robots]}
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        import irsim

        (path := Path(folder) / "world.yaml").write_text(yaml.safe_dump(world), encoding="utf-8")
        simulator = irsim.make(str(path), display=False, disable_all_plot=True, log_level="ERROR")
        start = simulator.robot.state.copy()
        rate = steps / timed(lambda: [simulator.step() for _ in range(steps)])[1]
    if not abs(simulator.robot.state - start).max() > 0:
        raise RuntimeError("IR-SIM's robots did not move, so its ORCA did not run: install pyrvo")
    return rate


def stepping() -> Iterator[Row]:
    ours, theirs = {}, {}
    for count, target in TARGETS.items():
        ours[count] = our_rate(swap(count))
        yield f"{count:,} agents: steps a second", ours[count], ">=", target
        if count <= 1000:
            theirs[count] = irsim_rate(count)
            yield "  IR-SIM", theirs[count]
    yield "1,000 agents: times IR-SIM", ours[1000] / theirs[1000], ">=", 50
    paper = prepare("paper", ["hlqr"], overrides={"simulation.control_period": 0.01})
    yield "paper, with its disturbances, sampled: steps a second", our_rate(paper), ">=", TARGETS[12]
    draw(ours, theirs)


def growth() -> Iterator[Row]:
    """The bundled 10,000-agent mission, and the same on a tenth of the agents: from file to results."""
    tenth = {
        "agents.count": 1000,
        "leaders.count": 112,
        "graph.grid": [25, 40],
        "start.rows": 25,
        "waypoints.1.rows": 25,
    }
    figures = []
    for overrides in (tenth, {}):
        fly = partial(run_mission, "ten-thousand", overrides=overrides | {"events.1.agents": [450, 451]})
        seconds = timed(fly, 3)[1]
        tracemalloc.start()
        fly()
        figures.append((seconds, tracemalloc.get_traced_memory()[1] / 2**20))
        tracemalloc.stop()
    for what, small, large in zip(("seconds", "MB allocated"), *figures, strict=True):
        yield f"from 1,000 agents to 10,000: {small:.3g} to {large:.3g} {what}, a factor of", large / small, "<=", 12


def draw(ours: dict[int, float], theirs: dict[int, float]) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="agents", ylabel="steps a second")
    axes.plot(list(ours), list(ours.values()), "o-", color="#009E73", label="formation-sim, hlqr")
    axes.plot(list(theirs), list(theirs.values()), "s-", color="#D55E00", label="IR-SIM, ORCA")
    axes.axhline(100, color="0.4", linestyle=":", label="real time at 100 Hz")
    axes.grid(color="0.9")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "images" / "scaling.png", dpi=130)


def main() -> int:
    return report(stepping, growth)
