"""How much room a body has on straight moves between poses."""

import math

import numpy as np

from formation.arrays import Array, Indices, Mask
from formation.planning.body import ALL, BLEND, CENTER, SCALE, TURN, Body
from formation.planning.space import ROUNDING, altitude, subdivide

_COARSE_TURN = math.radians(12)
"""A hull is swept in turns of at most this, and padded by the arc's bulge: 0.55% of the radius."""


def room(body: Body, starts: Array, ends: Array, far: float | None = None) -> Array:
    """The room (M,) in m that the formation's convex hull has beyond the margin, up to `far` (default: the comfort).

    It is negative where the hull does not fit, or where agents come too close to each other.
    """
    space = body.space
    far, reach = space.comfort if far is None else far, float(space.reach.max())
    spare = np.full(len(starts), far)
    shape = np.where((starts[:, BLEND] == ends[:, BLEND]) & (starts[:, BLEND] % 1 == 0), starts[:, BLEND], -1)
    for blend in np.unique(shape):
        moves = np.flatnonzero(shape == blend)
        a, b = starts[moves], ends[moves]
        if not space.empty:
            steps, bulge = _steps(body, a, b, body.radius * _COARSE_TURN**2 / 8)
            pieces, first = subdivide(a, b, steps)
            pieces = pieces[:, :1] if ends is starts else pieces
            agents, overhang = (ALL, 0.0) if blend < 0 else body.outline(blend)
            bulge += overhang * np.maximum(a[:, SCALE], b[:, SCALE])
            clouds = body.formations(pieces.reshape(-1, a.shape[1]), agents)
            enough = reach + far + bulge.max() + ROUNDING
            clearance = space.clearance(clouds.reshape(len(pieces), -1, clouds.shape[2]), enough)
            spare[moves] = np.minimum(np.minimum.reduceat(clearance, first) - bulge - reach, far)
        if blend < 0:
            apart = np.array([spare[move] < 0 or body.keeps_apart(starts[move], ends[move]) for move in moves])
        else:
            apart = np.minimum(a[:, SCALE], b[:, SCALE]) >= body.least_scale(blend) - ROUNDING
        spare[moves[~apart]] = -reach
    return spare


def roomy(body: Body, poses: Array) -> Mask:
    """Whether each pose has a lane around it, so that its agents can leave or join it in any direction."""
    return room(body, poses, poses, body.space.lane) >= body.space.lane


def passable(body: Body, starts: Array, ends: Array) -> Mask:
    """Whether every agent keeps its own margin on each move, though the hull may not: a post may pass between two."""
    free = room(body, starts, ends) >= 0
    for move in np.flatnonzero(~free):
        free[move] = body.keeps_apart(starts[move], ends[move]) and _agents_clear(body, starts[move], ends[move])
    return free


def no_worse(body: Body, new: Array, old: Array) -> bool:
    """Whether a polyline of poses keeps at least half the room of the one that it would replace."""
    spare = room(body, np.vstack([new[:-1], old[:-1]]), np.vstack([new[1:], old[1:]]))
    has, had = spare[: len(new) - 1].min(), spare[len(new) - 1 :].min()
    return bool(has >= had / 2 if had >= 0 else passable(body, new[:-1], new[1:]).all())


def _agents_clear(body: Body, start: Array, end: Array) -> bool:
    space, need, far = body.space, body.reach, float(body.space.reach.max())
    (steps,), _ = _steps(body, start[None], end[None], space.slack / 4)
    path = body.formations(np.linspace(start, end, steps + 1))
    for batch in np.array_split(np.arange(steps), min(steps, 1 + steps * len(need) // 300)):  # to give up early
        pieces = np.stack([path[batch], path[batch + 1]], axis=2).reshape(-1, 2, path.shape[2])
        if (space.clearance(pieces, far).reshape(len(batch), -1) < need).any():
            return False
    return True


def _steps(body: Body, starts: Array, ends: Array, tolerance: float) -> tuple[Indices, Array]:
    """In how many pieces each move keeps its agents within `tolerance` m of straight lines, and how near it does.

    A path strays from its chord by at most ⅛ of its second derivative.
    """
    change, size = np.abs(ends - starts), np.maximum(starts[:, SCALE], ends[:, SCALE])
    angle, reshaping = change[:, TURN] + body.tilt_angle * change[:, BLEND], body.change * change[:, BLEND]
    growth = body.radius * change[:, SCALE] + size * reshaping
    bulge = (size * body.radius * angle**2 + 2 * angle * growth + 2 * change[:, SCALE] * reshaping) / 8
    steps = np.ceil(np.sqrt(bulge / max(tolerance, ROUNDING))).clip(1, 400).astype(np.intp)
    steps = np.maximum(steps, body.space.climbing_steps(altitude(change[:, CENTER])))
    return steps, bulge / steps**2
