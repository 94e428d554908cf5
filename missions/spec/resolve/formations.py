"""The points of the start and of each waypoint, and from them the size of the fleet."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from formation.shapes import SHAPES, assign_nearest, place
from missions.errors import InputError
from missions.files import read_points
from missions.spec import limits
from missions.spec.keys.route import Formation, GraphRule, ShapeOptions
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.rules import one_each, one_of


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
    points, shapes = {}, {}
    for keys, formation in formations_of(mission):
        source = one_of(formation, ("points", "shape", "file"), keys, findings)
        options = _options(formation, keys, findings) if source else None
        if source == "points":
            points[keys] = np.array(formation.points)
        elif source == "shape" and options is not None:
            shapes[keys] = options
        elif source == "file" and (read := _from_file(formation, keys, findings)) is not None:
            points[keys] = read
    return Sources(points, shapes, _count(mission, points, findings))


def lay_out(mission: Mission, sources: Sources, count: int, findings: Findings) -> list[np.ndarray | None]:
    """Each formation's points (N × 2), in the agents' order."""
    laid: list[np.ndarray | None] = []
    for keys, formation in formations_of(mission):
        points, center = sources.points.get(keys), formation.center
        source = (*keys, "file" if formation.file else "points")
        if points is not None and not one_each(points, count, source, findings, "points"):
            points = None
        if keys in sources.shapes:
            try:
                points, center = SHAPES[str(formation.shape)](count, **sources.shapes[keys]), center or [0, 0]
            except ValueError as error:
                option = next((name for name in sources.shapes[keys] if name != "spacing"), "shape")
                findings.refuse((*keys, option), str(error), f"Change `{option}`")
        doubtful = any(findings.doubts(*keys, name) for name in Formation.model_fields)
        laid.append(None if points is None or doubtful else place(points, formation.scale, formation.heading, center))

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


def _from_file(formation: Formation, keys: Keys, findings: Findings) -> np.ndarray | None:
    try:
        points = read_points(findings.origin.locate(str(formation.file)))
    except InputError as error:
        findings.file_failed((*keys, "file"), error)
        return None
    axes = ["xyz".index(axis) for axis in formation.plane or "xy"]
    if max(axes) >= points.shape[1]:
        findings.refuse((*keys, "plane"), "the file gives no z", "Remove this key")
        return None
    hidden = _distinct(points) - _distinct(points[:, axes])
    if hidden and not formation.plane and not findings.doubts(*keys, "plane"):
        plane = "xz" if _distinct(points[:, ::2]) >= _distinct(points[:, 1:]) else "yz"
        what = f"dropping z puts {hidden:,} of the {len(points):,} points on top of others"
        findings.refuse(
            (*keys, "file"), what, f"For an upright formation add `plane: {plane}`; or insist on `plane: xy`"
        )
    return points[:, axes]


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
