"""What each followed show asks of the fleet, in words, and warnings where the fleet cannot give it."""

from collections.abc import Iterator

import numpy as np

from formation.arrays import lengths
from formation.demands import Demands, Extreme, demands_of, flattened, nearest_pair, nearest_to_solid
from formation.show import Show
from formation.world import World
from missions.spec.mission import Mission
from missions.spec.origin import Findings
from missions.spec.resolve.rules import name_agents

_AT_REST = 0.1  # m/s
_SLACK = 1.1  # a curve through the points of a motion that keeps just within a limit ripples about that limit
_JOINED = 0.05  # m; the default of a waypoint's `tolerance`

Caution = tuple[str, str]
"""What is wrong, and the fix."""


def review_shows(mission: Mission, world: World, findings: Findings) -> tuple[tuple[str, ...], ...]:
    """Some lines for each waypoint that follows a show."""
    reviews, before = [], world.start
    for index, (waypoint, leg) in enumerate(zip(mission.waypoints, world.legs, strict=True)):
        if isinstance(show := leg.reference, Show):
            demands = demands_of(show, world.fleet)
            head = f"waypoint {index + 1} follows {waypoint.follow} for {show.duration:g} s:"
            reviews.append((head, *(f"  {figure}" for figure in _figures(demands, world))))
            rough = _rough_ends(show, before, str(waypoint.follow))
            for caution in (*_limits_passed(demands, world), *_intrusions(show, world), *rough):
                findings.warn(("waypoints", index, "follow"), *caution)
        before = leg.points
    return tuple(reviews)


def _figures(demands: Demands, world: World) -> Iterator[str]:
    for name, top, unit, most in _motion(demands, world):
        yield f"top {name} {_spell(top, unit)}" + ("" if most is None else f"; maneuver.{name} is {most:g} {unit}")
    limit = _force_limit(demands, world)
    allowed = "agents.max_force sets no limit" if limit is None else f"agents.max_force is {limit:g} N"
    yield f"top force in still air {_spell(demands.force, 'N')}; {allowed}"
    if nearest := demands.separation:
        yield f"least separation {_spell(nearest, 'm')}; they need {_room(nearest, world):.3g} m"


def _limits_passed(demands: Demands, world: World) -> Iterator[Caution]:
    for name, top, unit, most in _motion(demands, world):
        if most is not None and top.value > most * _SLACK:
            what = f"the show's {name} reaches {_spell(top, unit)}, but maneuver.{name} is {most:g} {unit}"
            yield what, "A show keeps its file's clock: slow it down there, or raise the limit"
    if (limit := _force_limit(demands, world)) is not None and demands.force.value > limit:
        what = f"the show's acceleration and speed need {_spell(demands.force, 'N')}, but max_force is {limit:g} N"
        yield what, "Slow the show down, shrink it with `scale`, or use stronger agents"
    if (nearest := demands.separation) and nearest.value < _room(nearest, world) - 1e-9:
        what = f"the show's least separation is {_spell(nearest, 'm')}, but they need {_room(nearest, world):.3g} m"
        yield what, "Spread the show with `scale`, or lower agents.radius"


def _intrusions(show: Show, world: World) -> Iterator[Caution]:
    radius, margin = world.fleet.radius, world.safety_margin or 0.0
    for number, solid in enumerate(world.solids, 1):
        if found := nearest_to_solid(show, radius + margin, solid):
            where = "out of the arena" if solid is world.arena else f"into obstacle {number}"
            what = f"at {found.t:.1f} s the show takes {name_agents(found.agents)} {where}, or too close to its edge"
            yield what, "Move the show with `center`, or shrink it with `scale`"
    if world.downwash > (width := 2 * radius.max() + margin):
        pair = nearest_pair(flattened(show, width / world.downwash), radius)
        if pair and pair.value < _room(pair, world) - 1e-9:
            what = f"at {pair.t:.1f} s the show has {name_agents(pair.agents)} in each other's downwash"
            yield what, "Spread the show with `scale`, or lower safety.downwash"


def _rough_ends(show: Show, before: np.ndarray, name: str) -> Iterator[Caution]:
    if (jumps := lengths(show.curve(0.0) - before)).max() > _JOINED:
        what = f"the target of {name_agents([int(jumps.argmax())])} jumps by {jumps.max():.3g} m as the show begins"
        yield what, f"Start from {{file: {name}}}, or fly to that as a waypoint first"
    for t, end in ((0.0, "begins"), (show.duration, "ends")):
        if (speed := lengths(show.curve(t, 1)).max()) > _AT_REST:
            cut_off = 0 < t < show.curve.t[-1]
            fix = "Its `duration` cuts it off: lengthen that" if cut_off else f"Use one that {end} at rest"
            yield f"the show {end} at up to {speed:.2g} m/s, which no agent can follow", fix


def _motion(demands: Demands, world: World) -> Iterator[tuple[str, Extreme, str, float | None]]:
    """The top speed and acceleration, each with its name, its unit and the maneuver's limit."""
    planner = world.planner
    yield "speed", demands.speed, "m/s", planner.speed if planner else None
    yield "acceleration", demands.acceleration, "m/s²", planner.acceleration if planner else None


def _force_limit(demands: Demands, world: World) -> float | None:
    return None if world.fleet.max_force is None else float(world.fleet.max_force[demands.force.agents[0]])


def _room(pair: Extreme, world: World) -> float:
    """Between two centres: both radii and the safety margin."""
    return float(world.fleet.radius[list(pair.agents)].sum()) + (world.safety_margin or 0.0)


def _spell(extreme: Extreme, unit: str) -> str:
    return f"{extreme.value:.3g} {unit} ({name_agents(extreme.agents)} at {extreme.t:.1f} s)"
