"""Waypoints, and a flight's progress along them."""

import math
from dataclasses import dataclass, replace

from formation.arrays import Array, lengths
from formation.cost import Cost
from formation.reference import Glide, Reference, Target
from formation.state import position, velocity

INSTANT = 1e-9
"""Times closer than this, in s, are the same instant."""


@dataclass(frozen=True, eq=False)
class Leg:
    """The flight to one waypoint: agent i goes to `points[i]`."""

    points: Array
    cost: Cost
    duration: float | None = None
    """In s. With None the leg lasts until every agent is within `tolerance` m and slower than `tolerance` m/s."""
    tolerance: float = 0.05
    timeout: float = 120.0
    """Seconds from the leg's start after which not having settled is a failure."""
    speed: float | None = None
    """With None the target jumps. Else all targets glide straight and arrive together, the farthest at this m/s."""
    reference: Reference | None = None
    """The way to `points`, if it is neither a jump nor a glide."""


class Route:
    """Where the target is now, and when the next leg begins."""

    def __init__(self, start: Array, legs: tuple[Leg, ...]) -> None:
        self.legs = legs
        self.index = 0
        self.arrived = False
        self.deadline = math.inf
        self._begin(legs[0], start, 0.0)

    paced = False
    """Whether the target depends on the agents."""

    @property
    def due(self) -> float:
        """The time from which the agents may end the leg before its deadline, by being within its tolerance."""
        return math.inf if self.arrived or self.leg.duration is not None else self._began + self.reference.duration

    def target(self, t: float) -> Target:
        """At a time within the current leg, or a little ahead."""
        return self.reference.at(t - self._began)

    def redirect(self, center: Array, t: float) -> None:
        """Fly the current formation to `center` instead."""
        points = self.leg.points - self.leg.points.mean(axis=0) + center
        self._begin(replace(self.leg, points=points, duration=None, reference=None), self.target(t).position, t)

    def progress(self, t: float, state: Array) -> bool:
        """Move on if the leg is over, given the state (N, 2d). Says whether it timed out instead."""
        if self.arrived:
            return False
        overdue = t >= self.deadline - INSTANT
        if self._settled(t, state) if self.leg.duration is None else overdue:
            if self.index + 1 < len(self.legs):
                self.index += 1
                self._begin(self.legs[self.index], self.target(t).position, t)
            else:
                self.arrived, self.deadline = True, math.inf
            return False
        return overdue

    def explain_timeout(self, state: Array, causes: list[str]) -> str:
        """Why the leg did not settle. `causes` are those that the rest of the world gives."""
        errors, leg = lengths(position(state) - self.leg.points), self.leg
        head = f"waypoint {self.index + 1} did not settle within {leg.tolerance:g} m in {leg.timeout:g} s"
        if self.reference.duration >= leg.timeout:
            return f"{head}: its target alone travels for {self.reference.duration:.0f} s. Raise `timeout` or `speed`."
        found = (
            f"{head}: agent {int(errors.argmax()) + 1} is {errors.max():.3g} m away, and the fastest moves at "
            f"{lengths(velocity(state)).max():.3g} m/s. Raise `timeout` or `tolerance`, or give a `duration`."
        )
        return " ".join([found, *causes])

    def _begin(self, leg: Leg, origin: Array, t: float) -> None:
        self.leg, self._began = leg, t
        self.reference = leg.reference or Glide(origin, leg.points, leg.speed)
        self.deadline = t + (leg.timeout if leg.duration is None else leg.duration)
        self.arrived = False

    def _settled(self, t: float, state: Array) -> bool:
        if t < self._began + self.reference.duration:
            return False
        distance, speed = lengths(position(state) - self.leg.points), lengths(velocity(state))
        return bool(distance.max() <= self.leg.tolerance and speed.max() <= self.leg.tolerance)
