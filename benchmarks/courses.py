"""200 seeded courses among obstacles: the planned targets keep their margins, and the fleet flies them."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row, report
from benchmarks.terrain import MARGIN, audit, course, misshapen, planned_positions
from missions import run_mission
from missions.spec import load_mission, make_plan

SEEDS = range(200)


def planned() -> Iterator[Row]:
    worlds = [make_plan(load_mission(course(seed))).world for seed in SEEDS]
    audits = [audit(world, planned_positions(world, 0.05), 0.05) for world in worlds]
    files = [any(spline.files for spline in world.legs[0].reference.splines) for world in worlds]
    yield f"{len(worlds)} courses: those on which the fleet files", sum(files)
    yield "targets: least gap to a solid, m", min(found.to_solids for found in audits), ">=", MARGIN
    yield "targets: least gap between agents, m", min(found.between for found in audits), ">=", MARGIN
    yield "targets: top speed, m/s", round(max(found.speed for found in audits), 9), "<=", 1.5
    yield "targets: top acceleration, m/s²", max(found.acceleration for found in audits), "<=", 1.5


def flown() -> Iterator[Row]:
    """Under lqr at 100 Hz, with the safety filter on."""
    late = contacts = filtered = 0
    errors, strays = [], []
    for seed in SEEDS:
        mission = course(seed)
        (run,), (waypoint,) = run_mission(mission).runs, mission["waypoints"]
        late, contacts, filtered = (
            late + (run.status != "ok"),
            contacts + run.collisions,
            filtered + bool(run.safety["acted"]),
        )
        errors.append(run.tracking_error)
        splines = make_plan(load_mission(mission)).world.legs[0].reference.splines
        if waypoint["shape"] == mission["start"]["shape"] and not any(spline.files for spline in splines):
            strays.append(misshapen(run.trajectory.q, run.trajectory.q[0]).max() / waypoint["spacing"])
    yield "flights that did not arrive", late, "==", 0
    yield "contacts", contacts, "==", 0
    yield "flights in which the safety filter acted", filtered
    yield "largest tracking error, m", max(errors)
    yield f"{len(strays)} flights in one shape: largest stray from it, % of the spacing", 100 * np.max(strays), "<=", 5


def main() -> int:
    return report(planned, flown)
