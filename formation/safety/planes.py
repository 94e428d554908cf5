"""The plane of each barrier: between two agents, or between an agent and a piece of a solid."""

import math

from formation.arrays import Indices
from formation.safety.barriers import SAG, needed_gap
from formation.safety.compiled import Record, Records, Vector, dot, get, helper, kernel, length, minus, plus, put, unit
from formation.safety.neighbours import SKIN
from formation.safety.pieces import covers, from_piece, overlaps, support, way_out

_UNLIKE = 0.1
"""Two bodies' gap can sag if the shares of their velocities that drag takes in a sample differ by this."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_UP, _DOWN = (0.0, 0.0, 1.0), (0.0, 0.0, -1.0)


@kernel
def pair_planes(vehicles: Records, pairs: Indices, downwash: float, rows: Records) -> int:
    """Write one or two rows for each of the pairs (P, 2), and say how many."""
    count = 0
    for index in range(len(pairs)):
        i, j = pairs[index, 0], pairs[index, 1]
        a, b = vehicles[i], vehicles[j]
        p, v = minus(get(a.position), get(b.position)), minus(get(a.velocity), get(b.velocity))
        if dot(p, p) < 1e-24:  # agents on one spot part as the seeds of a sunflower lie
            x = math.sqrt(i) * math.cos(_GOLDEN_ANGLE * i) - math.sqrt(j) * math.cos(_GOLDEN_ANGLE * j)
            y = math.sqrt(i) * math.sin(_GOLDEN_ANGLE * i) - math.sqrt(j) * math.sin(_GOLDEN_ANGLE * j)
            p = (1e-12 * x, 1e-12 * y, 0.0)
        # The downwash makes the forbidden ball an ellipsoid, which is a ball again once z is squeezed.
        width = a.half_width + b.half_width
        squeeze = width / max(width, downwash + a.allowance + b.allowance)
        p, v = (p[0], p[1], squeeze * p[2]), (v[0], v[1], squeeze * v[2])
        n, passing = _past_ball(p, v, width, max(a.horizon, b.horizon), a.swerve + b.swerve)
        n = (n[0], n[1], squeeze * n[2])
        count = _add(rows, count, i, j, 2 * j, unit(n), width / length(n), passing)
        if abs(a.drag - b.drag) > _UNLIKE:
            count = _add(rows, count, i, j, 2 * j + 1, unit(n), width / length(n), SAG)
    return count


@kernel
def solid_planes(
    vehicles: Records, solids: Records, pieces: Records, floor: bool, period: float, rows: Records, count: int
) -> int:
    """Add to `count` rows those between agents and solids, and say how many there are, whether they fit or not."""
    for i in range(len(vehicles)):
        one = vehicles[i]
        q, v = get(one.position), get(one.velocity)
        ahead, spread = plus(q, one.horizon + period, v), minus(get(one.most_velocity), get(one.least_velocity))
        reach = (1 + SKIN) * one.clearance + (one.horizon + period) * length(spread)
        lowest, highest = min(q[2], ahead[2]) - reach, max(q[2], ahead[2]) + reach
        for solid in solids:
            if not overlaps(solid, q, ahead, reach):
                continue
            key, first, inside = -4 * solid.end, pieces[solid.first], covers(solid, pieces, q)
            if solid.hollow and floor and lowest < 0:
                count = _add(rows, count, i, i, key + 1, _UP, one.lift, 0.0)
            if solid.hollow and highest > solid.top:
                count = _add(rows, count, i, i, key + 2, _DOWN, one.clearance - solid.top, 0.0)
            over = q[2] > first.top if inside else q[2] > first.top + one.clearance and covers(solid, pieces, ahead)
            if over and lowest < first.top:  # a roof. An agent that is lower and beside it meets the edges first
                count = _add(rows, count, i, i, key + 1, _UP, first.top + one.clearance, 0.0)

            if solid.hollow and first.radius:  # a round wall, by its tangents beside the agent and ahead of it
                for end in range(2):
                    x, y, _ = ahead if end else q
                    inward = (first.x - x, first.y - y, 0.0)
                    if length(inward) > max(first.radius - reach, 0.0):
                        n = unit(inward)
                        wall = n[0] * first.x + n[1] * first.y - first.radius
                        count = _add(rows, count, i, i, key + 3 * end, n, wall + one.clearance, 0.0)
            elif inside and q[2] <= first.top:
                n, depth = way_out(solid, pieces, q)
                count = _add(rows, count, i, i, key, n, dot(n, q) + depth + one.clearance, 0.0)
            else:
                for k in range(solid.first, solid.end):
                    if length(from_piece(pieces[k], q)) < reach + length(minus(ahead, q)):
                        n, passing = _past_piece(pieces[k], q, v, one)
                        count = _add(rows, count, i, i, -4 * (k + 1), n, support(pieces[k], n) + one.clearance, passing)
    return count


@helper
def _add(rows: Records, count: int, i: int, j: int, key: int, n: Vector, offset: float, passing: float) -> int:
    if count < len(rows):
        row = rows[count]
        row.first, row.second, row.key, row.offset, row.passing = i, j, key, offset, passing
        put(row.normal, n)
    return count + 1


@helper
def _past_ball(p: Vector, v: Vector, radius: float, horizon: float, swerve: float) -> tuple[Vector, float]:
    """n and s, for a ball around the origin. At the minimum, s = −p·v / (|v|² + c |p + s v|)."""
    facing, nearest, s = unit(p), p, 0.0
    if dot(p, v) >= 0 or length(p) < radius:
        return facing, 0.0
    for _ in range(4 if swerve else 1):
        s = min(-dot(p, v) / (dot(v, v) + swerve * length(nearest)), horizon)
        nearest = plus(p, s, v)
    n = unit(nearest)
    return (n, s) if _is_better(n, dot(n, p), facing, length(p), v, horizon, swerve) else (facing, 0.0)


@helper
def _past_piece(piece: Record, q: Vector, v: Vector, one: Record) -> tuple[Vector, float]:
    """n and s, for a convex piece. The function to minimize is convex in s, so bisection on its slope serves."""
    away = from_piece(piece, q)
    facing = unit(away if length(away) > 1e-12 else (piece.dy + piece.radius, -piece.dx, 0.0))
    if dot(facing, v) >= 0 or length(away) < one.clearance:
        return facing, 0.0
    early, late, s = 0.0, one.horizon, one.horizon
    for _ in range(24):
        offset = from_piece(piece, plus(q, s, v))
        if dot(offset, v) + one.swerve * s * length(offset) < 0:
            early = s
        else:
            late = s
        if early == late:
            break
        s = (early + late) / 2
    n = unit(from_piece(piece, plus(q, late, v)))
    better = _is_better(n, dot(n, q) - support(piece, n), facing, length(away), v, one.horizon, one.swerve)
    return (n, late) if better else (facing, 0.0)


@helper
def _is_better(n: Vector, room: float, facing: Vector, direct: float, v: Vector, horizon: float, swerve: float) -> bool:
    """Whether the plane n, at distance `room`, leaves a greater h than the one that faces the agent at `direct`.

    It may not even part the two bodies, if they are to meet head on.
    """
    h = room - needed_gap(-dot(n, v), horizon, swerve)
    return room > 1e-9 and h > direct - needed_gap(-dot(facing, v), horizon, swerve)
