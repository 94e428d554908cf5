"""What each vehicle's own filter knows of it: how it answers a force, how hard it can brake, how much room it needs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formation.agents import Fleet, held_response, saturate
from formation.arrays import Array
from formation.sensors import Sensors

_HEADWAY = 0.2
"""Seconds of closing speed that a gap must hold, however strong the vehicles are; at least two samples."""
_BRAKING_SHARE = 0.7
"""Of the force left after resisting the disturbance. The rest is for the limit's polygon and for other neighbours."""
_SIGMAS = 3 / math.sqrt(2)
"""Each of two bodies allows this many standard deviations of noise: three of their difference."""


def times(matrices: Array, vectors: Array) -> Array:
    """matrices[i] @ vectors[i], for stacks (N, r, 2) and (N, 2)."""
    return np.einsum("nij,nj->ni", matrices, vectors)


@dataclass(frozen=True, eq=False)
class Vehicles:
    fleet: Fleet
    period: float
    margin: float
    headway: float
    allowance: Array
    """(N,) in m beyond the margin, for the solver's tolerance and for position noise."""
    speed_doubt: float
    """Allowance for velocity noise, in m/s."""
    drift: Array
    """(N, 4, 2): what the velocity adds to (q, q̇) over a sample."""
    response: Array
    """(N, 4, 2): what a held force adds."""
    mass_root: Array
    """M^½, (N, 2, 2)."""
    inertia: Array
    """λmax(M), (N,)."""

    @cached_property
    def clearance(self) -> Array:
        """(N,): the distance to keep between the centre and an obstacle."""
        return self.fleet.radius + self.margin + 2 * self.allowance

    @cached_property
    def width(self) -> Array:
        """(N,): the distance that two such vehicles keep between their centres."""
        return self.fleet.radius + self.clearance

    @cached_property
    def inverse_root(self) -> Array:
        """M^−½, (N, 2, 2)."""
        return np.linalg.inv(self.mass_root)

    @cached_property
    def _inverse_response(self) -> Array:
        return np.linalg.inv(self.response[:, 2:])

    def braking(self, wind: Array) -> Array:
        """The deceleration (N,) to count on, in m/s², against disturbances of up to `wind` (N,) newtons."""
        if (limit := self.fleet.max_force) is None:
            return np.full(len(wind), np.inf)
        return _BRAKING_SHARE * np.maximum(limit - wind, 0.1 * limit) / self.inertia

    def force_towards(self, wanted: Array, velocity: Array, disturbance: Array, seconds: float) -> Array:
        """The force (N, 2), within the limit, under which the velocity nears `wanted` with that time constant."""
        change = (wanted - velocity) * -math.expm1(-self.period / seconds) - times(self.drift[:, 2:], velocity)
        return saturate(times(self._inverse_response, change) - disturbance, self.fleet.max_force)


def describe(fleet: Fleet, period: float, margin: float, sensors: Sensors) -> Vehicles:
    """The fleet's dynamics, discretized exactly for forces held for `period` seconds."""
    Phi, Gamma = held_response(*fleet.state_space(), period)
    masses, axes = np.linalg.eigh(fleet.mass)
    return Vehicles(
        fleet,
        period,
        margin,
        headway=max(_HEADWAY, 2 * period),
        allowance=np.maximum(0.02 * fleet.radius, 5e-4) + _SIGMAS * sensors.position_noise,
        speed_doubt=_SIGMAS * sensors.velocity_noise,
        drift=(Phi - np.eye(4))[:, :, 2:].copy(),
        response=Gamma.copy(),
        mass_root=(axes * np.sqrt(masses)[:, None]) @ axes.transpose(0, 2, 1),
        inertia=masses[:, 1],
    )
