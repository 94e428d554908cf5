"""The world that a mission describes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from formation.cost import Cost
from formation.legs import Leg
from formation.network import Radio
from formation.sensors import Sensors
from formation.show import Show
from formation.world import World
from missions.spec import limits
from missions.spec.mission import Mission
from missions.spec.origin import Findings
from missions.spec.resolve.fleet import build_fleet
from missions.spec.resolve.obstacles import arena, downwash, obstacles
from missions.spec.resolve.surroundings import disturbances, world_events


def build_world(
    mission: Mission,
    count: int,
    points: Sequence[np.ndarray | None],
    costs: Sequence[Cost | None],
    shows: Mapping[int, Show],
    findings: Findings,
) -> World | None:
    """`points` are the start's and then each waypoint's; `costs` each waypoint's; `shows` by waypoint."""
    fleet = build_fleet(mission, count, findings)
    forces = list(zip(disturbances(mission, count, findings), mission.disturbances, strict=True))
    blocks, walls, wake = tuple(obstacles(mission, findings)), arena(mission, findings), downwash(mission, findings)
    events = sorted(world_events(mission, count, findings), key=lambda event: event.at)
    if findings.problems or points[0] is None:
        return None
    legs = tuple(
        Leg(targets, cost, waypoint.duration, waypoint.tolerance, waypoint.timeout, waypoint.speed)
        for waypoint, targets, cost in zip(mission.waypoints, points[1:], costs, strict=True)
        if targets is not None and cost is not None
    )
    legs = tuple(_following(leg, shows[index]) if index in shows else leg for index, leg in enumerate(legs))
    sensors = Sensors(**mission.sensors.model_dump())
    radio = Radio(**mission.network.model_dump()) if mission.network else None
    return World(
        fleet=fleet,
        start=points[0],
        legs=legs,
        disturbances=tuple(force for force, spec in forces if spec.measured),
        unmeasured=tuple(force for force, spec in forces if not spec.measured),
        obstacles=blocks,
        arena=walls,
        downwash=wake,
        safety_margin=mission.safety.margin if mission.safety else None,
        sensors=sensors,
        radio=radio,
        events=tuple(events),
        step=mission.simulation.step,
        control_period=mission.simulation.control_period,
        seed=mission.seed,
    )


def _following(leg: Leg, show: Show) -> Leg:
    """The time in which to settle counts from the show's end."""
    return replace(leg, reference=show, timeout=leg.timeout + show.duration)


def longest_flight(mission: Mission, travel: float) -> float:
    """Seconds until the last waypoint ends, if none settles before its timeout. A goto may prolong any of them.

    `travel` is the seconds that pass before timeouts begin to count.
    """
    planned = travel + sum(waypoint.duration or waypoint.timeout for waypoint in mission.waypoints)
    gotos = [event.at for event in mission.events if event.goto]
    return planned + max(gotos) + max(waypoint.timeout for waypoint in mission.waypoints) if gotos else planned


def check_steps(mission: Mission, travel: float, findings: Findings) -> None:
    clock, seconds = mission.simulation, longest_flight(mission, travel)
    name, period = "step", clock.step
    if clock.control_period and clock.control_period < period:
        name, period = "control_period", clock.control_period
    if (clock.control_period or clock.step) > max(seconds, 1):
        what = f"this is longer than the whole mission, which is over by {seconds:g} s"
        findings.refuse(
            ("simulation", "control_period" if clock.control_period else "step"), what, "Give it in seconds"
        )
    if seconds / period > limits.STEPS:
        index, longest = max(enumerate(mission.waypoints), key=lambda pair: pair[1].duration or pair[1].timeout)
        culprit = ("waypoints", index, "duration" if longest.duration else "timeout")
        what = f"{seconds:,.0f} s in steps of {period:g} s is over the limit of {limits.STEPS:,} steps"
        fix = f"Shorten the durations and timeouts, make any goto earlier, or lengthen simulation.{name}"
        findings.refuse(("simulation", name) if period < 1e-3 else culprit, what, fix)
