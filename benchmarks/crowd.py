"""A crowded swap under the safety filter, beside RVO2. Times are CPU seconds, and both take steps of 0.01 s."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.measure import Row, report
from formation.contacts import Contacts
from missions import Run, run_mission

STEP, RADIUS, MARGIN = 0.01, 0.1, 0.05
CROWDS = {100: (8, 0.5), 1000: (20, 1.0)}
"""By the number of agents: the seconds for which the swap is crowded, and the share of RVO2's speed to reach."""


def swap(count: int, max_force: float | None, seconds: float | None = None) -> dict[str, Any]:
    """Antipodal and exactly symmetric, from a circle on which neighbours are 0.4 m apart and need 0.25 m."""
    circle = {"shape": "circle", "radius": 0.4 * count / math.tau}
    return {
        "agents": {"count": count, "radius": RADIUS, "max_force": max_force},
        "graph": "ring",
        "safety": {"margin": MARGIN},
        "start": circle,
        "waypoints": [circle | {"heading": 180, "duration": seconds}],
        "simulation": {"step": STEP},
        "controllers": {"hlqr": {}},
    }


def ours(count: int, max_force: float | None, seconds: float | None) -> tuple[Run, float]:
    """The whole of `run_mission`: the controller, the physics, the contacts and the record too."""
    began = time.process_time()
    (run,) = run_mission(swap(count, max_force, seconds)).runs
    return run, time.process_time() - began


def rvo2(count: int, seconds: float) -> tuple[float, float, int]:
    """The time with the loop that reads positions and sets preferred velocities, that of `do_step`, and the contacts.

    Each agent heeds 10 neighbours within 10 m, as far as two at the top speed of 5 m/s close in the horizon of 1 s.
    """
    import pyrvo

    simulator = pyrvo.RVOSimulator(STEP, 10.0, 10, 1.0, 1.0, RADIUS + MARGIN / 2, 5.0)
    angles = np.arange(count) * math.tau / count
    start = 0.4 * count / math.tau * np.column_stack([np.cos(angles), np.sin(angles)])
    agents = [simulator.add_agent(point) for point in start.tolist()]
    contacts, positions, whole, inner = Contacts(start, np.full(count, RADIUS), ()), start, 0.0, 0.0
    for _ in range(round(seconds / STEP)):
        began, way = time.process_time(), -start - positions
        for agent, velocity in enumerate((way / np.maximum(np.hypot(*way.T) / 5, 1)[:, None]).tolist()):
            simulator.set_agent_pref_velocity(agent, velocity)
        inner -= time.process_time()
        simulator.do_step()
        inner += time.process_time()
        positions = np.array([simulator.get_agent_position(agent).to_tuple() for agent in agents])
        whole += time.process_time() - began
        contacts.add(positions)
    return whole, inner, contacts.collisions


def speed() -> Iterator[Row]:
    for count, (seconds, share) in CROWDS.items():
        steps, (theirs, inner, contacts) = seconds / STEP, rvo2(count, seconds)
        yield f"RVO2 through pyrvo, {count:,} agents: steps a second", steps / theirs
        yield "  its own step alone, steps a second", steps / inner
        yield "  contacts", contacts
        for max_force in (None, 5):
            # The first flight loads the modules, and the second shows what is spent before the first step.
            _, (_, setup), (run, whole) = (ours(count, max_force, end) for end in (0.5, STEP, seconds))
            yield f"{count:,} agents, max_force {max_force or 'off'}: steps a second", steps / (whole - setup)
            yield "  times RVO2", theirs / (whole - setup), ">=", share
            yield "  share of samples filtered", run.safety["acted"] / run.safety["samples"] if run.safety else 0
            yield "  contacts", run.collisions or 0, "==", 0


def main() -> int:
    return report(speed)
