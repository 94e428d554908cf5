"""The way of one leg, by the first of these that keeps the margins.

1. Straight there, swelling a little if agents would pass too close.
2. Around the solids as one body, changing shape at the beginning or at the end, and filing where it does not fit.
3. As one body to a place beside the waypoint, and from there agent by agent.
4. Agent by agent all the way.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from formation.arrays import Array, lengths
from formation.planning.body import BLEND, CENTER, SCALE, TURN, Body, fitted_bodies
from formation.planning.polish import facing, inflated, straightened, wound
from formation.planning.space import ROUNDING, Space, altitude
from formation.planning.spline import Spline
from formation.planning.sweeps import passable, room
from formation.planning.timing import bend_of
from formation.route import Crossing, NoWay

_SWELLS = (1.15, math.sqrt(2), 2.0)
"""√2 is enough for any two shapes that are matched by least squares (Turpin, Michael and Kumar, 2014)."""


@dataclass(frozen=True, eq=False)
class Way:
    """Polylines of the body's poses, and between each two a file."""

    body: Body
    lines: list[Array]
    files: list[Spline] = field(default_factory=list)
    crossing: Crossing | None = None


@dataclass(frozen=True, eq=False)
class Wayfinder:
    """For one leg. `heading` is the direction in rad that the waypoint faces, if the body is to face forward."""

    space: Space
    speed: float
    acceleration: float
    heading: float | None

    def find(self, origin: Array, points: Array, turn: float) -> Way:
        self._check_ends(origin, points)
        bodies, lift = fitted_bodies(origin, points, self.space, turn), self._lift(origin, points)
        way = self._between(bodies, lift)
        if self.heading is not None:
            front, bend = way.body.last[TURN] - self.heading, bend_of(self.speed, self.acceleration)
            way = replace(way, lines=[facing(way.body, line, front, bend) for line in way.lines])
        if lift.any():
            way.lines[0] = np.vstack([way.lines[0][0] - lift, way.lines[0]])
            way.lines[-1] = np.vstack([way.lines[-1], way.lines[-1][-1] - lift])
        return way

    def _between(self, bodies: list[Body], lift: Array) -> Way:
        straight: list[Way] = []
        for body in bodies:
            ends = np.stack([body.first, body.last]) + lift
            ample = max(room(body, ends, ends).min(), 0) / 2
            for line in _straight_lines(body, *ends):
                if room(body, line[:-1], line[1:]).min() >= ample:
                    return Way(body, [line])
                straight.append(Way(body, [line]))
        body = straight[0].body if straight else bodies[0]
        start, end = body.first + lift, body.last + lift
        lines = self._around(body, start, end) if straight else None
        if lines and len(lines) == 1:
            return Way(body, lines)
        for way in straight:
            if passable(way.body, way.lines[0][:-1], way.lines[0][1:]).all():
                return way
        if straight:
            return self._filed(body, start, end, lines)
        try:
            return replace(self._filed(body, start, end, None), crossing=Crossing(*body.closest_pair(), avoided=True))
        except NoWay:  # the targets may come too close to each other, with a warning, but never to a solid
            crossing = Crossing(*body.closest_pair(), avoided=False)
            body.let_cross()
            return replace(self._between([body], lift), crossing=crossing)

    def _around(self, body: Body, start: Array, end: Array) -> list[Array] | None:
        """It travels in the narrower of its two shapes. None if it has no room to change shape at either end."""
        from formation.planning.search import footprint

        if body.change <= ROUNDING:
            lines = self._travel(body, start, _with(end, blend=0))
            lines[-1] = np.vstack([lines[-1], _with(lines[-1][-1], blend=1)])
            return lines
        for blend in sorted(
            (0, 1), key=lambda blend: (round(footprint(body, blend).width, 6), (-1) ** blend * body.growth)
        ):
            for scale in (1, math.sqrt(body.least_scale(blend)), body.least_scale(blend)):
                meeting = _with(start if blend else end, scale, blend)
                changes = _straight_lines(body, *((start, meeting) if blend else (meeting, end)))
                if (change := next((c for c in changes if passable(body, c[:-1], c[1:]).all()), None)) is None:
                    continue
                lines = self._travel(body, *((meeting, end) if blend else (start, meeting)))
                lines[blend - 1] = straightened(
                    body, _joined(change, lines[0]) if blend else _joined(lines[-1], change)
                )
                return lines
        return None

    def _travel(self, body: Body, start: Array, end: Array) -> list[Array]:
        """From one pose to another of the same shape."""
        from formation.planning.search import search  # it imports Shapely, which an open field does without

        if room(body, start[None], end[None])[0] >= body.space.comfort / 2:
            return [np.stack([start, end])]
        cruise = start[TURN]
        if self.heading is not None:
            cruise = body.last[TURN] - self.heading + math.atan2(*(end - start)[1::-1])
        lines = [straightened(body, inflated(body, line)) for line in search(body, start, end, cruise)]
        return [wound(body, lines[0], end[TURN])] if len(lines) == 1 and self.heading is None else lines

    def _filed(self, body: Body, start: Array, end: Array, lines: list[Array] | None) -> Way:
        """Plan the files between `lines`. Failing that, file into the waypoint from beside it, or all the way."""
        with contextlib.suppress(NoWay):
            if lines and sum(map(len, lines)) > 2:
                return Way(body, lines, self._files(body, lines))
        for pose in () if lines else _beside(body, start, end):
            with contextlib.suppress(NoWay):
                last = self._files(body, [pose[None], end[None]])
                lines = self._travel(body, start, pose)
                return Way(body, [*lines, end[None]], self._files(body, lines) + last)
        return Way(body, [start[None], end[None]], self._files(body, [start[None], end[None]]))

    def _files(self, body: Body, lines: list[Array]) -> list[Spline]:
        from formation.planning.filing import file

        gaps = (body.formations(np.stack([one[-1], other[0]])) for one, other in pairwise(lines))
        return [file(origin, points, self.space, self.speed, self.acceleration) for origin, points in gaps]

    def _check_ends(self, origin: Array, points: Array) -> None:
        space = self.space
        for shape, verb in ((points, "would end"), (origin, "starts")):
            clearance = space.clearance(shape[:, None], space.reach.max())
            if (touching := clearance < np.maximum(space.radius - ROUNDING, ROUNDING)).any():
                agent = int(touching.argmax())
                distances = [obstacle.distance(shape[agent : agent + 1])[0] for obstacle in space.obstacles]
                inside = min(distances, default=math.inf) <= space.radius[agent]
                where = (
                    f"in obstacle {np.argmin(distances) + 1}" if inside else "outside the arena, or against its edge"
                )
                raise NoWay(f"agent {agent + 1} {verb} {where}")

    def _lift(self, origin: Array, points: Array) -> Array:
        """A fleet that goes from the floor to another place on it takes off first, if it has the headroom."""
        space, lift, both = self.space, np.zeros(origin.shape[1] + 3), np.vstack([origin, points])
        reach = float(space.reach.max())
        grounded = max(altitude(origin).min(), altitude(points).min()) < reach
        if (
            space.arena is not None
            and origin.shape[1] == 3
            and grounded
            and lengths((points - origin)[:, :2]).max() > reach
        ):
            lift[2] = max(min(reach + space.comfort, (space.ceiling - altitude(both).max() - reach) / 2), 0)
        return lift


def _straight_lines(body: Body, start: Array, end: Array) -> Iterator[Array]:
    """Polylines that go straight from one pose to another, and on which the agents keep apart; the simplest first."""
    lines = [np.stack([start, end])]
    for swell in () if body.similar else _SWELLS:
        for share in (0.2, 0.0):
            line = start + np.array([0, 0.2, 0.8, 1])[:, None] * (end - start)
            line[1:3, SCALE], line[1:3, BLEND] = swell, [share, 1 - share]
            lines.append(line)
    if body.change > ROUNDING and (start[CENTER] != end[CENTER]).any():  # to change shape only at one end
        for line in lines.copy():
            for pose, vertices in ((end, np.vstack([start, line])), (start, np.vstack([line, end]))):
                vertices[slice(1, None) if pose is end else slice(-1), CENTER] = pose[CENTER]
                lines.append(vertices)
    return (line for line in lines if all(map(body.keeps_apart, line[:-1], line[1:])))


def _beside(body: Body, start: Array, end: Array) -> Iterator[Array]:
    """Poses of the first shape near the waypoint, with room around them and no agent on another's goal.

    The nearest, and one clear of the waypoint altogether; both spread so that agents can pass between each other.
    """
    from formation.planning.filing import MOST_AGENTS
    from formation.planning.search import lane

    if len(body.a) > MOST_AGENTS:
        return
    space, reach = body.space, float(body.space.reach.max())
    goals = KDTree(space.squashed(body.formations(end[None])[0]))
    angles = math.atan2(*(start - end)[1::-1]) + np.radians([0, 45, -45, 90, -90, 135, -135, 180])
    directions = np.column_stack([np.cos(angles), np.sin(angles), np.zeros((8, len(start) - 2))])
    directions = np.vstack([np.eye(len(start))[2:TURN], directions])
    for scale in dict.fromkeys([max(1, 2.4 * body.least_scale(0)), 1]):
        clear = (1 + scale) * body.radius + 2 * lane(body)
        shifts = np.append(np.geomspace(2 * reach, clear, 8), [1.5 * clear, 2 * clear])
        poses = _with(end, scale, 0) + np.concatenate(shifts[:, None, None] * directions)
        free = goals.query(space.squashed(body.formations(poses)))[0].min(axis=1) >= 2 * reach
        free &= room(body, poses, poses, lane(body)) >= lane(body)
        apart = free & (np.repeat(shifts, len(directions)) >= clear - ROUNDING)
        yield from poses[np.union1d(np.flatnonzero(free)[:1], np.flatnonzero(apart)[:1])]


def _with(pose: Array, scale: float = 1.0, blend: float = 0.0) -> Array:
    return np.append(pose[:SCALE], [scale, blend])


def _joined(one: Array, other: Array) -> Array:
    """Two polylines, of which the second begins where the first ends, but for whole turns."""
    return np.vstack([one, other[1:] + np.eye(one.shape[1])[TURN] * (one[-1, TURN] - other[0, TURN])])
