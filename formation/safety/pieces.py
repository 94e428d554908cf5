"""The obstacles and the arena as convex pieces, in arrays that compiled loops can read.

A piece is a segment in the plane, widened by a radius and stretched from one z to another. A circle is one piece of no
length, and a polygon has one of no radius for each side.
"""

import math
from typing import NamedTuple

import numpy as np

from formation.obstacles import Arena, Circle, Solid
from formation.safety.compiled import Record, Records, Vector, helper, unit

FAR = 1e9
"""In m. It stands for infinity, and may be multiplied by zero."""
PIECE = np.dtype([(name, float) for name in ("x", "y", "dx", "dy", "radius", "bottom", "top")])
SOLID = np.dtype(
    [
        ("first", np.intp),  # its pieces are first to end − 1, with the solid on their left
        ("end", np.intp),
        ("hollow", bool),  # the arena
        ("top", float),  # an obstacle's height, or the ceiling
        ("low", float, 2),  # its bounding box
        ("high", float, 2),
    ],
    align=True,
)


class Pieces(NamedTuple):
    solids: Records
    pieces: Records


def cut_up(solids: tuple[Solid, ...], dimensions: int) -> Pieces:
    records, pieces = [], list[tuple[float, ...]]()
    for solid in solids:
        hollow, first = isinstance(solid, Arena), len(pieces)
        outline, top = (solid.outline, solid.ceiling) if isinstance(solid, Arena) else (solid, solid.height)
        top = min(top, FAR) if dimensions == 3 else FAR
        heights = (-FAR, FAR if hollow else top)
        if isinstance(outline, Circle):
            pieces.append((*outline.center, 0, 0, outline.radius, *heights))
        else:
            corners = outline.vertices if outline.geometry.exterior.is_ccw != hollow else outline.vertices[::-1]
            sides = np.roll(corners, -1, axis=0) - corners
            pieces += [(*corner, *side, 0, *heights) for corner, side in zip(corners, sides, strict=True) if side.any()]
        records.append((first, len(pieces), hollow, top, *(([-FAR] * 2, [FAR] * 2) if hollow else outline.bounds)))
    return Pieces(np.array(records, SOLID), np.array(pieces, PIECE))


@helper
def from_segment(x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """The vector to (x, y) from the nearest point of the segment from the origin to (dx, dy)."""
    along = x * dx + y * dy
    share = min(along / (dx * dx + dy * dy), 1.0) if along > 0 else 0.0
    return x - share * dx, y - share * dy


@helper
def from_piece(piece: Record, point: Vector) -> Vector:
    """The vector to the point from the nearest point of the piece; zero inside it."""
    x, y = from_segment(point[0] - piece.x, point[1] - piece.y, piece.dx, piece.dy)
    share = max(1 - piece.radius / (math.sqrt(x * x + y * y) + 1e-300), 0.0) if piece.radius else 1.0
    return share * x, share * y, point[2] - min(max(point[2], piece.bottom), piece.top)


@helper
def support(piece: Record, n: Vector) -> float:
    """How far the piece reaches along the unit vector n."""
    flat = n[0] * piece.x + n[1] * piece.y + max(n[0] * piece.dx + n[1] * piece.dy, 0.0)
    return flat + piece.radius * math.sqrt(n[0] * n[0] + n[1] * n[1]) + max(n[2] * piece.bottom, n[2] * piece.top)


@helper
def covers(solid: Record, pieces: Records, point: Vector) -> bool:
    """Whether the point's (x, y) is in the solid."""
    x, y, inside = point[0], point[1], solid.hollow
    for index in range(solid.first, solid.end):
        piece = pieces[index]
        next_y = pieces[index + 1 if index + 1 < solid.end else solid.first].y
        if piece.radius:
            inside ^= (x - piece.x) ** 2 + (y - piece.y) ** 2 <= piece.radius**2
        elif (piece.y > y) != (next_y > y):  # a ray from an inner point towards +x crosses an odd number of sides
            inside ^= x < piece.x + piece.dx * (y - piece.y) / piece.dy
    return inside


@helper
def way_out(solid: Record, pieces: Records, point: Vector) -> tuple[Vector, float]:
    """The direction and the distance from a point in the solid to its surface."""
    n, depth = (0.0, 0.0, 1.0), pieces[solid.first].top - point[2]
    for index in range(solid.first, solid.end):
        piece = pieces[index]
        x, y = from_segment(point[0] - piece.x, point[1] - piece.y, piece.dx, piece.dy)
        distance, sign = math.sqrt(x * x + y * y), 1.0 if piece.radius else -1.0
        if abs(distance - piece.radius) < depth:
            depth = abs(distance - piece.radius)
            n = unit((sign * x, sign * y, 0.0) if distance > 1e-12 else (piece.dy + piece.radius, -piece.dx, 0.0))
    return n, depth


@helper
def overlaps(solid: Record, a: Vector, b: Vector, reach: float) -> bool:
    """Whether the box with corners a and b comes within `reach` of the solid's, seen from above."""
    return (
        min(a[0], b[0]) - reach <= solid.high[0]
        and min(a[1], b[1]) - reach <= solid.high[1]
        and max(a[0], b[0]) + reach >= solid.low[0]
        and max(a[1], b[1]) + reach >= solid.low[1]
    )
