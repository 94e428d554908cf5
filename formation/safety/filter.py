"""The safety filter, one sample at a time."""

import math

import numpy as np

from formation.agents import Fleet
from formation.arrays import Array, Mask, lengths
from formation.control import Observation
from formation.safety.barriers import barriers, headways
from formation.safety.gaps import Lookout
from formation.safety.outline import Outline
from formation.safety.projection import Projection
from formation.safety.steering import Steering
from formation.safety.tally import Tally
from formation.safety.vehicles import describe, times
from formation.world import World

_WIND_MEMORY = 10.0
"""Seconds over which the strongest disturbance so far is forgotten."""


class SafetyFilter:
    """Belongs to the vehicles: it knows their M and C, and tells the controller nothing."""

    def __init__(self, world: World, margin: float) -> None:
        count, outline = len(world.fleet), Outline(world.obstacles) if world.obstacles else None
        self._sensors = world.sensors
        self._vehicles = describe(world.fleet, world.sample_period, margin, world.sensors)
        self._lookout, self._steering = Lookout(outline, count), Steering(outline, count)
        self._projection = Projection(count)
        self._wind = np.zeros(count)
        self._disturbance: Array | None = None
        self.tally = Tally()
        self.changed: Mask = np.zeros(count, bool)
        """The agents whose force the last sample changed."""

    def apply(self, fleet: Fleet, seen: Observation, force: Array) -> Array:
        """Safe forces (N, 2) in place of `force`. Both are within max_force."""
        if fleet is not self._vehicles.fleet:
            self._vehicles = describe(fleet, self._vehicles.period, self._vehicles.margin, self._sensors)
        vehicles, velocity, disturbance = self._vehicles, seen.state[:, 2:], self._expect(seen.disturbance)
        braking = vehicles.braking(self._wind)
        wanted, priority = self._steering.steer(vehicles, seen, force, braking)

        # No barrier can bind beyond this reach, even for an agent that is pushed as hard as any accelerates.
        kick = lengths(times(vehicles.response[:, 2:], wanted + disturbance)).max()
        speed = lengths(velocity) + 2 * vehicles.speed_doubt + kick
        reach = 2 * (vehicles.width + headways(vehicles, velocity, braking) * speed)
        gaps = self._lookout.gaps(vehicles, seen.state, reach)
        safe = self._projection.nearest(
            barriers(vehicles, gaps, velocity, disturbance, braking),
            wanted,
            priority,
            brake=lambda: vehicles.force_towards(0 * velocity, velocity, disturbance, vehicles.period),
        )
        self._steering.note(safe.force - wanted, safe.blocked)
        self.changed = (safe.force != force).any(axis=1)
        self.tally = self.tally.after(bool(self.changed.any()), bool(safe.braking.any()))
        return safe.force

    def _expect(self, measured: Array) -> Array:
        """The disturbance's mean over the coming sample, if it goes on changing as it did over the last."""
        last, self._disturbance = measured if self._disturbance is None else self._disturbance, measured
        self._wind = np.maximum(self._wind * math.exp(-self._vehicles.period / _WIND_MEMORY), lengths(measured))
        return measured + (measured - last) / 2
