"""Make a searched polyline of poses into a good one: as large as fits, without detours, and facing as asked."""

import math

import numpy as np

from formation.arrays import Array, Mask, lengths
from formation.planning.body import BLEND, SCALE, TURN, Body, wrapped
from formation.planning.curve import shortened
from formation.planning.sweeps import room

_SCALES = 8
"""The sizes that are tried, from the full one down to the least."""


def inflated(body: Body, poses: Array) -> Array:
    """Each inner pose at the scale that best shares the room between the solids and the agents' own gaps."""
    if len(poses) < 3:
        return poses
    space, least = body.space, body.least_scale(poses[0, BLEND])
    scales = np.geomspace(1, least, _SCALES)
    trials = np.repeat(poses[None], _SCALES, axis=0)
    trials[:, 1:-1, SCALE] = scales[:, None]
    outside = room(body, np.concatenate(trials[:, :-1]), np.concatenate(trials[:, 1:]), space.comfort / 2)
    inside = (scales / least - 1) * space.reach.min() + np.where(scales == 1, np.inf, 0)
    score = np.minimum(outside.reshape(_SCALES, -1), inside[:, None])
    by_side = np.where(score.max(axis=0) >= 0, scales[score.argmax(axis=0)], least)
    poses = poses.copy()
    poses[1:-1, SCALE] = np.minimum(by_side[:-1], by_side[1:])
    return poses


def straightened(body: Body, poses: Array) -> Array:
    """Take the shortcuts that pay, where a metre costs up to twice as much near a solid, and again when shrunk."""

    def cost(starts: Array, ends: Array) -> tuple[Array, Mask]:
        spare = room(body, starts, ends)
        shrinkage = np.abs(1 - (starts[:, SCALE] + ends[:, SCALE]) / 2)
        return body.distances(starts, ends) * (2 - spare.clip(0) / body.space.comfort + shrinkage), spare >= 0

    poses = shortened(poses, cost, body.space.comfort)
    halved = np.insert(poses, np.arange(1, len(poses)), (poses[:-1] + poses[1:]) / 2, axis=0)
    return shortened(halved, cost, body.space.comfort)


def wound(body: Body, poses: Array, turn: float) -> Array:
    """End at θ = `turn` itself, and not a whole turn from it, if some side has the room for the difference."""
    missing = np.zeros(poses.shape[1])
    missing[TURN] = math.tau * round((turn - poses[-1, TURN]) / math.tau)
    if not missing.any() or len(poses) < 2:
        return poses
    starts, ends = poses[:-1], poses[1:] + missing
    price = np.where(
        room(body, starts, ends) >= 0, body.distances(starts, ends) - body.distances(starts, poses[1:]), np.inf
    )
    side = int(price.argmin())
    return np.vstack([poses[: side + 1], ends[side:]]) if np.isfinite(price[side]) else poses


def facing(body: Body, poses: Array, front: float, bend: float) -> Array:
    """Turn the body with its path. Where that does not fit it shrinks, and failing that keeps the heading it had.

    At θ = `front` it faces +x. It turns within about `bend` m of a corner, and more for a wide body.
    """
    if len(poses) < 2:
        return poses
    sides = np.diff(poses[:, :2], axis=0)
    spans, had = lengths(sides), poses[1:, TURN]
    travels = spans > body.radius + body.space.comfort  # a side step is not worth a turn
    wanted = np.where(travels, had + wrapped(front + np.arctan2(sides[:, 1], sides[:, 0]) - had), np.nan)
    if not travels.any():
        return poses
    wanted = np.interp(np.arange(len(spans)), np.flatnonzero(travels), wanted[travels])
    at_corners = np.concatenate([poses[:1, TURN], (wanted[:-1] + wanted[1:]) / 2, poses[-1:, TURN]])
    turns = np.abs(np.stack([at_corners[:-1], at_corners[1:]]) - wanted)
    first, last = np.minimum((bend + body.radius * turns) / np.maximum(spans, 1e-9), 0.45)
    shares = np.column_stack([0 * first, first, 1 - last])[..., None]
    before = np.vstack([*(poses[:-1, None] + shares * np.diff(poses, axis=0)[:, None]), poses[-1]])
    after = before.copy()
    after[:-1, TURN] = np.column_stack([at_corners[:-1], wanted, wanted]).ravel()

    least = max(body.least_scale(blend) for blend in np.unique(poses[:, BLEND].round()))
    options = np.stack([after] * _SCALES + [before])
    options[:_SCALES, 1:-1, SCALE] *= (least / after[1:-1, SCALE]) ** np.linspace(0, 1, _SCALES)[:, None]
    need = room(body, before[:-1], before[1:]).clip(0, body.space.comfort) / 4
    choice, index = np.zeros(len(before), np.intp), np.arange(len(before))
    while True:
        chosen = options[choice, index]
        blocked = (room(body, chosen[:-1], chosen[1:]) < need) & (np.minimum(choice[:-1], choice[1:]) < _SCALES)
        if not blocked.any():
            return chosen
        choice = np.minimum(choice + (np.append(blocked, False) | np.append(False, blocked)), _SCALES)
