"""What a learning controller is told."""

from dataclasses import dataclass

from learning.lesson import Learner
from learning.samples import Array


@dataclass(frozen=True, eq=False)
class Settings:
    """All that a learning controller is told beside its stages. There is no mass and no damping in it."""

    learner: Learner
    period: float
    """Seconds between samples."""
    sampled: bool
    """Whether the learned gain will be held for that period too."""
    noisy: bool = False
    """Whether the sensors have noise at all."""
    max_force: Array | None = None
    seed: int = 0
    adapt: bool = False
    refine: bool = False
    budget: float | None = None
    accuracy: float = 0.02
