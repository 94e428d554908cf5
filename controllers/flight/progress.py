"""Where each cluster stands in its learning, and why it failed if it did."""

import math
from dataclasses import dataclass, field
from typing import Literal

from controllers.hierarchy import Cluster
from formation.route import INSTANT
from learning.lesson import Learner, Lesson

BUDGET = 120.0
"""Seconds of probing that a cluster may spend by default; three times its least need, if that is more."""

Phase = Literal["probing", "learned", "flying", "failed"]


@dataclass(eq=False)
class Progress:
    """One cluster. It probes, has learned and waits for the others under the safe law, then flies the gain."""

    cluster: Cluster
    needed: float
    """Seconds of probing before its first try can succeed. All times here count probing alone."""
    budget: float
    block: float
    """Its data grow by this much at a time."""
    next_attempt: float = 0.0
    probed: float = 0.0
    lesson: Lesson = Lesson(None, objection="too little excitation")  # noqa: RUF009 - frozen
    phases: list[tuple[Phase, float, bool]] = field(default_factory=list)
    """Each phase, when it began, and whether that was on the rehearsal's clock."""
    attempts: list[tuple[float, float]] = field(default_factory=list)
    """Seconds of probing, and the validation error, of each try."""

    @property
    def phase(self) -> Phase:
        return self.phases[-1][0]

    @property
    def share(self) -> float:
        """How far it is towards its next try, from 0 to 1."""
        return min(self.probed / self.next_attempt, 1.0) if self.phase == "probing" else 1.0

    @property
    def due(self) -> bool:
        return self.phase == "probing" and self.probed >= self.next_attempt - INSTANT

    @property
    def spent(self) -> bool:
        return self.phase == "probing" and self.probed >= self.budget - INSTANT

    def try_after(self, seconds: float) -> None:
        """Plan the next try: no sooner than it can succeed, and no later than the budget's last block."""
        self.next_attempt = max(min(seconds, self.budget - self.block + 2 * INSTANT), self.needed)

    def summary(self) -> dict[str, object]:
        """For the results, in which infinity has no place."""

        def finite(error: float) -> float | None:
            return error if math.isfinite(error) else None

        return {
            "agents": [int(member) + 1 for member in self.cluster.members],
            "phases": [{"phase": phase, "t": round(t, 9), "rehearsal": before} for phase, t, before in self.phases],
            "iterations": len(self.lesson.changes),
            "changes": list(self.lesson.changes),
            "validation_error": finite(self.lesson.validation_error),
            "attempts": [{"probed": round(t, 9), "validation_error": finite(error)} for t, error in self.attempts],
        }


def diagnosis(progress: Progress, learner: Learner, noisy: bool) -> str:
    """The cause and the mend, for a cluster that ran out of time."""
    needed = progress.needed
    head = f"{progress.cluster} had no validated gain after {progress.probed:.1f} s of probing"
    if progress.probed < needed and learner == "adp":
        return (
            f"{head}: the cluster is too large for adp in that time, as it needs at least {needed:.1f} s of samples. "
            "Allow that in `budget` and in the mission, use smaller clusters, or use `learner: identify`."
        )
    if progress.probed < needed:
        return f"{head}: too little excitation. It needs {needed:.1f} s: allow that in `budget` and in the mission."
    if learner == "adp" and noisy:
        return f"{head}: there is too much noise for adp ({progress.lesson.objection}). Use `learner: identify`."
    objection = progress.lesson.objection.removeprefix("too little excitation").strip(": ")
    other = "use `learner: identify`" if learner == "adp" else "accept a larger `accuracy`"
    return (
        f"{head}: too little excitation{f' ({objection})' if objection else ''}. "
        f"Raise `budget` or max_force, shorten the control period, or {other}."
    )
