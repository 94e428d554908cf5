"""Moves that go straight from one pose to another, and the poses beside a waypoint from which agents file into it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from formation.arrays import Array
from formation.planning.body import BLEND, CENTER, SCALE, TURN, Body, reshaped
from formation.planning.space import ROUNDING
from formation.planning.sweeps import roomy

_SWELLS = (1.15, math.sqrt(2), 2.0)
"""√2 is enough for any two shapes that are matched by least squares (Turpin, Michael and Kumar, 2014)."""
_PERMEABLE = 2.4
"""At this many times its least scale, an agent can pass between any two of a formation."""


def straight_lines(body: Body, start: Array, end: Array) -> Iterator[Array]:
    """Polylines of poses along the straight way on which the agents keep apart, the simplest first.

    The shape changes evenly; or it swells meanwhile; or it does either on the spot, after the move or before it.
    """
    lines = [np.stack([start, end])]
    for swell in () if body.similar else _SWELLS:
        for share in (0.2, 0.0):
            line = start + np.array([0, 0.2, 0.8, 1])[:, None] * (end - start)
            line[1:3, SCALE], line[1:3, BLEND] = swell, [share, 1 - share]
            lines.append(line)
    if body.change > ROUNDING and (start[CENTER] != end[CENTER]).any():
        for line in lines.copy():
            after, before = np.vstack([start, line]), np.vstack([line, end])
            after[1:, CENTER], before[:-1, CENTER] = end[CENTER], start[CENTER]
            lines += [after, before]
    return (line for line in lines if all(map(body.keeps_apart, line[:-1], line[1:])))


def beside(body: Body, start: Array, end: Array) -> Iterator[Array]:
    """Poses of the first shape near the waypoint, with a lane around them and no agent on another's goal.

    The nearest, and the nearest that is clear of the waypoint altogether: first spread out, and then as they are.
    """
    space, gap = body.space, 2 * float(body.space.reach.max())
    goals = KDTree(space.squashed(body.formations(end[None])[0]))
    back_x, back_y = (start - end)[:2]
    angles = math.atan2(back_y, back_x) + np.radians([0, 45, -45, 90, -90, 135, -135, 180])
    level = np.column_stack([np.cos(angles), np.sin(angles), np.zeros((len(angles), len(start) - 2))])
    directions = np.vstack([np.eye(len(start))[2:TURN], level])  # in space, upwards comes first
    for scale in dict.fromkeys([max(1, _PERMEABLE * body.least_scale(0)), 1]):
        clear = (1 + scale) * body.radius + 2 * space.lane
        shifts = np.append(np.geomspace(gap, clear, 8), [1.5 * clear, 2 * clear])
        poses = reshaped(end, scale, 0) + np.concatenate(shifts[:, None, None] * directions)
        free = roomy(body, poses) & (goals.query(space.squashed(body.formations(poses)))[0].min(axis=1) >= gap)
        apart = free & (np.repeat(shifts, len(directions)) >= clear - ROUNDING)
        yield from poses[np.union1d(np.flatnonzero(free)[:1], np.flatnonzero(apart)[:1])]
