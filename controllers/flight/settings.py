"""What a learning controller is told."""

from dataclasses import dataclass

from formation.sensors import Sensors
from learning.cluster import Learner
from learning.samples import Array

BUDGET = 120.0
"""Seconds of probing by default. adp may take three times its least need, if that is more."""


@dataclass(frozen=True, eq=False)
class Settings:
    """All that a learning controller is told beside its stages. There is no mass and no damping in it."""

    learner: Learner
    period: float
    """Seconds between samples."""
    sampled: bool
    """Whether the gain's force is held for that period too."""
    sensors: Sensors = Sensors()  # noqa: RUF009 - frozen
    unmeasured: bool = False
    """Whether some force may be unmeasured. Its size and its shape are not told."""
    max_force: Array | None = None
    room: Array | None = None
    """For a rehearsal, each agent's distance (N,) from touching anything at its start. None to learn in flight."""
    durations: tuple[float | None, ...] = ()
    """The seconds that each waypoint lasts, or None if it waits for the agents to settle."""
    seed: int = 0
    feedforward: bool = False
    adapt: bool = False
    budget: float | None = None
    accuracy: float = 0.02

    @property
    def exact(self) -> bool:
        """Whether the state and all forces are measured without error."""
        return self.sensors.velocity and not self.sensors.noisy and not self.unmeasured

    @property
    def held_for(self) -> float | None:
        """The control period, or None for continuous feedback."""
        return self.period if self.sampled else None
