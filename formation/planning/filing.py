"""Where the formation cannot go as one body, each agent takes a path of its own, and they leave one after another.

This is revised prioritized planning (Čáp, Novák, Kleiner and Selecký): an agent's path avoids the starts of those
that leave after it and the goals of those that left before. So waiting long enough is always safe, and each agent
takes the least delay at which it meets nobody.
"""

import math
from collections.abc import Iterator

import numpy as np

from formation.arrays import Array, Indices, Mask, lengths, nearest_approach, squared_lengths
from formation.legs import NoWay
from formation.planning.curve import rounded, shortened
from formation.planning.lanes import Lanes
from formation.planning.space import ROUNDING, Space
from formation.planning.spline import Spline
from formation.planning.timing import bend_of, timed


def file(origin: Array, points: Array, space: Space, speed: float, acceleration: float) -> Spline:
    """Targets from `origin` to `points` (N, d) that keep clear of the solids and of each other."""
    lanes = Lanes(origin, points, space)
    order, paths = _sequence(lanes)
    tracks, step = [], 0.0
    for rank, (agent, path) in enumerate(zip(order, paths, strict=True)):
        standing = lanes.standing(order[:rank], agent)
        track, own_step = _track(path, agent, standing, lanes, speed, acceleration)
        tracks.append(track)
        step = max(step, own_step)
    delays = _delays(tracks, order, space, speed * step)
    poses = np.empty((max(delay + len(track) for delay, track in zip(delays, tracks, strict=True)), *origin.shape))
    for agent, track, delay in zip(order, tracks, delays, strict=True):
        poses[:, agent] = np.pad(track, ((delay, len(poses) - delay - len(track)), (0, 0)), mode="edge")
    return Spline(poses, step or 1e-3)


def _sequence(lanes: Lanes) -> tuple[list[int], list[Array]]:
    """An order of leaving in which every agent has a path, and those paths. One that is shut in waits its turn."""
    stuck: list[int] = []
    for preferred in _orders(lanes):
        for _ in range(2):
            waiting, order, paths = list(preferred), list[int](), []
            while found := next(((a, p) for a in waiting if (p := lanes.path(a, order)) is not None), None):
                waiting.remove(found[0])
                order.append(found[0])
                paths.append(found[1])
            if not waiting:
                return order, paths
            stuck, preferred = waiting, waiting + order  # their goals were shut off, so they go first
    raise NoWay(f"the formation does not fit through, and in single file the others shut in agent {stuck[0] + 1}")


def _orders(lanes: Lanes) -> Iterator[list[int]]:
    """The nearest to the way out leaves first, and the farthest from the way in is filled first, as far as both can."""
    leaving, arriving = lanes.depths()
    both, shape = leaving - arriving, lanes.points - lanes.points.mean(axis=0)
    sweep = shape @ np.linalg.lstsq(shape, both - both.mean())[0]  # the same order, but along a straight front
    for key in (both, sweep, -arriving, lengths(shape), leaving):
        yield np.argsort(key, kind="stable").tolist()


def _track(
    path: Array, agent: int, standing: Mask, lanes: Lanes, speed: float, acceleration: float
) -> tuple[Array, float]:
    """One agent's path, straightened, rounded and timed: a spline's control points (T, d), and its step in s."""
    space, ample = lanes.space, lanes.space.comfort / 2
    others, apart = lanes.discs[standing], space.apart(agent, np.flatnonzero(standing) % len(lanes.points))
    if lengths(path - path[0]).max() <= ROUNDING:
        return np.repeat(path[:1], 4, axis=0), 0.0

    def room(starts: Array, ends: Array) -> tuple[Array, Array]:
        walls = space.along(starts, ends, space.reach[agent] + ample) - space.reach[agent]
        gaps = nearest_approach(space.squashed(starts[:, None] - others), space.squashed(ends[:, None] - others))
        return walls, (gaps - apart).min(axis=1, initial=ample)

    def cost(starts: Array, ends: Array) -> tuple[Array, Mask]:
        walls, gaps = room(starts, ends)
        return lengths(ends - starts) * (2 - walls.clip(0) / ample), np.minimum(walls, gaps) >= 0

    def fits(corners: Array, indices: Indices) -> Mask:
        pieces = (corners[:, :-1].reshape(-1, path.shape[1]), corners[:, 1:].reshape(-1, path.shape[1]))
        return np.minimum(*room(*pieces)).reshape(len(corners), -1).min(axis=1) >= need[indices]

    path = shortened(path[np.append(True, lengths(np.diff(path, axis=0)) > ROUNDING)], cost, space.comfort)
    sides = np.minimum(*room(path[:-1], path[1:])).clip(0)
    need = np.minimum(np.append(sides, 0), np.append(0, sides)) / 2
    curve = rounded(path, lengths(np.diff(path, axis=0)), bend_of(speed, acceleration), space.slack, fits)
    poses, step, _ = timed(curve, lambda points: points[:, None], np.full(len(sides), speed), acceleration, space.slack)
    return poses, step


def _delays(tracks: list[Array], order: list[int], space: Space, stride: float) -> list[int]:
    """For each track in turn, the least delay in steps, from that of the one before, at which it meets no other.

    Two agents close by at most 2 × `stride` m in a step, so samples that are √(distance² + stride²) apart will do.
    """
    longest, delays = max(map(len, tracks)), [0]
    horizon = np.full((len(tracks), longest, tracks[0].shape[1]), np.nan)  # the others from the present delay on
    shift = math.ceil(space.comfort / 8 / max(stride, ROUNDING))
    for rank, track in enumerate(map(space.squashed, tracks)):
        if rank:
            flying = np.flatnonzero(~np.isnan(horizon[:rank, 0, 0]))
            others, own = horizon[flying], np.pad(track, ((0, longest - len(track)), (0, 0)), mode="edge")
            need = (space.apart(order[rank], np.array(order)[flying]) + space.comfort / 4) ** 2 + stride**2
            wait = 0
            while wait < longest and (squared_lengths(others[:, wait:] - own[: longest - wait]) < need[:, None]).any():
                wait += shift
            wait = min(wait, longest)
            horizon[flying] = np.nan
            horizon[flying, : longest - wait] = others[:, wait:]
            delays.append(delays[-1] + wait)
        horizon[rank, : len(track)] = track
    return delays
