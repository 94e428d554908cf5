"""Whether an agent has room at a point, or along a straight path."""

import math

from formation.safety.compiled import Record, Records, Vector, helper, minus, plus
from formation.safety.pieces import FAR, covers, from_segment, overlaps

SLACK = 0.99
"""An agent is above an obstacle at this share of its clearance, as the barriers hold it there no more exactly."""


@helper
def buried(solids: Records, pieces: Records, point: Vector) -> bool:
    for solid in solids:
        if overlaps(solid, point, point, 0.0) and point[2] < pieces[solid.first].top and covers(solid, pieces, point):
            return True
    return False


@helper
def cramped(solids: Records, pieces: Records, point: Vector, clearance: float) -> bool:
    """Whether a point that is not buried is too near a solid."""
    for solid in solids:
        if overlaps(solid, point, point, clearance) and point[2] < pieces[solid.first].top + SLACK * clearance:
            for index in range(solid.first, solid.end):
                piece = pieces[index]
                room = _distance(point[0] - piece.x, point[1] - piece.y, piece.dx, piece.dy) - piece.radius
                if (-room if solid.hollow and piece.radius else room) < (1 - 1e-6) * clearance:
                    return True
    return False


@helper
def in_sight(solids: Records, pieces: Records, a: Vector, b: Vector, clearance: float) -> bool:
    """Whether the straight path keeps the clearance from every piece, or at least as much as its own ends do."""
    low, high = (a, b) if a[2] <= b[2] else (b, a)
    for solid in solids:
        if not overlaps(solid, a, b, clearance):
            continue
        first = pieces[solid.first]
        over = first.top + SLACK * clearance
        if low[2] >= over or (solid.hollow and first.radius):
            continue
        end = high if high[2] <= over else plus(low, (over - low[2]) / (high[2] - low[2]), minus(high, low))
        for index in range(solid.first, solid.end):
            if _obstructs(pieces[index], low[0], low[1], end[0] - low[0], end[1] - low[1], clearance, high[2] > over):
                return False
    return True


@helper
def _obstructs(piece: Record, x: float, y: float, dx: float, dy: float, clearance: float, cut: bool) -> bool:
    """For the path from (x, y) by (dx, dy). If it was `cut` where it rises over the piece, that is not its own end."""
    x, y = piece.x - x, piece.y - y
    first_side, last_side = dx * y - dy * x, dx * (y + piece.dy) - dy * (x + piece.dx)
    reach = (piece.radius + clearance) * math.sqrt(dx * dx + dy * dy)
    if min(first_side, last_side) > reach or max(first_side, last_side) < -reach:
        return False
    start_side, end_side = piece.dy * x - piece.dx * y, piece.dx * (dy - y) - piece.dy * (dx - x)
    if first_side * last_side <= 0 and start_side * end_side < 0:
        return True
    at_start, at_end = _distance(-x, -y, piece.dx, piece.dy), _distance(dx - x, dy - y, piece.dx, piece.dy)
    nearest = min(_distance(x, y, dx, dy), _distance(x + piece.dx, y + piece.dy, dx, dy), at_end)
    return nearest < min(piece.radius + clearance, at_start, FAR if cut else at_end) - 1e-3 * clearance


@helper
def _distance(x: float, y: float, dx: float, dy: float) -> float:
    x, y = from_segment(x, y, dx, dy)
    return math.sqrt(x * x + y * y)
