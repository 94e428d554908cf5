"""The way of one leg, by the first of these that keeps the margins.

1. Straight there, swelling a little if agents would pass too close.
2. Around the solids as one body, changing shape at the beginning or at the end, and filing where it does not fit.
3. As one body to a place beside the waypoint, and from there agent by agent.
4. Agent by agent all the way.

The modules that search and file import Shapely, so they are imported here only when a straight way will not do.
"""

import contextlib
import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from formation.arrays import Array, lengths
from formation.legs import Crossing, NoWay
from formation.planning.body import TURN, Body, fitted_bodies, reshaped
from formation.planning.footprint import footprint
from formation.planning.polish import facing, inflated, straightened, wound
from formation.planning.space import ROUNDING, Space, altitude
from formation.planning.spline import Spline
from formation.planning.straight import beside, straight_lines
from formation.planning.sweeps import passable, room
from formation.planning.timing import bend_of

MOST_FILING = 400
"""The time to plan a file grows with the square of the fleet."""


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
        require_free(self.space, points, "would end")
        require_free(self.space, origin, "starts")
        lift = _lift(self.space, origin, points)
        way = self._between(fitted_bodies(origin, points, self.space, turn), lift)
        if self.heading is not None:
            front, bend = way.body.last[TURN] - self.heading, bend_of(self.speed, self.acceleration)
            way.lines[:] = [facing(way.body, line, front, bend) for line in way.lines]
        if lift.any():
            way.lines[0] = np.vstack([way.lines[0][0] - lift, way.lines[0]])
            way.lines[-1] = np.vstack([way.lines[-1], way.lines[-1][-1] - lift])
        return way

    def _between(self, bodies: list[Body], lift: Array) -> Way:
        cramped: list[tuple[Body, Array]] = []
        for body in bodies:
            ends = np.stack([body.first, body.last]) + lift
            enough = max(room(body, ends, ends).min(), 0) / 2
            for line in straight_lines(body, *ends):
                if room(body, line[:-1], line[1:]).min() >= enough:
                    return Way(body, [line])
                cramped.append((body, line))
        if not cramped:
            return self._uncrossed(bodies[0], lift)
        body = cramped[0][0]
        lines = self._around(body, body.first + lift, body.last + lift)
        if len(lines) == 1:
            return Way(body, lines)
        for other, line in cramped:
            if passable(other, line[:-1], line[1:]).all():
                return Way(other, [line])
        return self._filed(body, body.first + lift, body.last + lift, lines)

    def _uncrossed(self, body: Body, lift: Array) -> Way:
        """For a change of shape that brings agents too close. If they cannot take turns, they keep only off solids."""
        pair = body.closest_pair()
        try:
            return replace(self._filed(body, body.first + lift, body.last + lift, []), crossing=Crossing(*pair, True))
        except NoWay:
            body.let_cross()
            return replace(self._between([body], lift), crossing=Crossing(*pair, False))

    def _around(self, body: Body, start: Array, end: Array) -> list[Array]:
        """It travels in the narrower of its two shapes. No lines if it has no room to change shape at either end."""
        if body.change <= ROUNDING:
            lines = self._travel(body, start, reshaped(end, 1, 0))
            return [*lines[:-1], np.vstack([lines[-1], reshaped(lines[-1][-1], 1, 1)])]
        for blend in sorted((0, 1), key=lambda b: (round(footprint(body, b).width, 6), body.growth * (2 * b - 1))):
            for scale in np.geomspace(1, body.least_scale(blend), 3):
                meeting = reshaped(start if blend else end, scale, blend)
                for change in straight_lines(body, *((start, meeting) if blend else (meeting, end))):
                    if not passable(body, change[:-1], change[1:]).all():
                        continue
                    if blend:
                        first, *others = self._travel(body, meeting, end)
                        return [straightened(body, _joined(change, first)), *others]
                    *others, last = self._travel(body, start, meeting)
                    return [*others, straightened(body, _joined(last, change))]
        return []

    def _travel(self, body: Body, start: Array, end: Array) -> list[Array]:
        """From one pose to another of the same shape."""
        if room(body, start[None], end[None])[0] >= body.space.comfort / 2:
            return [np.stack([start, end])]
        from formation.planning.search import search

        east, north = (end - start)[:2]
        cruise = start[TURN] if self.heading is None else body.last[TURN] - self.heading + math.atan2(north, east)
        lines = [straightened(body, inflated(body, line)) for line in search(body, start, end, cruise)]
        return [wound(body, lines[0], end[TURN])] if len(lines) == 1 and self.heading is None else lines

    def _filed(self, body: Body, start: Array, end: Array, lines: list[Array]) -> Way:
        """Plan the files between `lines`, or with none into the waypoint from beside it. Else file all the way."""
        if len(body.a) > MOST_FILING:
            raise NoWay(f"the formation does not fit through as one body, and at most {MOST_FILING} agents can file")
        with contextlib.suppress(NoWay):
            if len(lines) > 2 or any(body.distances(line[0], line[-1]) > 0 for line in lines):
                return Way(body, lines, self._files(body, lines))
        for pose in () if lines else beside(body, start, end):
            with contextlib.suppress(NoWay):
                last = self._files(body, [pose[None], end[None]])
                approach = self._travel(body, start, pose)
                return Way(body, [*approach, end[None]], self._files(body, approach) + last)
        return Way(body, [start[None], end[None]], self._files(body, [start[None], end[None]]))

    def _files(self, body: Body, lines: list[Array]) -> list[Spline]:
        from formation.planning.filing import file

        gaps = (body.formations(np.stack([one[-1], other[0]])) for one, other in pairwise(lines))
        return [file(origin, points, self.space, self.speed, self.acceleration) for origin, points in gaps]


def require_free(space: Space, points: Array, verb: str, margin: float = 0.0) -> None:
    """Raise `NoWay` if a body at the points (N, d) is within `margin` m of a solid."""
    need = space.radius + margin
    touching = space.clearance(points[:, None], space.reach.max()) < np.maximum(need - ROUNDING, ROUNDING)
    if not touching.any():
        return
    agent = int(touching.argmax())
    if space.arena is not None and altitude(points)[agent] < -ROUNDING:
        raise NoWay(f"agent {agent + 1} {verb} under the arena's floor, which is at z = 0")
    distances = [obstacle.distance(points[agent : agent + 1])[0] for obstacle in space.obstacles]
    inside = min(distances, default=math.inf) <= need[agent]
    where = f"in obstacle {np.argmin(distances) + 1}" if inside else "outside the arena"
    raise NoWay(f"agent {agent + 1} {verb} {where}, or too close to {'it' if inside else 'its edge'}")


def _lift(space: Space, origin: Array, points: Array) -> Array:
    """What to add to a pose so that a fleet that goes from the floor to another place on it takes off first."""
    lift, reach, z = np.zeros(origin.shape[1] + 3), float(space.reach.max()), altitude(np.stack([origin, points]))
    grounded = space.arena is not None and origin.shape[1] == 3 and z.min(axis=1).max() < reach
    if grounded and lengths((points - origin)[:, :2]).max() > reach:
        lift[2] = np.clip((space.ceiling - z.max() - reach) / 2, 0, reach + space.comfort)
    return lift


def _joined(one: Array, other: Array) -> Array:
    """Two polylines, of which the second begins where the first ends, but for whole turns."""
    return np.vstack([one, other[1:] + np.eye(one.shape[1])[TURN] * (one[-1, TURN] - other[0, TURN])])
