"""200 seeded courses among obstacles: the planned targets keep their margins, and the fleet flies them."""

from collections.abc import Iterator

from benchmarks.measure import Row, report
from benchmarks.terrain import MARGIN, audit, course, misshapen, planned_positions
from missions.runner.comparison import Comparison
from missions.spec import load_mission, make_plan


def courses(seeds: range = range(200)) -> Iterator[Row]:
    """Under lqr at 50 Hz, with the safety filter on."""
    audits, outcomes, strays, files = [], [], [], 0
    for seed in seeds:
        mission = course(seed) | {"simulation": {"step": 0.02}}
        comparison = Comparison(make_plan(load_mission(mission)))
        comparison.fly()
        world, (run,), (waypoint,) = comparison.plan.world, comparison.results().runs, mission["waypoints"]
        audits.append(audit(world, planned_positions(world, 0.05), 0.05))
        outcomes.append((run.status != "ok", run.collisions, run.safety["acted"] > 0, run.tracking_error))
        if any(spline.files for spline in world.legs[0].reference.splines):
            files += 1
        elif waypoint["shape"] == mission["start"]["shape"]:
            strays.append(misshapen(run.trajectory.q, world.start).max() / waypoint["spacing"])
    late, contacts, filtered, errors = zip(*outcomes, strict=True)
    yield f"{len(seeds)} courses: those on which the fleet files", files
    yield "targets: least gap to a solid, m", min(found.to_solids for found in audits), ">=", MARGIN
    yield "targets: least gap between agents, m", min(found.between for found in audits), ">=", MARGIN
    yield "targets: top speed, m/s", round(max(found.speed for found in audits), 9), "<=", 1.5
    yield "targets: top acceleration, m/s²", max(found.acceleration for found in audits), "<=", 1.5
    yield "flights that did not arrive", sum(late), "==", 0
    yield "contacts", sum(contacts), "==", 0
    yield "flights in which the safety filter acted", sum(filtered)
    yield "largest tracking error, m", max(errors)
    yield f"{len(strays)} flights in one shape: largest stray from it, % of the spacing", 100 * max(strays), "<=", 5


def main() -> int:
    return report(courses)
