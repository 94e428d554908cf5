"""What happens to the world in flight. Each event acts at the first step that begins at or after `at` seconds."""

from dataclasses import dataclass, replace

from formation.agents import Fleet
from formation.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class ChangeAgents:
    """The agents (k indices from 0) take a new mass or damping, (k, d, d) each, and keep their velocity."""

    at: float
    agents: Indices
    mass: Array | None = None
    damping: Array | None = None

    def applied_to(self, fleet: Fleet) -> Fleet:
        mass, damping = fleet.mass.copy(), fleet.damping.copy()
        if self.mass is not None:
            mass[self.agents] = self.mass
        if self.damping is not None:
            damping[self.agents] = self.damping
        return replace(fleet, mass=mass, damping=damping)


@dataclass(frozen=True, eq=False)
class Shove:
    """A short disturbance that would add `velocity` (d,), in m/s, to each of the agents if nothing resisted it."""

    at: float
    agents: Indices
    velocity: Array


@dataclass(frozen=True, eq=False)
class GoTo:
    """The current waypoint's centroid moves to `center` (d,), and it lasts until the agents settle there."""

    at: float
    center: Array


Event = ChangeAgents | Shove | GoTo
