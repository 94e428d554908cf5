"""Obstacles and the arena."""

import math
from collections.abc import Iterator

import numpy as np

from formation.obstacles import Arena, Circle, Obstacle, Polygon
from missions.spec.keys.obstacles import Outline
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.rules import one_of
from missions.spec.resolve.vectors import wrong_dimensions


def obstacles(mission: Mission, findings: Findings) -> Iterator[Obstacle]:
    for index, spec in enumerate(mission.obstacles):
        keys, inner = ("obstacles", index), spec.circle.height if spec.circle else None
        if spec.height and inner:
            findings.refuse((*keys, "height"), "the circle has a height already", "Keep one")
        height = _vertical(spec.height or inner, (*keys, *(["circle"] if inner else []), "height"), mission, findings)
        if outline := _outline(spec, keys, findings, height or math.inf):
            yield outline


def arena(mission: Mission, findings: Findings) -> Arena | None:
    if mission.arena is None or (outline := _outline(mission.arena, ("arena",), findings, math.inf)) is None:
        return None
    return Arena(outline, _vertical(mission.arena.ceiling, ("arena", "ceiling"), mission, findings) or math.inf)


def downwash(mission: Mission, findings: Findings) -> float:
    return _vertical(mission.safety.downwash if mission.safety else None, ("safety", "downwash"), mission, findings)


def _vertical(metres: float | None, keys: Keys, mission: Mission, findings: Findings) -> float:
    if metres and mission.dimensions == 2:
        wrong_dimensions(
            keys, "this is a height, but the mission is planar", "Add `dimensions: 3`, or drop it", findings
        )
    return metres or 0.0


def _outline(spec: Outline, keys: Keys, findings: Findings, height: float) -> Obstacle | None:
    one_of(spec, ("circle", "polygon"), keys, findings)
    if spec.circle:
        (center,) = _on_the_ground([spec.circle.center], (*keys, "circle", "center"), findings)
        return Circle(center, spec.circle.radius, height)
    if not spec.polygon:
        return None
    keys = (*keys, "polygon")
    corners = _on_the_ground(spec.polygon, keys, findings)
    corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]  # as when the first is repeated
    polygon, fix = Polygon(corners, height), "List its corners in order around the outline"
    if len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0]) < 2:
        findings.refuse(keys, "the polygon has no area", fix)
    elif _crosses_itself(polygon):
        findings.refuse(keys, "the polygon's sides cross", fix)
    return polygon


def _crosses_itself(polygon: Polygon) -> bool:
    """An outline may touch itself, as a ring with a seam does, so long as no part of it is turned inside out."""
    import shapely

    geometry = polygon.geometry
    return not geometry.is_valid and not math.isclose(shapely.make_valid(geometry).area, geometry.area)


def _on_the_ground(points: list[list[float]], keys: Keys, findings: Findings) -> np.ndarray:
    if any(any(point[2:]) for point in points):
        top = "ceiling" if keys[0] == "arena" else "height"
        findings.warn(keys, "z has no effect here, as outlines stand upright", f"Write [x, y], and give a `{top}`")
    return np.array([point[:2] for point in points], float)
