"""Give legs their references. One planner serves all the runs of a comparison, and makes each plan once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from formation.arrays import Array, lengths
from formation.planning.body import turned, wrapped
from formation.planning.chain import Stretch, smooth
from formation.planning.space import Space
from formation.planning.spline import Spline, Trajectory
from formation.planning.ways import Way, Wayfinder
from formation.route import Crossing, Leg, NoWay

_KEPT_PLANS = 32

Planned = tuple[Trajectory, list[float], list[Crossing | None]]
"""Of legs that are flown without a stop: their reference, and for each its arrival and its crossing."""


@dataclass(frozen=True, eq=False)
class Planner:
    """No agent's target passes `acceleration` m/s², or `speed` m/s unless a leg has its own."""

    space: Space
    speed: float = 1.0
    acceleration: float = 1.0
    forward: bool = False
    """Whether the formation turns with its path."""
    wait: float | None = None
    """The target slows while an agent is more than this many m from it."""
    _plans: dict[tuple, Planned] = field(default_factory=dict, repr=False)

    def plan(self, origin: Array, legs: Sequence[Leg], first: int) -> tuple[Leg, ...]:
        """The legs, with references for number `first` (from 0) and those up to the next stop. A show stays as it is.

        Raises:
            NoWay: With the index of the leg that has none.
        """
        if first >= len(legs) or legs[first].is_show:
            return tuple(legs)
        last = next(index for index in range(first, len(legs)) if legs[index].stop)
        chain = legs[first : last + 1]
        key = (origin.round(9).tobytes(), *((g.points.round(9).tobytes(), g.speed, g.heading, g.turn) for g in chain))
        if key not in self._plans:
            if len(self._plans) >= _KEPT_PLANS:
                del self._plans[next(iter(self._plans))]
            self._plans[key] = self._trajectory(origin, chain, first)
        reference, arrivals, crossings = self._plans[key]
        planned = (
            replace(leg, reference=reference, arrival=arrival, crossing=crossing)
            for leg, arrival, crossing in zip(chain, arrivals, crossings, strict=True)
        )
        return (*legs[:first], *planned, *legs[last + 1 :])

    def divert(self, origin: Array, legs: Sequence[Leg], index: int, center: Array) -> tuple[Leg, ...]:
        """The legs after a goto: number `index` goes from `origin` to `center`, and the next sets off there."""
        leg, way = legs[index], center - origin.mean(axis=0)
        shape = origin if leg.is_show else leg.points
        headings = [leg.heading]
        if self.forward and lengths(way[:2]) > self.space.comfort:
            headings.insert(0, math.atan2(way[1], way[0]))
        for heading in headings:
            points = turned(shape - shape.mean(axis=0), heading - leg.heading) + center
            diverted = list(legs)
            diverted[index] = replace(
                leg, points=points, heading=heading, turn=0.0, duration=None, stop=True, reference=None
            )
            if heading != leg.heading and index + 1 < len(legs):
                diverted[index + 1] = replace(
                    legs[index + 1], turn=float(wrapped(np.array(legs[index + 1].heading - heading)))
                )
            try:
                return self.plan(points, self.plan(origin, diverted, index), index + 1)
            except NoWay as error:
                failure = error
        raise failure

    def _trajectory(self, origin: Array, legs: Sequence[Leg], first: int) -> Planned:
        ways: list[Way] = []
        for before, leg in zip([origin, *(leg.points for leg in legs)], legs, strict=False):
            finder = Wayfinder(
                self.space, leg.speed or self.speed, self.acceleration, leg.heading if self.forward else None
            )
            try:
                ways.append(finder.find(before, leg.points, leg.turn))
            except NoWay as error:
                raise NoWay(str(error), first + len(ways)) from None

        splines: list[Spline] = []
        arrivals, pending = [0.0] * len(legs), list[tuple[int, Stretch]]()

        def come_to_rest() -> None:
            if pending:
                spline, passes = smooth([stretch for _, stretch in pending], self.acceleration)
                for (index, _), seconds in zip(pending, [*passes[:-1], spline.duration], strict=True):
                    arrivals[index] = sum(earlier.duration for earlier in splines) + float(seconds)
                splines.append(spline)
                pending.clear()

        for index, (leg, way) in enumerate(zip(legs, ways, strict=True)):
            for line, file in zip(way.lines, [*way.files, None], strict=True):
                stretch = Stretch(way.body, line, leg.speed or self.speed)
                pending += [(index, stretch)] * (len(stretch.poses) > 1)
                if file is not None or len(stretch.poses) == 1:
                    come_to_rest()
                    splines += [file] if file else []
                    arrivals[index] = sum(spline.duration for spline in splines)
        come_to_rest()
        trajectory = Trajectory(origin, legs[-1].points, splines)
        return trajectory, [*arrivals[:-1], trajectory.duration], [way.crossing for way in ways]
