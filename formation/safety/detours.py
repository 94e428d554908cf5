"""The shortest way for one agent around or over the solids that hide its target: A* on a visibility graph.

The nodes lie on arcs around the convex corners, at the agent's own clearance. Sight lines are tested only as the
search needs them, so nothing is built ahead, and every size of agent gets the ways that it fits through.
"""

import math

import numpy as np

from formation.safety.compiled import Record, Records, Vector, get, helper, kernel, length, minus, plus, put
from formation.safety.pieces import FAR, Pieces, covers, from_segment, overlaps

_TURN = math.radians(20)
"""The most that a way turns at one node as it rounds a corner or a circle."""
_SLACK = 0.99
"""A sight line may come as near as this share of the clearance: the barriers keep agents no more exactly."""

NODE = np.dtype(
    [
        *((name, float) for name in ("x", "y", "radius", "top")),  # of the corner or circle that it rounds
        *((name, float) for name in ("out_x", "out_y")),  # it lies at (x, y) + out · (radius + clearance)
        ("place", float, 3),
        ("cost", float),  # of the best way to it so far; NaN once it has been expanded
        ("via", np.intp),  # the first node of that way
    ]
)


def corner_nodes(scene: Pieces) -> Records:
    nodes = []
    for solid in scene.solids:
        sides = scene.pieces[solid["first"] : solid["end"]]
        outward = np.arctan2(-sides["dx"], sides["dy"])
        turns = (outward - np.roll(outward, 1) + math.pi) % math.tau - math.pi
        if len(sides) == 1 and not solid["hollow"]:
            turns += math.tau
        for side, last, turn in zip(sides, outward, turns, strict=True):
            for index in range(count := math.ceil(turn / _TURN - 1e-9)):
                angle, reach = last - (index + 0.5) * turn / count, 1 / math.cos(turn / count / 2)
                out = reach * math.cos(angle), reach * math.sin(angle)
                nodes.append((*side[["x", "y", "radius", "top"]].item(), *out, (0, 0, 0), 0, 0))
    return np.array(nodes, NODE)


@kernel
def plan_detours(vehicles: Records, solids: Records, pieces: Records, nodes: Records) -> None:
    """Set `detouring` and `corner` of the agents that are held back, or already on a detour."""
    ceiling = solids[-1].top if solids[-1].hollow else FAR
    for one in vehicles:
        if not (one.blocked or one.detouring):
            continue
        start, goal, one.detouring = get(one.position), get(one.target), False
        if _in_sight(solids, pieces, start, goal, one.clearance) or _buried(solids, pieces, goal):
            continue
        # Try the lower of its two heights, and then the top of each obstacle in turn, while the climb can pay.
        level, shortest, highest = min(start[2], goal[2]), math.inf, max(start[2], goal[2])
        while True:
            climb = 2 * max(level - highest, 0.0)
            here, there = (start[0], start[1], level), (goal[0], goal[1], level)
            if length(minus(there, here)) + climb >= shortest:
                break
            cost, corner = _search(solids, pieces, nodes, here, there, one.clearance)
            if cost + climb < shortest:
                shortest, one.detouring = cost + climb, True
                rise = level - start[2]
                if rise > (1 - _SLACK) * one.clearance:  # climb steeply, or it would push against the wall
                    share = min(max(rise, one.clearance) / (length(minus(corner, here)) + 1e-300), 1.0)
                    corner = plus(here, share, minus(corner, here))
                put(one.corner, (corner[0], corner[1], max(level, goal[2])))
            lowest = FAR
            for solid in solids:
                if not solid.hollow and solid.top + one.clearance > level:
                    lowest = min(lowest, solid.top + one.clearance)
            if (level := lowest) > ceiling - one.clearance:
                break


@helper
def _search(
    solids: Records, pieces: Records, nodes: Records, start: Vector, goal: Vector, clearance: float
) -> tuple[float, Vector]:
    """The length of the shortest level way, infinite if there is none, and the first point to head for."""
    for node in nodes:
        reach = node.radius + clearance
        put(node.place, (node.x + reach * node.out_x, node.y + reach * node.out_y, start[2]))
        node.cost = math.inf if node.top + _SLACK * clearance > start[2] else math.nan
    here, cost, current = start, 0.0, -1
    while not _in_sight(solids, pieces, here, goal, clearance):
        best, least = -1, math.inf
        for index in range(len(nodes)):
            node = nodes[index]
            place = get(node.place)
            link = minus(place, here)
            distance = length(link)
            # A shortest way only grazes a corner. The bias takes the farther of two nodes in line.
            grazes = abs(link[0] * node.out_x + link[1] * node.out_y) <= math.sin(_TURN) * distance
            better = cost + distance < node.cost - 1e-6
            if (
                better
                and grazes
                and _in_sight(solids, pieces, here, place, clearance)
                and not _cramped(solids, pieces, place, clearance)
            ):
                node.cost = cost + distance
                node.via = index if current < 0 or cost < 0.1 * clearance else nodes[current].via
            if node.cost + length(minus(goal, place)) < least:
                best, least = index, node.cost + length(minus(goal, place))
        if best < 0:
            return math.inf, goal
        current, here, cost = best, get(nodes[best].place), nodes[best].cost
        nodes[best].cost = math.nan
    return cost + length(minus(goal, here)), goal if current < 0 else get(nodes[nodes[current].via].place)


@helper
def _buried(solids: Records, pieces: Records, point: Vector) -> bool:
    for solid in solids:
        if overlaps(solid, point, point, 0.0) and point[2] < pieces[solid.first].top and covers(solid, pieces, point):
            return True
    return False


@helper
def _cramped(solids: Records, pieces: Records, point: Vector, clearance: float) -> bool:
    """Whether an agent has no room at a point that it can see."""
    for solid in solids:
        if overlaps(solid, point, point, clearance):
            for index in range(solid.first, solid.end):
                piece = pieces[index]
                room = _distance(point[0] - piece.x, point[1] - piece.y, piece.dx, piece.dy) - piece.radius
                if (
                    point[2] < piece.top + _SLACK * clearance
                    and (-room if solid.hollow and piece.radius else room) < (1 - 1e-6) * clearance
                ):
                    return True
    return False


@helper
def _in_sight(solids: Records, pieces: Records, a: Vector, b: Vector, clearance: float) -> bool:
    """Whether the straight path keeps the clearance from every piece, or at least as much as its own ends do."""
    low, high = (a, b) if a[2] <= b[2] else (b, a)
    for solid in solids:
        first = pieces[solid.first]
        over = first.top + _SLACK * clearance
        if low[2] >= over or (solid.hollow and first.radius) or not overlaps(solid, a, b, clearance):
            continue
        end = high if high[2] <= over else plus(low, (over - low[2]) / (high[2] - low[2]), minus(high, low))
        dx, dy = end[0] - low[0], end[1] - low[1]
        for index in range(solid.first, solid.end):
            if _obstructs(pieces[index], low[0], low[1], dx, dy, clearance, high[2] > over):
                return False
    return True


@helper
def _obstructs(piece: Record, x: float, y: float, dx: float, dy: float, clearance: float, cut: bool) -> bool:
    """For the path from (x, y) by (dx, dy). If it was `cut` where it rises over the piece, that is not its own end."""
    x, y = piece.x - x, piece.y - y
    left, right = dx * y - dy * x, dx * (y + piece.dy) - dy * (x + piece.dx)
    reach = (piece.radius + clearance) * math.sqrt(dx * dx + dy * dy)
    if min(left, right) > reach or max(left, right) < -reach:
        return False
    before, after = piece.dy * x - piece.dx * y, piece.dx * (dy - y) - piece.dy * (dx - x)
    if left * right <= 0 and before * after < 0:
        return True
    at_start, at_end = _distance(-x, -y, piece.dx, piece.dy), _distance(dx - x, dy - y, piece.dx, piece.dy)
    nearest = min(_distance(x, y, dx, dy), _distance(x + piece.dx, y + piece.dy, dx, dy), at_end)
    allowed = min(piece.radius + clearance, at_start, FAR if cut else at_end)
    return nearest < allowed - 1e-3 * clearance


@helper
def _distance(x: float, y: float, dx: float, dy: float) -> float:
    x, y = from_segment(x, y, dx, dy)
    return math.sqrt(x * x + y * y)
