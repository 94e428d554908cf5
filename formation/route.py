"""A flight's progress along its legs."""

import math
from dataclasses import replace

import numpy as np

from formation.arrays import Array, lengths
from formation.legs import Leg, NoWay, planned_path
from formation.pacing import Paced
from formation.planning.planner import Planner
from formation.planning.spline import Trajectory
from formation.reference import Glide, Reference, Target
from formation.state import position, velocity

INSTANT = 1e-9
"""Times closer than this, in s, are the same instant."""


Braking = tuple[Paced, float]
"""The target that a goto interrupted, and when it has come to rest."""


class Route:
    """Where the target is now, and when the next leg begins. It is known for `ahead` seconds to come."""

    leg: Leg
    arrived: bool
    """Whether the last leg is over."""
    deadline: float
    """When the leg's `duration` or `timeout` runs out."""
    _travelling: bool
    _path: Array | None

    def __init__(self, start: Array, legs: tuple[Leg, ...], planner: Planner | None = None, ahead: float = 0.0) -> None:
        self.legs, self.index = legs, 0
        self._planner, self._ahead = planner, ahead
        self._braking: Paced | None = None
        self._diverted = False
        """Whether the next leg must be planned anew. That waits until it begins, so that a click is answered soon."""
        self._set_off(start, 0.0)

    @property
    def reference(self) -> Reference:
        return self._paced.reference

    @property
    def due(self) -> float:
        """The time from which the agents may end the leg before its deadline, by being within its tolerance."""
        arrival = self.reference.duration if self.leg.arrival is None else self.leg.arrival
        return math.inf if self.arrived or self.leg.duration is not None else self._paced.began + arrival

    @property
    def quiet_until(self) -> float:
        """Up to this time nothing changes unless the agents settle. A target that waits for them may at any time."""
        if not self._travelling:
            return self.deadline
        waits = self._planner and self._planner.wait
        return -math.inf if waits else min(self.deadline, self._paced.began + (self.leg.arrival or 0.0))

    def target(self, t: float) -> Target:
        """At a time within the current leg, or a little ahead."""
        return (self._braking if self._braking and t < self._paced.began else self._paced).target(t)

    def path(self) -> Array:
        """The centroid's way (K, d) from its last stop to the end of the mission, or after a goto to its place."""
        if self._path is None:
            onward = () if self._diverted else self.legs[self.index + 1 :]
            self._path = planned_path(self._origin, (self.leg, *onward))
        return self._path

    def redirect(self, center: Array, t: float) -> None:
        """Fly the current formation to `center` instead. A planned target first brakes along the way that it is on."""
        if self._planner is None:
            origin = self.target(t).position
            shape = origin if self.leg.is_show else self.leg.points
            self._set_off(
                origin, t, replace(self.leg, points=shape - shape.mean(axis=0) + center, duration=None, reference=None)
            )
        else:
            (self._braking, rest), self.legs = self.foresee(center, t)
            self._set_off(self._braking.target(rest).position, rest)
            self._diverted = True

    def foresee(self, center: Array, t: float) -> tuple[Braking, tuple[Leg, ...]]:
        """Plan what `redirect` would do at `t`, and change nothing.

        Raises:
            NoWay: With a sentence for the user.
        """
        assert self._planner is not None
        halts = [
            (self._braking, self._paced.began) if self._braking and t < self._paced.began else self._paced.ending(t, 0)
        ]
        if isinstance(self.reference, Trajectory) and (filed := self.reference.until_filed(self._paced.seconds(t))):
            halts.append(self._paced.ending(t, 1, filed))  # agents in a file may be unable to turn back
        for paced, rest in halts:
            try:
                return (paced, rest), self._planner.divert(paced.target(rest).position, self.legs, self.index, center)
            except NoWay as error:
                failure = error
        place = ", ".join(f"{value:g}" for value in center)
        raise NoWay(f"there is no way to ({place}): {failure}", self.index)

    def progress(self, t: float, state: Array) -> bool:
        """Move on if the leg is over, given the state (N, 2d). Says whether it timed out instead."""
        if self.arrived:
            return False
        if self._travelling and not self._reaches(t, state):
            return self._paced.stalled > self.leg.timeout
        overdue = t >= self.deadline - INSTANT
        if not self.leg.stop:
            self.index += 1
            self._begin(self.legs[self.index], t)
        elif not (self._settled(t, state) if self.leg.duration is None else overdue):
            return overdue
        elif self.index + 1 < len(self.legs):
            self._rejoin()
            self.index, self._braking = self.index + 1, None
            self._set_off(self.target(t).position, t)
        else:
            self.arrived, self.deadline = True, math.inf
        return False

    def explain_timeout(self, t: float, state: Array, causes: list[str]) -> str:
        """Why the leg did not settle. `causes` are those that the rest of the world gives."""
        errors, leg = lengths(position(state) - self.target(t).position), self.leg
        farthest = f"agent {int(errors.argmax()) + 1} is {errors.max():.3g} m away"
        head = f"waypoint {self.index + 1} did not settle within {leg.tolerance:g} m in {leg.timeout:g} s"
        if self._travelling:
            found = f"the target waited for {leg.timeout:g} s on the way to waypoint {self.index + 1}: {farthest}."
            causes = ["Raise `maneuver.wait` or `timeout`.", *causes]
        elif leg.arrival is None and self.reference.duration >= leg.timeout:
            return f"{head}: its target alone travels for {self.reference.duration:.0f} s. Raise `timeout` or `speed`."
        else:
            found = (
                f"{head}: {farthest}, and the fastest moves at {lengths(velocity(state)).max():.3g} m/s. "
                "Raise `timeout` or `tolerance`, or give a `duration`."
            )
        return " ".join([found, *causes])

    def _rejoin(self) -> None:
        """Plan from a goto's place on to the next waypoint."""
        if self._diverted and self._planner is not None:
            try:
                self.legs, self._diverted = self._planner.plan(self.leg.points, self.legs, self.index + 1), False
            except NoWay as error:
                raise NoWay(f"after the goto there is no way on to waypoint {error.leg + 1}: {error}") from None

    def _set_off(self, origin: Array, t: float, leg: Leg | None = None) -> None:
        leg = leg or self.legs[self.index]
        limit = math.inf if self._planner is None else self._planner.acceleration
        self._paced = Paced(leg.reference or Glide(origin, leg.points, leg.speed), t, limit)
        self._origin = origin
        self._path = None
        self._begin(leg, t)

    def _begin(self, leg: Leg, t: float) -> None:
        self.leg, self._began, self.arrived = leg, t, False
        self._travelling = leg.arrival is not None
        self.deadline = t + (leg.duration or (math.inf if self._travelling else leg.timeout))

    def _reaches(self, t: float, state: Array) -> bool:
        """Pace a planned target, and say whether it has got to its waypoint. No deadline cuts it short."""
        leg, wait = self.leg, self._planner and self._planner.wait
        if wait and t >= self._paced.began and not self._paced.covers(t + self._ahead):
            lag = lengths(position(state) - self.target(t).position).max()
            self._paced.steer(t, t + self._ahead, float(np.clip(2 - lag / wait, 0, 1)))
        self._travelling = self._paced.seconds(t) < (leg.arrival or 0.0) - INSTANT
        if not self._travelling:
            self.deadline = max(t, self._began + leg.duration) if leg.duration else t + leg.timeout
        elif t >= self.deadline - INSTANT:
            self.deadline = math.inf
        return not self._travelling

    def _settled(self, t: float, state: Array) -> bool:
        if self.leg.arrival is None and self._paced.seconds(t) < self.reference.duration:
            return False
        distance, speed = lengths(position(state) - self.leg.points), lengths(velocity(state))
        return bool(distance.max() <= self.leg.tolerance and speed.max() <= self.leg.tolerance)
