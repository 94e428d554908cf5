"""Give legs their references. One planner serves all the runs of a comparison, and makes each plan once."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from formation.arrays import Array
from formation.legs import Crossing, Leg, NoWay
from formation.planning.body import turned
from formation.planning.chain import Stretch, smooth
from formation.planning.space import Space
from formation.planning.spline import Spline, Trajectory
from formation.planning.ways import Way, Wayfinder, require_free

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
        """The legs after a goto: number `index` goes from `origin` to `center`. The next is not yet planned anew."""
        leg, (east, north) = legs[index], (center - origin.mean(axis=0))[:2]
        shape = origin if leg.is_show else leg.points
        turns = self.forward and math.hypot(east, north) > self.space.comfort
        for heading in (math.atan2(north, east), leg.heading) if turns else (leg.heading,):
            points = turned(shape - shape.mean(axis=0), heading - leg.heading) + center
            moved = replace(leg, points=points, heading=heading, turn=0.0, duration=None, stop=True, reference=None)
            diverted = [*legs[:index], moved, *legs[index + 1 :]]
            if turns and index + 1 < len(legs):
                onward = legs[index + 1]
                diverted[index + 1] = replace(onward, turn=math.remainder(onward.heading - heading, math.tau))
            try:
                with _blaming(index):
                    require_free(self.space, points, "would end", self.space.margin)
                return self.plan(origin, diverted, index)
            except NoWay as error:
                failure = error
        raise failure

    def _trajectory(self, origin: Array, legs: Sequence[Leg], first: int) -> Planned:
        ways, speeds = list[Way](), [leg.speed or self.speed for leg in legs]
        for index, (leg, speed) in enumerate(zip(legs, speeds, strict=True)):
            finder = Wayfinder(self.space, speed, self.acceleration, leg.heading if self.forward else None)
            with _blaming(first + index):
                ways.append(finder.find(legs[index - 1].points if index else origin, leg.points, leg.turn))
        splines, arrivals = _splines(ways, speeds, self.acceleration)
        trajectory = Trajectory(origin, legs[-1].points, splines)
        return trajectory, [*arrivals[:-1], trajectory.duration], [way.crossing for way in ways]


def _splines(ways: list[Way], speeds: list[float], acceleration: float) -> tuple[list[Spline], list[float]]:
    """The splines of successive ways, and when each way ends. They rest at a file, and where one goes nowhere."""
    splines, arrivals, moving = list[Spline](), [0.0] * len(ways), dict[int, Stretch]()

    def elapsed() -> float:
        return sum(spline.duration for spline in splines)

    for index, (way, speed) in enumerate(zip(ways, speeds, strict=True)):
        for line, file in zip(way.lines, [*way.files, None], strict=True):
            if len((stretch := Stretch(way.body, line, speed)).poses) > 1:
                moving[index] = stretch
            if moving and (file or index not in moving or index == len(ways) - 1):
                spline, passes = smooth(list(moving.values()), acceleration)
                for passed, seconds in zip(moving, passes, strict=True):
                    arrivals[passed] = elapsed() + float(seconds)
                splines.append(spline)
                moving = {}
            if file:
                splines.append(file)
            arrivals[index] = elapsed()
    return splines, arrivals


@contextmanager
def _blaming(leg: int) -> Iterator[None]:
    try:
        yield
    except NoWay as error:
        error.leg = leg
        raise
