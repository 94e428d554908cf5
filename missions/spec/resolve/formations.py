"""The points of the start and of each waypoint, and from them the size of the fleet."""

import inspect
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from formation.shapes import SHAPES, SOLIDS, assign_nearest, nearest_order, place
from formation.show import Show, fit_show
from missions.files import Paths
from missions.spec import limits
from missions.spec.keys.route import Formation, GraphRule, ShapeOptions, Waypoint
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.headings import headings_and_turns, matched
from missions.spec.resolve.point_files import PointFiles
from missions.spec.resolve.rules import one_each, one_of
from missions.spec.resolve.vectors import padded, vector, vectors, wrong_dimensions


@dataclass(frozen=True)
class Sources:
    """What the mission lists or reads from files, before any transform, and the number of agents."""

    points: dict[Keys, np.ndarray]  # of a show, its first instant
    shapes: dict[Keys, dict[str, Any]]  # the options of each shape that has the right ones
    paths: dict[Keys, Paths]
    names: tuple[str, ...]  # as given, or as the start's file has them; none if neither does
    count: int | None


def formations_of(mission: Mission) -> Iterator[tuple[Keys, Formation]]:
    """The start, then each waypoint."""
    yield ("start",), mission.start
    yield from ((("waypoints", index), waypoint) for index, waypoint in enumerate(mission.waypoints))


def read_sources(mission: Mission, findings: Findings) -> Sources:
    points, shapes, paths, names = {}, {}, dict[Keys, Paths](), tuple(mission.agents.names or ())
    dimensions, level, files = mission.dimensions, _common_level(mission), PointFiles(mission.dimensions, findings)
    for index, waypoint in enumerate(mission.waypoints):
        if waypoint.follow and (show := files.paths(waypoint.follow, waypoint.plane, ("waypoints", index))):
            paths["waypoints", index] = show
    for keys, formation in formations_of(mission):
        kinds = [kind for kind in ("points", "shape", "file", "follow") if kind in type(formation).model_fields]
        source = one_of(formation, kinds, keys, findings)
        options = _options(formation, source, keys, findings) if source else None
        _check_dimensions(formation, dimensions, keys, findings)
        if source == "points" and formation.points:
            rows = [row[:2] if row[2:] == level else row for row in formation.points]
            points[keys] = vectors(rows, dimensions, (*keys, "points"), findings)
        elif source == "shape" and options is not None and (dimensions == 3 or formation.shape not in SOLIDS):
            shapes[keys] = options
        elif source == "file" and (read := files.points(str(formation.file), formation.plane, keys)):
            points[keys] = read.q
            distinct = {name for name in read.names if 0 < len(name) <= limits.TEXT}
            if keys == ("start",) and not names and len(distinct) == len(read.names):
                names = read.names
        elif source == "follow" and keys in paths:
            points[keys] = paths[keys].q[0]
    if (count := _count(mission, points, findings)) and mission.agents.names:
        one_each(names, count, ("agents", "names"), findings, "names")
        if twice := [name for name, times in Counter(names).items() if times > 1]:
            findings.refuse(("agents", "names"), f"two agents are named {twice[0]}", "Give each a name of its own")
    return Sources(points, shapes, paths, names, count)


def lay_out(
    mission: Mission, sources: Sources, count: int, findings: Findings
) -> tuple[list[np.ndarray | None], dict[int, Show]]:
    """Each formation's points (N, d) in the agents' order, and the shows by waypoint. A show's points are its last."""
    laid = [_placed(formation, keys, sources, count, mission, findings) for keys, formation in formations_of(mission)]
    shows, (headings, turns) = {}, headings_and_turns(mission, [p if p is None or p.ndim == 2 else p[-1] for p in laid])
    for index, waypoint in enumerate(mission.waypoints):
        if waypoint.assign == "nearest" and count > limits.ASSIGNED_AGENTS:
            what = f"matching serves at most {limits.ASSIGNED_AGENTS:,} agents, not {count:,}"
            fix = "Leave it out, and list the points in the agents' order"
            findings.refuse(("waypoints", index, "assign"), what, fix)
        before, after = laid[index : index + 2]
        if mission.maneuver and waypoint.shape and after is not None:  # it may face its direction of travel
            after = laid[index + 1] = place(after, heading=headings[index] - waypoint.heading)
        if waypoint.assign == "nearest" or waypoint.follow:
            if before is None or after is None or findings.problems:  # slow, so not for a mission already refused
                laid[index + 1] = None
            elif waypoint.follow:
                shows[index] = _show(waypoint, sources.paths["waypoints", index].t, after, before)
                laid[index + 1] = shows[index].end.position
            elif mission.maneuver:
                previous = mission.waypoints[index - 1] if index else mission.start
                laid[index + 1] = matched(before, after, turns[index], previous, waypoint)
            else:
                laid[index + 1] = assign_nearest(before, after)
    return laid, shows


def _placed(
    formation: Formation, keys: Keys, sources: Sources, count: int, mission: Mission, findings: Findings
) -> np.ndarray | None:
    """The points (N, d), or a show's (T, N, d), scaled, turned and moved."""
    points, center, dimensions = sources.points.get(keys), None, mission.dimensions
    if formation.center:
        center = vector(formation.center, dimensions, (*keys, "center"), findings)
    source = "follow" if keys in sources.paths else "file" if formation.file else "points"
    if points is not None and not one_each(points, count, (*keys, source), findings, "points"):
        return None
    if keys in sources.paths:
        points = sources.paths[keys].q
    elif keys in sources.shapes:
        try:
            points = padded(SHAPES[str(formation.shape)](count, **sources.shapes[keys]), dimensions)
            center = np.zeros(dimensions) if center is None else center
        except ValueError as error:
            option = next((name for name in sources.shapes[keys] if name != "spacing"), "shape")
            findings.refuse((*keys, option), str(error), f"Change `{option}`")
    if points is None or any(findings.doubts(*keys, name) for name in Formation.model_fields):
        return None
    return place(points, formation.scale, formation.heading, center, formation.tilt if dimensions == 3 else 0.0)


def _show(waypoint: Waypoint, t: np.ndarray, q: np.ndarray, before: np.ndarray) -> Show:
    """A `duration` that is shorter than the show cuts it off."""
    show = fit_show(t, q[:, nearest_order(before, q[0])] if waypoint.assign == "nearest" else q)
    return replace(show, duration=min(show.duration, waypoint.duration or show.duration))


def _common_level(mission: Mission) -> list[float] | None:
    """In a planar mission, [z] of the first listed point that has one: points at that height lose nothing with it."""
    listed = (row for _, formation in formations_of(mission) for row in formation.points or ())
    return next((row[2:] for row in listed if row[2:]), None) if mission.dimensions == 2 else None


def _check_dimensions(formation: Formation, dimensions: int, keys: Keys, findings: Findings) -> None:
    if dimensions == 2 and formation.shape in SOLIDS:
        wrong_dimensions((*keys, "shape"), "this shape is not flat", "Add `dimensions: 3` to the mission", findings)
    if dimensions == 2 and formation.tilt:
        wrong_dimensions((*keys, "tilt"), "a tilt leaves the plane", "Add `dimensions: 3` to the mission", findings)


def _options(formation: Formation, source: str, keys: Keys, findings: Findings) -> dict[str, Any] | None:
    """The shape's options, if they are the ones that it takes."""
    taken = list(inspect.signature(SHAPES[formation.shape]).parameters.values())[1:] if formation.shape else []
    given = {name: value for name in ShapeOptions.model_fields if (value := getattr(formation, name)) is not None}
    names, faults = [option.name for option in taken], []
    for name in given.keys() - names:
        subject = f"the shape {formation.shape}, which takes {', '.join(names)}" if taken else "points or files"
        faults.append((name, f"this does not apply to {subject}", "Remove it; `scale` resizes any formation"))
    for name in (option.name for option in taken if option.default is option.empty and option.name not in given):
        faults.append((name, f"the shape {formation.shape} needs this key", "Add it"))
    if "radius" in names and {"radius", "spacing"} <= given.keys():
        faults.append(("spacing", "radius and spacing both set the size", "Keep one"))
    if formation.plane and source not in ("file", "follow"):
        faults.append(("plane", "this applies only to a file", "Remove it"))
    if isinstance(formation, Waypoint) and formation.follow and formation.speed:
        faults.append(("speed", "a show runs on its file's clock", "Remove this key"))
    for name, what, fix in sorted(faults):
        findings.refuse((*keys, name), what, fix)
    return None if faults else given


def _count(mission: Mission, points: dict[Keys, np.ndarray], findings: Findings) -> int | None:
    """As given; else as the first listed points, or a grid graph, imply."""
    grid = mission.graph.grid if isinstance(mission.graph, GraphRule) else None
    count = mission.agents.count or next(map(len, points.values()), None) or (grid[0] * grid[1] if grid else None)
    if count is None:
        if all(formation.shape for _, formation in formations_of(mission)) and not findings.doubts("graph"):
            findings.refuse(("agents", "count"), "shapes do not say how many agents there are", "Add this key")
    elif count > limits.AGENTS:
        findings.refuse(("start",), f"{count:,} agents are over the limit of {limits.AGENTS:,}", "Use fewer")
    elif count * len(mission.waypoints) > limits.POINTS:
        what = f"{count:,} agents × {len(mission.waypoints):,} waypoints are over the limit of {limits.POINTS:,} points"
        findings.refuse(("waypoints",), what, "Split the mission")
    else:
        return count
    return None
