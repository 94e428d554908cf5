"""Join the polylines of waypoints that are flown through into one smooth spline."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from formation.arrays import Array, Indices, Mask, lengths
from formation.planning.body import ALL, BLEND, SCALE, TURN, Body
from formation.planning.curve import rounded
from formation.planning.spline import Spline
from formation.planning.sweeps import no_worse
from formation.planning.timing import bend_of, timed

_SAME = 1e-7
"""Poses this many m apart are one."""


@dataclass(eq=False)
class Stretch:
    """A polyline of a body's poses, and the speed limit along it."""

    body: Body
    poses: Array
    speed: float

    def __post_init__(self) -> None:
        poses = self.poses
        kept = poses[np.append(True, self.body.distances(poses[:-1], poses[1:]) > _SAME)]
        kept[-1] = poses[-1]
        self.poses = kept


@dataclass(frozen=True, eq=False)
class Chain:
    """Bodies one after another. The poses of body k have `offsets[k]` added, so that θ and λ run on."""

    bodies: list[Body]
    offsets: Array

    def formations(self, poses: Array, agents: Indices | slice = ALL) -> Array:
        owners = poses[:, BLEND].astype(np.intp).clip(0, len(self.bodies) - 1)
        parts = np.split(np.arange(len(poses)), np.flatnonzero(np.diff(owners)) + 1)
        return np.concatenate(
            [self.bodies[owners[p[0]]].formations(poses[p] - self.offsets[owners[p[0]]], agents) for p in parts]
        )


def smooth(stretches: Sequence[Stretch], acceleration: float) -> tuple[Spline, Array]:
    """The spline along stretches that each have a length, and the time at which it passes the end of each."""
    space, size = stretches[0].body.space, max(stretch.body.radius for stretch in stretches)
    bend = bend_of(max(stretch.speed for stretch in stretches), acceleration)
    for one, other in pairwise(stretches):
        _straighten_junction(one, other, bend / 2, size)
    offsets = np.zeros((len(stretches), stretches[0].poses.shape[1]))
    offsets[1:, TURN] = np.cumsum([a.poses[-1, TURN] - b.poses[0, TURN] for a, b in pairwise(stretches)])
    offsets[:, BLEND] = np.arange(len(stretches))
    chain = Chain([stretch.body for stretch in stretches], offsets)

    vertices = np.vstack([stretches[0].poses[0], *(s.poses[1:] + o for s, o in zip(stretches, offsets, strict=True))])
    sides = np.concatenate([s.body.distances(s.poses[:-1], s.poses[1:], size) for s in stretches])
    owners = np.repeat(np.arange(len(stretches)), [len(stretch.poses) - 1 for stretch in stretches])
    ends = np.append(False, np.diff(owners, append=-1) != 0)

    def fits(corners: Array, indices: Indices) -> Mask:
        return np.array(
            [
                no_worse(chain.bodies[k], corner - offsets[k], np.stack([corner[0], vertex, corner[-1]]) - offsets[k])
                for corner, vertex, k in zip(corners, vertices[indices], owners[indices], strict=True)
            ]
        )

    curve = rounded(vertices, sides, bend, space.slack, fits, pinned=ends)
    fastest = [body.fastest for body in chain.bodies]
    agents = np.unique(np.concatenate([np.arange(len(space.radius))[part] for part in fastest]))
    speeds = np.array([stretch.speed for stretch in stretches])[owners]
    poses, step, times = timed(curve, partial(chain.formations, agents=agents), speeds, acceleration, space.slack)
    return Spline(poses, step, chain.formations), times[ends]


def _straighten_junction(one: Stretch, other: Stretch, length: float, size: float) -> None:
    """Lead through a waypoint on a short straight piece, halfway between the ways in and out.

    Rounding then cuts that piece's corners, and not the waypoint. On it the shape is the waypoint's own, and neither
    the heading nor the altitude overshoots.
    """
    into, out = one.poses[-1] - one.poses[-2], other.poses[1] - other.poses[0]
    into[SCALE:] = out[SCALE:] = 0
    before, after = (float(one.body.distances(0 * move, move, size)) for move in (into, out))
    if min(before, after) <= _SAME:
        return
    into, out = into / before, out / after
    tangent = np.where(into * out > 0, np.where(abs(into) < abs(out), into, out), 0.0)
    level = np.stack([into[:2], out[:2]])
    tangent[:2] = (level * lengths(level).min() / np.maximum(lengths(level), _SAME)[:, None]).mean(axis=0)
    if (norm := one.body.distances(0 * tangent, tangent, size)) < 0.1:  # it turns back, and so it stops
        return
    for step in np.outer(min(length, before / 3, after / 3) / 2.0 ** np.arange(4), tangent / norm):
        arriving, leaving = (
            np.insert(one.poses, -1, one.poses[-1] - step, 0),
            np.insert(other.poses, 1, other.poses[0] + step, 0),
        )
        if no_worse(one.body, arriving[-3:], one.poses[-2:]) and no_worse(other.body, leaving[:3], other.poses[:2]):
            one.poses, other.poses = arriving, leaving
            return
