"""From a Mission to a Plan: everything that a flight needs, checked and ready."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from formation.cost import Cost
from formation.world import World
from missions.spec import limits
from missions.spec.mission import Mission
from missions.spec.origin import Findings
from missions.spec.resolve import controllers
from missions.spec.resolve.cautions import add_warnings
from missions.spec.resolve.controllers import ControllerPlan, Known
from missions.spec.resolve.costs import leg_costs
from missions.spec.resolve.formations import Sources, lay_out, read_sources
from missions.spec.resolve.lineup import Switch, available, choose_runs, find_controller, read_switches, switches_in
from missions.spec.resolve.maneuver import plan_maneuver, travel_time
from missions.spec.resolve.shows import review_shows
from missions.spec.resolve.world import build_world, check_steps


@dataclass(frozen=True, eq=False)
class Plan:
    """A mission made ready to fly."""

    mission: Mission
    name: str
    seed: int
    world: World
    record_period: float
    runs: tuple[str, ...]
    """The controllers that each get a run."""
    controllers: dict[str, ControllerPlan]
    """Those of `runs`, and those that a switch hands over to."""
    switches: tuple[Switch, ...]
    """By time."""
    warnings: tuple[str, ...]
    reviews: tuple[tuple[str, ...], ...]
    """What each followed show asks of the fleet, as lines of text."""
    sources: Sources = field(repr=False)
    """The points and paths as they were read, so that a saved mission needs none of the user's files."""


def make_plan(mission: Mission, only: Sequence[str] | None = None) -> Plan:
    """Read the mission's files, build its world and find its clusters.

    Args:
        mission: From `load_mission`.
        only: The controllers to fly, by name or by type. Default: all of the mission's.

    Raises:
        InputError: With all the problems that were found.
    """
    findings = Findings(mission.origin)
    plan = check_together(mission, findings, only)
    findings.raise_problems()
    assert plan is not None
    return plan


def plan_controller(plan: Plan, name: str) -> ControllerPlan:
    """One more controller, by name or by type, for a plan's world. The plan stays as it is."""
    mission, findings = plan.mission, Findings(plan.mission.origin)
    name = find_controller(mission, name, findings) or name
    findings.raise_problems()
    if name in plan.controllers:
        return plan.controllers[name]
    spec, costs, count = available(mission)[name], [leg.cost for leg in plan.world.legs], len(plan.world.fleet)
    controllers.check_fleet_size(name, spec, mission, count, findings)
    checked = _check_flying(mission, [name], costs, count, findings)
    findings.raise_problems()
    known = {
        (cost, repr(getattr(other.spec, "clusters", None))): decomposition
        for other in plan.controllers.values()
        for cost, decomposition in zip(costs, other.decompositions, strict=False)
    }
    planned = _plan_controllers(checked, costs, known, findings)
    findings.raise_problems()
    return planned[name]


def check_together(mission: Mission, findings: Findings, only: Sequence[str] | None = ()) -> Plan | None:
    """The plan, unless there are problems. Quick checks come first, and slow work is done only if they all pass."""
    all_switches = read_switches(mission, findings)
    sources = read_sources(mission, findings)
    travel = sum(p.t[-1] for keys, p in sources.paths.items() if not mission.waypoints[int(keys[1])].duration)
    check_steps(mission, travel, findings)
    if (count := sources.count) is None:
        return None
    runs, specs = choose_runs(mission, only, count, findings), available(mission)
    switches = switches_in(runs, all_switches)
    flying = list(dict.fromkeys([*runs, *(switch.to for switch in switches)]))
    for name in flying:
        controllers.check_fleet_size(name, specs[name], mission, count, findings)
    if findings.problems and count > limits.THOROUGH_AGENTS:
        return None
    points, shows = lay_out(mission, sources, count, findings)
    costs = leg_costs(mission, points, count, findings)
    for name, spec in mission.controllers.items():
        controllers.check_request(name, spec, costs, findings)
    checked = _check_flying(mission, flying, costs, count, findings)
    if (world := build_world(mission, count, points, costs, shows, findings)) is None:
        return None
    if (world := plan_maneuver(mission, world, findings)) is None:
        return None
    if world.planner is not None:
        travel += travel_time(world)
        check_steps(mission, travel, findings)

    add_warnings(mission, world, travel, findings)
    reviews = review_shows(mission, world, findings)
    return Plan(
        mission=mission,
        name=mission.name,
        seed=mission.seed,
        world=world,
        record_period=mission.simulation.record_period,
        runs=runs,
        controllers=_plan_controllers(checked, [leg.cost for leg in world.legs], {}, findings),
        switches=switches,
        warnings=tuple(map(str, findings.warnings)),
        reviews=reviews,
        sources=sources,
    )


def _check_flying(
    mission: Mission, names: Iterable[str], costs: Sequence[Cost | None], count: int, findings: Findings
) -> dict[str, ControllerPlan]:
    """Check the named controllers' cluster sizes, and give the saved gain of each, where it has one."""
    specs, checked = available(mission), {}
    for name in names:
        controllers.check_cluster_size(name, specs[name], costs, findings)
        checked[name] = controllers.read_saved(name, specs[name], count, mission.dimensions, findings)
    return checked


def _plan_controllers(
    checked: dict[str, ControllerPlan], costs: Sequence[Cost], known: Known, findings: Findings
) -> dict[str, ControllerPlan]:
    return {
        name: replace(planned, decompositions=controllers.decompose_legs(name, planned.spec, costs, known, findings))
        for name, planned in checked.items()
    }
