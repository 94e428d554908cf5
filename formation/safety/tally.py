"""How often the safety filter was needed."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Tally:
    """Counts of control samples: all, those where some force was changed, and those where none was safe."""

    samples: int = 0
    acted: int = 0
    infeasible: int = 0

    def after(self, acted: bool, infeasible: bool) -> "Tally":
        """With one more sample."""
        return Tally(self.samples + 1, self.acted + acted, self.infeasible + infeasible)
