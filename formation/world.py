"""Everything about a flight but its controller."""

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property

from formation.agents import Fleet
from formation.arrays import Array
from formation.disturbances import Disturbance
from formation.events import ChangeAgents, Event
from formation.legs import Leg
from formation.network import Radio
from formation.obstacles import Arena, Obstacle, Solid
from formation.planning.planner import Planner
from formation.route import INSTANT
from formation.sensors import Sensors


@dataclass(frozen=True, eq=False)
class World:
    """Constant: the state of a flight lives in its `Simulator`. The agents start at rest, at `start` (N, d)."""

    fleet: Fleet
    start: Array
    legs: tuple[Leg, ...]
    disturbances: tuple[Disturbance, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    safety_margin: float | None = None
    """Clearance in m that the safety filter keeps; None turns the filter off."""
    sensors: Sensors = Sensors()  # noqa: RUF009 - frozen
    radio: Radio | None = None
    events: tuple[Event, ...] = ()
    step: float = 0.01
    """The longest step, in s."""
    control_period: float | None = None
    """Seconds for which each force is held; None for continuous feedback, or for `step` if samples are needed."""
    seed: int = 0
    arena: Arena | None = None
    downwash: float = 0.0
    """Distance in m that the filter keeps between centres straight above each other, where the margin gives less."""

    unmeasured: tuple[Disturbance, ...] = ()
    """Further disturbances, of which no controller and no filter is told."""
    planner: Planner | None = None
    """Under a maneuver: it has planned the legs, and plans each goto."""

    def __post_init__(self) -> None:
        imperfect = self.sensors.noisy or self.radio not in (None, Radio()) or self.safety_margin is not None
        if (imperfect or self.needs_estimates) and self.control_period is None:
            object.__setattr__(self, "control_period", self.step)

    @property
    def solids(self) -> tuple[Solid, ...]:
        """All that an agent can touch, other than another agent."""
        return self.obstacles if self.arena is None else (*self.obstacles, self.arena)

    @cached_property
    def fleet_history(self) -> tuple[list[float], list[Fleet]]:
        """The times of the start and of each change of the agents, and the true agents from each on."""
        times, fleets = [0.0], [self.fleet]
        for event in sorted(self.events, key=lambda event: event.at):
            if isinstance(event, ChangeAgents):
                times.append(event.at)
                fleets.append(event.applied_to(fleets[-1]))
        return times, fleets

    def fleet_at(self, t: float) -> Fleet:
        """The true agents at time `t`: the same object until they next change."""
        times, fleets = self.fleet_history
        return fleets[bisect(times, t + INSTANT) - 1]

    @property
    def dimensions(self) -> int:
        return self.start.shape[1]

    @property
    def needs_estimates(self) -> bool:
        """Whether velocities or some wind must be inferred."""
        return not self.sensors.velocity or bool(self.unmeasured)

    @property
    def tracks(self) -> bool:
        """Whether some target has a velocity and an acceleration to be tracked, as a jump or a glide has not."""
        return any(leg.reference is not None for leg in self.legs)

    @property
    def lag(self) -> int:
        """How many samples late the agents hear of each other."""
        return 0 if self.radio is None else self.radio.lag(self.sample_period)

    @property
    def sample_period(self) -> float:
        """Seconds between two observations."""
        return self.step if self.control_period is None else self.control_period

    @property
    def steps_per_sample(self) -> int:
        """The step is shortened, if need be, so that a whole number of steps fills the sample period."""
        return max(1, math.ceil(self.sample_period / self.step - INSTANT))
