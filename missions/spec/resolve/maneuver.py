"""Plan a mission's maneuver, and say where its limits, its durations and the fleet's forces cannot all be met."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from formation.arrays import lengths, times
from formation.disturbances import Constant
from formation.events import GoTo
from formation.legs import Leg, NoWay
from formation.planning.planner import Planner
from formation.planning.space import Space
from formation.route import Route
from formation.world import World
from missions.reuse import reused
from missions.spec import limits
from missions.spec.keys.obstacles import Safety
from missions.spec.mission import Mission
from missions.spec.origin import Findings
from missions.spec.resolve.headings import headings_and_turns

_FORCE_SAMPLES = 10  # in each second of a leg; an acceleration ramps over about a third of one


def plan_maneuver(mission: Mission, world: World, findings: Findings) -> World | None:
    """The world with a reference for each leg; None if one has no way."""
    stops = [_stops(mission, index, findings) for index in range(len(world.legs))]
    if (keys := mission.maneuver) is None:
        return None if findings.problems else world
    margin = (mission.safety or Safety()).margin
    space = Space(world.obstacles, world.arena, world.fleet.radius, margin, world.downwash)
    planner = Planner(space, keys.speed, keys.acceleration, keys.face == "forward", keys.wait)
    headings, turns = headings_and_turns(mission, [world.start, *(leg.points for leg in world.legs)])
    legs = tuple(
        replace(leg, stop=stop, heading=math.radians(heading), turn=math.radians(turn))
        for leg, stop, heading, turn in zip(world.legs, stops, headings, turns, strict=True)
    )
    legs, blocked = reused(_plan_legs, planner, world.start, legs)
    for index, reason in blocked:
        fix = "Move the formation or the obstacles, or lower agents.radius or safety.margin"
        findings.refuse(("waypoints", index), f"there is no way to waypoint {index + 1}: {reason}", fix)
    if findings.problems:
        return None
    world = replace(
        world, legs=tuple(leg if leg.stop else replace(leg, duration=None) for leg in legs), planner=planner
    )
    for index, leg in enumerate(legs):
        if leg.arrival is not None:
            _review(mission, world, index, findings)
    _try_gotos(mission, world, planner, findings)
    return None if findings.problems else world


def travel_time(world: World) -> float:
    """Seconds by which planned targets may outlast their waypoints' durations and timeouts."""
    spans = ((leg, (leg.arrival or 0.0) - _begins(world.legs, index)) for index, leg in enumerate(world.legs))
    return sum(max(seconds - (leg.duration or 0.0), 0.0) for leg, seconds in spans)


def _plan_legs(
    planner: Planner, start: np.ndarray, legs: tuple[Leg, ...]
) -> tuple[tuple[Leg, ...], list[tuple[int, str]]]:
    """The legs with their references, and the index of each that has no way, with the reason."""
    blocked = []
    for index in [index for index in range(len(legs)) if index == 0 or legs[index - 1].stop]:
        try:
            legs = planner.plan(legs[index - 1].points if index else start, legs, index)
        except NoWay as error:
            blocked.append((error.leg, str(error)))
    return legs, blocked


def _begins(legs: tuple[Leg, ...], index: int) -> float:
    """Where a leg begins on its reference's clock."""
    return 0.0 if index == 0 or legs[index - 1].stop else legs[index - 1].arrival or 0.0


def _stops(mission: Mission, index: int, findings: Findings) -> bool:
    waypoint, later, keys = mission.waypoints[index], mission.waypoints[index + 1 : index + 2], ("waypoints", index)
    if waypoint.stop:
        return True
    if mission.maneuver is None:
        findings.refuse((*keys, "stop"), "only a maneuver flies through a waypoint", "Add `maneuver: true`")
    elif not later or waypoint.follow or later[0].follow:
        where = "before and after a show" if later else "at its last waypoint"
        findings.warn((*keys, "stop"), f"the fleet stops {where} all the same", "Remove this key")
    else:
        if waypoint.duration:
            findings.warn((*keys, "duration"), "this has no effect beside `stop: false`", "Set the pace with `speed`")
        return False
    return True


def _review(mission: Mission, world: World, index: int, findings: Findings) -> None:
    leg, fleet, keys, begins = world.legs[index], world.fleet, ("waypoints", index), _begins(world.legs, index)
    assert leg.reference is not None and leg.arrival is not None and world.planner is not None
    seconds = leg.arrival - begins
    if seconds / world.step > limits.STEPS:
        what = f"the way takes {seconds:,.0f} s, which is over the limit of {limits.STEPS:,} steps"
        findings.refuse(keys, what, "Raise the maneuver's speed or acceleration")
    if leg.duration and seconds > leg.duration:
        bounds = f"{leg.speed or world.planner.speed:g} m/s and {world.planner.acceleration:g} m/s²"
        what = f"within {bounds} the way takes {seconds:.3g} s, so the waypoint will last that long"
        fix = f"Give it a duration of {math.ceil(seconds * 10) / 10:g} s, or raise the maneuver's speed or acceleration"
        findings.warn((*keys, "duration"), what, fix)
    if crossing := leg.crossing:
        what = f"the targets of agents {crossing.one + 1} and {crossing.other + 1} "
        what += "would pass" if crossing.avoided else "pass"
        what += f" too close, {crossing.distance:.2f} m apart, as the shape changes"
        what += ", so the agents go one after another, which is slow" if crossing.avoided else ""
        matched = mission.waypoints[index].assign == "nearest"
        findings.warn(
            keys, what, "Spread the formations" if matched else "Add `assign: nearest`, or spread the formations"
        )
    if fleet.max_force is not None:
        wind = sum(force.amplitude for force in world.disturbances + world.unmeasured if isinstance(force, Constant))
        peaks = np.zeros(len(fleet))
        for t in np.linspace(begins, leg.arrival, int(np.clip(_FORCE_SAMPLES * seconds, 30, 3000))):
            target = leg.reference.at(t)
            force = times(fleet.mass, target.acceleration) + times(fleet.damping, target.velocity) - wind
            peaks = np.maximum(peaks, lengths(force))
        if peaks[agent := int((peaks / fleet.max_force).argmax())] > fleet.max_force[agent]:
            what = f"agent {agent + 1} needs {peaks[agent]:.3g} N, but max_force is {fleet.max_force[agent]:g} N"
            fix = "Lower the maneuver's acceleration or speed" + ", or let it `wait`" * (world.planner.wait is None)
            findings.warn(keys, what, fix)


def _try_gotos(mission: Mission, world: World, planner: Planner, findings: Findings) -> None:
    """Follow the route as a fleet would that keeps up with its targets, and refuse a goto that has no way."""
    numbers = sorted(
        (index for index, event in enumerate(mission.events) if event.goto), key=lambda i: mission.events[i].at
    )
    route = Route(world.start, world.legs, replace(planner, wait=None))
    gotos = [event for event in world.events if isinstance(event, GoTo)]
    _keep_up(route, 0.0, gotos[0].at if gotos else 0.0)
    for number, goto, until in zip(numbers, gotos, [*(later.at for later in gotos[1:]), math.inf], strict=False):
        legs, index = route.legs, route.index
        try:
            route.redirect(goto.center, goto.at)
            _keep_up(route, goto.at, until)
        except NoWay as error:
            keys = ("events", number, "goto")
            if _has_way_if_late(planner, legs, index, goto.center):
                findings.warn(keys, f"if the fleet is at waypoint {index + 1} by then, {error}", "Choose another place")
            else:
                findings.refuse(keys, str(error), "Choose another place")
            return


def _has_way_if_late(planner: Planner, legs: tuple[Leg, ...], index: int, center: np.ndarray) -> bool:
    """Whether a goto has a way from a leg before number `index`, on which a real fleet may still be."""
    on_time = [] if planner.wait else list(takewhile(lambda leg: leg.duration or not leg.stop, legs))
    for earlier in range(len(on_time), index):
        with suppress(NoWay):
            planner.divert(legs[earlier].points, legs, earlier, center)
            return True
    return False


def _keep_up(route: Route, t: float, until: float) -> None:
    while not route.arrived and (t := max(t, min(route.due, route.quiet_until)) + 1e-6) < until:
        route.progress(t, route.target(t).state)
