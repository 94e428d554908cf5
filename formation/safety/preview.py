"""Whether the targets' own paths keep clear in the seconds ahead.

The barriers may count on agents swerving as their targets do only if the targets really do avoid everything. Where a
show sends them all through one point, each pair could still swerve, but not all pairs at once.
"""

import math

import numpy as np

from formation.contacts import Contacts
from formation.reference import Reference
from formation.route import Route
from formation.world import World

_INSTANTS = np.arange(1, 31) * 0.1
"""Seconds at which one stretch is sampled. At 2 m/s², a path strays 2.5 mm from the chords between them."""
_FURTHEST = 30.0
"""Seconds beyond which there is no looking ahead, however weak the brakes."""


class Preview:
    def __init__(self, world: World, route: Route, margin: float) -> None:
        self._route, self._solids = route, world.solids
        self._radius = world.fleet.radius + margin / 4  # a path that only grazes the margin is still to be trusted
        self._reference: Reference | None = None
        self._seen_until = self._unsafe_until = -math.inf

    def is_clear(self, t: float, horizon: float) -> bool:
        """From `t` on, for twice the `horizon`: time enough to fall back on braking."""
        over = t > self._unsafe_until > -math.inf  # look again, since a target that waits may not be there yet
        if over or self._route.reference is not self._reference:
            self._reference, self._seen_until, self._unsafe_until = self._route.reference, t, -math.inf
        while self._seen_until < t + min(2 * horizon, _FURTHEST):
            contacts = Contacts(self._route.target(self._seen_until).position, self._radius, self._solids)
            for instant in (self._seen_until + _INSTANTS).tolist():
                contacts.add(self._route.target(instant).position)
            self._seen_until = instant
            if contacts.collisions:
                self._unsafe_until = instant
        return t > self._unsafe_until
