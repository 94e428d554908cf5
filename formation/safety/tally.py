"""How often the safety filter was needed."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Tally:
    """Counts of control samples: all, those where some force was changed, and those where agents had to brake."""

    samples: int = 0
    acted: int = 0
    infeasible: int = 0
