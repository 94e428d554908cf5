"""The shortest way for one agent around or over the solids that hide its target: A* on a visibility graph.

The nodes lie on arcs around the convex corners, at the agent's own clearance. Sight lines are tested only as the
search needs them, so nothing is built ahead, and every size of agent gets the ways that it fits through.
"""

import math

import numpy as np

from formation.safety.compiled import Record, Records, Vector, get, helper, kernel, length, minus, put, within
from formation.safety.pieces import FAR, Pieces
from formation.safety.sight import SLACK, buried, cramped, in_sight

_TURN = math.radians(20)
"""The most that a way turns at one node as it rounds a corner or a circle."""
_BULGE = 2 * (1 / math.cos(_TURN / 2) - 1)
"""Twice the share of an arc's radius by which its nodes lie outside it."""
_LOST = 1.0
"""Seconds for which an agent is stuck before it gives up a point that is only half in sight."""
TARGET, NOTHING = -1, -2
"""What an agent may be heading for, other than a node."""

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
    """Set `detouring` and `corner` of the agents that are held back, or already on a detour.

    In a tight gap an agent can lose sight of the point that it was heading for, and would turn back for ever. So that
    point stays in sight at half the clearance, unless the agent is stuck.
    """
    for one in vehicles:
        kept, one.heading_for = one.heading_for if one.stuck < _LOST else NOTHING, NOTHING
        if one.blocked or one.detouring:
            start, goal, one.detouring = get(one.position), get(one.target), False
            if in_sight(solids, pieces, start, goal, one.clearance / (2 if kept == TARGET else 1)):
                one.heading_for = TARGET
            elif not buried(solids, pieces, goal):
                _plan(one, solids, pieces, nodes, kept)
        elif kept == TARGET:
            one.heading_for = kept


@helper
def _plan(one: Record, solids: Records, pieces: Records, nodes: Records, kept: int) -> None:
    """Try level ways: at the lower of the two ends, and then over the top of each obstacle while the climb can pay."""
    start, goal, clearance = get(one.position), get(one.target), one.clearance
    level, shortest = min(start[2], goal[2]), math.inf
    ceiling = solids[-1].top if solids[-1].hollow else FAR
    while True:
        here, there = (start[0], start[1], level), (goal[0], goal[1], level)
        climb = 2 * max(level - max(start[2], goal[2]), 0.0)
        if length(minus(there, here)) + climb >= shortest:
            return
        cost, node = _search(solids, pieces, nodes, here, there, clearance, kept, shortest - climb)
        if cost + climb < shortest:
            shortest, one.detouring, one.heading_for = cost + climb, True, node if node >= 0 else NOTHING
            way, rise = minus(get(nodes[node].place) if node >= 0 else there, here), level - start[2]
            if rise > (1 - SLACK) * clearance:  # climb steeply, or it would push against the wall
                way = within(max(rise, clearance), way)
            put(one.corner, (start[0] + way[0], start[1] + way[1], max(level, goal[2])))
        next_level = FAR
        for solid in solids:
            if not solid.hollow and solid.top + clearance > level:
                next_level = min(next_level, solid.top + clearance)
        if (level := next_level) > ceiling - clearance:
            return


@helper
def _search(
    solids: Records,
    pieces: Records,
    nodes: Records,
    start: Vector,
    goal: Vector,
    clearance: float,
    kept: int,
    most: float,
) -> tuple[float, int]:
    """The length of the shortest level way, infinite if none is under `most`, and its first node, if it has one."""
    for node in nodes:
        reach = node.radius + clearance
        put(node.place, (node.x + reach * node.out_x, node.y + reach * node.out_y, start[2]))
        node.cost = math.inf if node.top + SLACK * clearance > start[2] else math.nan
    here, cost, via = start, 0.0, TARGET
    while not in_sight(solids, pieces, here, goal, clearance):
        best, least = -1, most
        for index in range(len(nodes)):
            node = nodes[index]
            place = get(node.place)
            link, rest = minus(place, here), length(minus(goal, place))
            distance, held = length(link), cost == 0 and index == kept
            # A shortest way only grazes a corner, but an agent may start between the corner and the node.
            across = abs(link[0] * node.out_x + link[1] * node.out_y) - _BULGE * (node.radius + clearance)
            shorter = cost + distance < node.cost - 1e-6 and cost + distance + rest < most
            if shorter and (held or across <= math.sin(_TURN) * distance):
                seen = in_sight(solids, pieces, here, place, clearance / 2 if held else clearance)
                if seen and not cramped(solids, pieces, place, clearance):
                    node.cost, node.via = cost + distance, index if cost < 0.1 * clearance else via
            if node.cost + rest < least:
                best, least = index, node.cost + rest
        if best < 0:
            return math.inf, NOTHING
        here, cost, via = get(nodes[best].place), nodes[best].cost, nodes[best].via
        nodes[best].cost = math.nan
    return cost + length(minus(goal, here)), via
