"""Waypoints, and a flight's progress along them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from formation.arrays import Array, lengths
from formation.cost import Cost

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


class Route:
    """Where the target is now, and when the next leg begins."""

    def __init__(self, start: Array, legs: tuple[Leg, ...]) -> None:
        self.legs = legs
        self.index = 0
        self.arrived = False
        self.deadline = math.inf
        self._begin(legs[0], start, 0.0)

    def target(self, t: float) -> Array:
        """h (N, 2) at a time within the current leg."""
        return self.goal(t)[:, :2]

    def goal(self, t: float) -> Array:
        """(h, 0), (N, 4): the state in which there is no error."""
        left = self._began + self._glide - t
        return self._end if left <= 0 else self._end - left * self._velocity

    def redirect(self, center: Array, t: float) -> None:
        """Fly the current formation to `center` instead."""
        points = self.leg.points - self.leg.points.mean(axis=0) + center
        self._begin(replace(self.leg, points=points, duration=None), self.target(t), t)

    def progress(self, t: float, state: Array) -> str | None:
        """Move on if the leg is over, given the state (N, 4). If it timed out, say why."""
        if self.arrived:
            return None
        overdue = t >= self.deadline - INSTANT
        if self._settled(t, state) if self.leg.duration is None else overdue:
            if self.index + 1 < len(self.legs):
                self.index += 1
                self._begin(self.legs[self.index], self.target(t), t)
            else:
                self.arrived, self.deadline = True, math.inf
            return None
        return self._explain_timeout(state) if overdue else None

    def _begin(self, leg: Leg, origin: Array, t: float) -> None:
        self.leg, self._began = leg, t
        self._glide = 0.0 if leg.speed is None else float(lengths(leg.points - origin).max()) / leg.speed
        self._end = np.hstack([leg.points, np.zeros((len(origin), 2))])
        self._velocity = np.hstack([(leg.points - origin) / (self._glide or 1), np.zeros((len(origin), 2))])
        self.deadline = t + (leg.timeout if leg.duration is None else leg.duration)
        self.arrived = False

    def _settled(self, t: float, state: Array) -> bool:
        if t < self._began + self._glide:
            return False
        error, velocity = state[:, :2] - self.leg.points, state[:, 2:]
        return bool(lengths(error).max() <= self.leg.tolerance and lengths(velocity).max() <= self.leg.tolerance)

    def _explain_timeout(self, state: Array) -> str:
        errors, leg = lengths(state[:, :2] - self.leg.points), self.leg
        head = f"waypoint {self.index + 1} did not settle within {leg.tolerance:g} m in {leg.timeout:g} s"
        if self._glide >= leg.timeout:
            return f"{head}: its target alone glides for {self._glide:.0f} s. Raise `timeout` or `speed`."
        return (
            f"{head}: agent {int(np.argmax(errors)) + 1} is {errors.max():.3g} m away, and the fastest moves at "
            f"{lengths(state[:, 2:]).max():.3g} m/s. Raise `timeout` or `tolerance`, or give a `duration`. "
            "No law here has integral action, so a steady wind leaves an offset."
        )
