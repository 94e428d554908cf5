"""The flight to each waypoint, as the mission asks for it and as the planner fills it in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from formation.arrays import Array
from formation.cost import Cost
from formation.reference import Reference


class NoWay(ValueError):
    """The targets cannot get somewhere and keep their margins. `leg` is the index of the waypoint, from 0."""

    def __init__(self, reason: str, leg: int = 0) -> None:
        super().__init__(reason)
        self.leg = leg


@dataclass(frozen=True)
class Crossing:
    """Two agents, from 0, whose targets would pass `distance` m apart, too close, if the shape simply changed."""

    one: int
    other: int
    distance: float
    avoided: bool
    """Whether the agents go one after another instead."""


@dataclass(frozen=True, eq=False)
class Leg:
    """The flight to one waypoint: agent i goes to `points[i]`."""

    points: Array
    cost: Cost
    duration: float | None = None
    """In s. With None the leg lasts until every agent is within `tolerance` m and slower than `tolerance` m/s."""
    tolerance: float = 0.05
    timeout: float = 120.0
    """Seconds from the leg's start, or from a planned target's arrival, after which not having settled is a failure."""
    speed: float | None = None
    """In m/s: a planned leg's own limit. Otherwise the farthest target glides at it, and with None they jump."""
    reference: Reference | None = None
    """The way to `points`, if it is neither a jump nor a glide. Legs that are flown without a stop share one."""
    stop: bool = True
    heading: float = 0.0
    """The direction in which `points` face, in rad."""
    turn: float = 0.0
    """What the headings say that the formation turns by on this leg, in rad."""
    arrival: float | None = None
    """Of a planned leg: when its reference is at `points`, in s."""
    crossing: Crossing | None = None

    @property
    def is_show(self) -> bool:
        """Whether its reference was given, and not planned."""
        return self.reference is not None and self.arrival is None


def planned_path(start: Array, legs: Sequence[Leg]) -> Array:
    """The polyline (K, d) of the targets' centroid, from `start` through the legs."""
    points, samples = [start.mean(axis=0)], max(8, min(150, 3000 // len(legs)))
    for leg in legs:
        if (reference := leg.reference) is None:
            points.append(leg.points.mean(axis=0))
        elif leg.stop:
            points += [reference.at(t).position.mean(axis=0) for t in np.linspace(0, reference.duration, samples)]
    return np.array(points)
