"""Where each cluster stands in its learning, for the window and the results."""

import math
from dataclasses import dataclass, field
from typing import Literal

from controllers.hierarchy import Cluster
from learning.cluster import LocalGain

Phase = Literal["probing", "learned", "learning", "flying", "failed"]
"""Under the probing law; waiting there for other clusters; flying on rough estimates; on accurate ones; given up."""


@dataclass(eq=False)
class Progress:
    cluster: Cluster
    share: float = 0.0
    """How far it is towards having learned, from 0 to 1."""
    error: float = math.inf
    """For adp its gain's validation error, and for identify its worst agent's `relative_error`."""
    result: LocalGain = LocalGain(None)  # noqa: RUF009 - frozen
    """adp's last try."""
    phases: list[tuple[Phase, float, bool]] = field(default_factory=list)
    """Each phase, when it began, and whether that was on the rehearsal's clock."""
    attempts: list[tuple[float, float]] = field(default_factory=list)
    """Seconds of samples, and the error, at each try or design."""

    @property
    def phase(self) -> Phase | None:
        return self.phases[-1][0] if self.phases else None

    def enter(self, phase: Phase, t: float, rehearsing: bool) -> None:
        if phase != self.phase:
            self.phases.append((phase, t, rehearsing))

    def advance(self, flying: bool, accuracy: float, t: float, rehearsing: bool) -> None:
        """Enter the phase that its error calls for. An error near `accuracy` does not switch it back and forth."""
        if flying:
            rough = self.error > (2 if self.phase == "flying" else 1) * accuracy
            self.enter("learning" if rough else "flying", t, rehearsing)
        elif self.result.K is None:
            self.enter("probing", t, rehearsing)

    def record(self, seconds: float, error: float) -> None:
        self.error = error
        self.attempts.append((seconds, error))

    def summary(self) -> dict[str, object]:
        """For the results, in which infinity has no place."""

        def finite(error: float) -> float | None:
            return error if math.isfinite(error) else None

        return {
            "agents": (self.cluster.members + 1).tolist(),
            "phases": [{"phase": phase, "t": round(t, 9), "rehearsal": before} for phase, t, before in self.phases],
            "iterations": len(self.result.changes),
            "changes": list(self.result.changes),
            "validation_error": finite(self.error),
            "attempts": [{"probed": round(t, 9), "validation_error": finite(error)} for t, error in self.attempts],
        }
