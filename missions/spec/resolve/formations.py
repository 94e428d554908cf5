"""The points of the start and of each waypoint, and from them the size of the fleet."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from formation.shapes import SHAPES, SOLIDS, assign_nearest, place
from missions.errors import InputError
from missions.files import read_points
from missions.spec import limits
from missions.spec.keys.route import Formation, GraphRule, ShapeOptions
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.rules import one_each, one_of
from missions.spec.resolve.vectors import vector, vectors, wrong_dimensions


@dataclass(frozen=True)
class Sources:
    """The points that the mission lists or reads from files, before any transform, and the number of agents."""

    points: dict[Keys, np.ndarray]
    shapes: dict[Keys, dict[str, Any]]  # the options of each shape that has the right ones
    count: int | None


def formations_of(mission: Mission) -> Iterator[tuple[Keys, Formation]]:
    """The start, then each waypoint."""
    yield ("start",), mission.start
    yield from ((("waypoints", index), waypoint) for index, waypoint in enumerate(mission.waypoints))


def read_sources(mission: Mission, findings: Findings) -> Sources:
    points, shapes, dimensions = {}, {}, mission.dimensions
    level = _common_level(mission)
    for keys, formation in formations_of(mission):
        source = one_of(formation, ("points", "shape", "file"), keys, findings)
        options = _options(formation, keys, findings) if source else None
        _check_dimensions(formation, dimensions, keys, findings)
        if source == "points" and formation.points:
            rows = [row[:2] if row[2:] == level else row for row in formation.points]
            points[keys] = vectors(rows, dimensions, (*keys, "points"), findings)
        elif source == "shape" and options is not None and (dimensions == 3 or formation.shape not in SOLIDS):
            shapes[keys] = options
        elif source == "file" and (read := _from_file(formation, dimensions, keys, findings)) is not None:
            points[keys] = read
    return Sources(points, shapes, _count(mission, points, findings))


def lay_out(mission: Mission, sources: Sources, count: int, findings: Findings) -> list[np.ndarray | None]:
    """Each formation's points (N, d), in the agents' order."""
    laid: list[np.ndarray | None] = []
    for keys, formation in formations_of(mission):
        points, center = sources.points.get(keys), None
        if formation.center:
            center = vector(formation.center, mission.dimensions, (*keys, "center"), findings)
        source = (*keys, "file" if formation.file else "points")
        if points is not None and not one_each(points, count, source, findings, "points"):
            points = None
        if keys in sources.shapes:
            try:
                points = _padded(SHAPES[str(formation.shape)](count, **sources.shapes[keys]), mission.dimensions)
                center = np.zeros(mission.dimensions) if center is None else center
            except ValueError as error:
                option = next((name for name in sources.shapes[keys] if name != "spacing"), "shape")
                findings.refuse((*keys, option), str(error), f"Change `{option}`")
        doubtful = any(findings.doubts(*keys, name) for name in Formation.model_fields)
        tilt = formation.tilt if mission.dimensions == 3 else 0.0
        placed = None if points is None or doubtful else place(points, formation.scale, formation.heading, center, tilt)
        laid.append(placed)

    assigned = [index for index, waypoint in enumerate(mission.waypoints) if waypoint.assign == "nearest"]
    for index in assigned if count > limits.ASSIGNED_AGENTS else ():
        what = f"matching serves at most {limits.ASSIGNED_AGENTS:,} agents, not {count:,}"
        findings.refuse(("waypoints", index, "assign"), what, "Leave it out, and list the points in the agents' order")
    for index in assigned:  # slow, so not for a mission that is already refused
        before, after = laid[index : index + 2]
        laid[index + 1] = (
            None if before is None or after is None or findings.problems else assign_nearest(before, after)
        )
    return laid


def _common_level(mission: Mission) -> list[float] | None:
    """In a planar mission, [z] of the first listed point that has one: points at that height lose nothing with it."""
    listed = (row for _, formation in formations_of(mission) for row in formation.points or ())
    return next((row[2:] for row in listed if row[2:]), None) if mission.dimensions == 2 else None


def _padded(points: np.ndarray, dimensions: int) -> np.ndarray:
    """Flat points in space lie at z = 0."""
    return np.pad(points, ((0, 0), (0, dimensions - points.shape[1])))


def _check_dimensions(formation: Formation, dimensions: int, keys: Keys, findings: Findings) -> None:
    if dimensions == 2 and formation.shape in SOLIDS:
        wrong_dimensions((*keys, "shape"), "this shape is not flat", "Add `dimensions: 3` to the mission", findings)
    if dimensions == 2 and formation.tilt:
        wrong_dimensions((*keys, "tilt"), "a tilt leaves the plane", "Add `dimensions: 3` to the mission", findings)
    if dimensions == 3 and formation.plane and formation.file:
        findings.refuse((*keys, "plane"), "with `dimensions: 3` a file keeps its z", "Remove this key")


def _options(formation: Formation, keys: Keys, findings: Findings) -> dict[str, Any] | None:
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
    if formation.plane and not formation.file:
        faults.append(("plane", "this applies only to a file", "Remove it"))
    for name, what, mend in sorted(faults):
        findings.refuse((*keys, name), what, mend)
    return None if faults else given


def _from_file(formation: Formation, dimensions: int, keys: Keys, findings: Findings) -> np.ndarray | None:
    try:
        points = read_points(findings.origin.locate(str(formation.file)))
    except InputError as error:
        findings.file_failed((*keys, "file"), error)
        return None
    if dimensions == 3:
        return _padded(points, dimensions)
    axes = ["xyz".index(axis) for axis in formation.plane or "xy"]
    if max(axes) >= points.shape[1]:
        findings.refuse((*keys, "plane"), "the file gives no z", "Remove this key")
        return None
    if points.shape[1] == 3 and not formation.plane and not findings.doubts(*keys, "plane"):
        _tell_of_dropped_z(points, (*keys, "file"), findings)
    return points[:, axes]


def _tell_of_dropped_z(points: np.ndarray, keys: Keys, findings: Findings) -> None:
    """Refuse a file whose points coincide without their z, and warn of any other whose z varies."""
    plane = "xz" if np.ptp(points[:, 0]) >= np.ptp(points[:, 1]) else "yz"
    mend = f"Keep z with `dimensions: 3`, lay an upright formation flat with `plane: {plane}`, or insist on `plane: xy`"
    if hidden := _distinct(points) - _distinct(points[:, :2]):
        what = f"dropping z puts {hidden:,} of the {len(points):,} points on top of others"
        wrong_dimensions(keys, what, mend, findings)
    elif _distinct(points[:, 2:]) > 1:
        findings.warn(keys, f"z runs from {points[:, 2].min():g} to {points[:, 2].max():g} m, and is dropped", mend)


def _distinct(points: np.ndarray) -> int:
    """How many points differ, to the millimetre."""
    return len(np.unique(points.round(3), axis=0))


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
