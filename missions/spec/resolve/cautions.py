"""Warnings: what can be flown, but is probably not what was meant."""

import numpy as np
from scipy.spatial import KDTree

from formation.arrays import lengths
from formation.obstacles import FLOOR_TOLERANCE
from formation.world import World
from missions.spec.keys.fields import match
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.formations import formations_of
from missions.spec.resolve.rules import name_agents
from missions.spec.resolve.world import longest_flight

_NEIGHBOURS = 12  # searched for an overlap; one would do if all radii were equal


def add_warnings(mission: Mission, world: World, travel: float, findings: Findings) -> None:
    formations = [world.start, *(leg.points for leg in world.legs)]
    for (keys, _), points in zip(formations_of(mission), formations, strict=True):
        _warn_of_crowding(points, world, keys, findings)
        _warn_of_downwash(points, world, keys, findings)
        _warn_of_obstacles(points, world, keys, findings)
    for index, waypoint in enumerate(mission.waypoints):
        for key in ("tolerance", "timeout") if waypoint.duration else ():
            if getattr(waypoint, key) != type(waypoint).model_fields[key].default:
                findings.warn(("waypoints", index, key), "this has no effect beside a duration", "Remove one of them")
    end = longest_flight(mission, travel)
    for index in (index for index, event in enumerate(mission.events) if event.at >= end):
        what = f"the mission is over by {end:g} s, so this never happens"
        findings.warn(("events", index, "at"), what, "Make it earlier, or the mission longer")
    origin, clock = findings.origin, mission.simulation
    step = world.sample_period / world.steps_per_sample
    if clock.record_period < min(step, type(clock).model_fields["record_period"].default) * (1 - 1e-9):
        what = f"instants are recorded at steps, which are {step:g} s apart"
        findings.warn(("simulation", "record_period"), what, "Shorten simulation.step too")
    if match("safety", origin.root.value) and not origin.gives("safety") and mission.safety is None:
        findings.warn(("safety",), "an empty value leaves collision avoidance off", "Write true or false")
    if origin.code_page and not "".join([mission.name, *mission.controllers]).isascii():
        what = "the file is not UTF-8 and was read as Windows-1252, which may have changed the accents in names"
        findings.warn(("controllers" if mission.name.isascii() else "name",), what, "Save it as UTF-8")


def _warn_of_crowding(points: np.ndarray, world: World, keys: Keys, findings: Findings) -> None:
    if len(points) < 2:
        return
    radius, margin = world.fleet.radius, world.safety_margin or 0.0
    reach = 2 * radius.max() + margin
    distance, other = KDTree(points).query(points, k=min(len(points), _NEIGHBOURS), distance_upper_bound=reach)
    other = np.minimum(other, len(points) - 1)  # where there is no such neighbour, the distance is infinite
    gap = np.where(other == np.arange(len(points))[:, None], np.inf, distance - radius[:, None] - radius[other])
    i, rank = np.unravel_index(gap.argmin(), gap.shape)
    limit, fault = (0.0, "overlap") if gap[i, rank] < -1e-9 else (margin, "are within the safety margin of each other")
    if crowded := np.flatnonzero(gap.min(axis=1) < limit - 1e-9).tolist():
        j = other[i, rank]
        need = radius[i] + radius[j] + margin
        what = (
            f"the {'starts' if keys == ('start',) else 'targets'} of {name_agents(crowded)} {fault}: "
            f"{i + 1} and {j + 1} are {distance[i, rank]:.3g} m apart and need {need:.3g} m"
        )
        findings.warn(keys, what, "Spread the formation with `scale`, or lower agents.radius")


def _warn_of_downwash(points: np.ndarray, world: World, keys: Keys, findings: Findings) -> None:
    if not world.downwash:
        return
    radius, margin = world.fleet.radius, world.safety_margin or 0.0
    widest = 2 * radius.max() + margin
    flattened = points / [widest, widest, max(widest, world.downwash)]
    i, j = KDTree(flattened).query_pairs(1, output_type="ndarray").T
    offset, width = points[i] - points[j], radius[i] + radius[j] + margin
    beside, above = lengths(offset[:, :2]) / width, offset[:, 2] / world.downwash
    caught = (np.hypot(beside, above) < 1 - 1e-9) & (lengths(offset) >= width)
    if agents := np.union1d(i[caught], j[caught]).tolist():
        what = f"{name_agents(agents)} would {'start' if keys == ('start',) else 'end'} in each other's downwash"
        findings.warn(keys, what, "Spread the formation with `scale`, or lower safety.downwash")


def _warn_of_obstacles(points: np.ndarray, world: World, keys: Keys, findings: Findings) -> None:
    reach, verb = world.fleet.radius + (world.safety_margin or 0.0), "start" if keys == ("start",) else "end"
    for number, solid in enumerate(world.solids, 1):
        near = np.flatnonzero(solid.near(points - reach[:, None], points + reach[:, None]))
        if not (inside := near[solid.distance(points[near]) < reach[near] - 1e-9].tolist()):
            continue
        if solid is not world.arena:
            where, fix = f"inside obstacle {number}, or too close to it", "Move the formation or the obstacle"
        elif (points[inside, 2:] < -FLOOR_TOLERANCE).any():
            where, fix = "under the arena's floor, which is at z = 0", "Raise the formation's `center`"
        else:
            where, fix = "outside the arena, or too close to its edge", "Move the formation, or enlarge the arena"
        findings.warn(keys, f"{name_agents(inside)} would {verb} {where}", fix)
