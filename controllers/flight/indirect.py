"""identify in a mission: design for the present estimates, and design again whenever they have moved."""

import math

from controllers.flight.cautious import ROUNDING, Design, cautious_design, proves_lighter, relative_change
from controllers.flight.estimates import FleetEstimates
from controllers.flight.progress import Progress
from controllers.flight.settings import BUDGET, Settings
from controllers.flight.stages import Stage
from controllers.gains import Gain
from formation.control import ControlError, Observation
from formation.estimation import Model
from formation.route import INSTANT

_GROWTH, _SOONEST = 0.3, 0.05
"""A design waits until the data since the last waypoint or change have grown by this share, and this many seconds.
So their number grows only with the logarithm of the time."""


class IndirectLearner:
    def __init__(self, settings: Settings, estimates: FleetEstimates) -> None:
        self._settings, self._estimates = settings, estimates
        self._design: Design | None = None
        self._model: Model | None = None
        self._rehearsal_notes: list[str] = []
        self._waypoint, self._seconds, self._stirred, self._designed = 0, -settings.period, 0.0, -math.inf

    @property
    def notes(self) -> list[str]:
        if (design := self._design) is None:
            return []
        gentler = [f"a gentler gain flew, since on the estimates the optimal one {design.fault}"] * self.held_back
        return [*self._rehearsal_notes, *design.notes, *gentler]

    @property
    def held_back(self) -> bool:
        """Whether a gentler gain flies than was asked for."""
        return self._design is not None and self._design.fault is not None

    def begin(self, stage: Stage, clusters: list[Progress]) -> None:
        self._stage, self._clusters, self._design, self._model = stage, clusters, None, None

    def learn(self, seen: Observation, rehearsing: bool) -> Gain | None:
        """Call at every sample. Gives a new gain when one is due."""
        self._seconds += self._settings.period
        if seen.waypoint != self._waypoint or self._estimates.estimator.changed.any():
            self._waypoint, self._stirred = seen.waypoint, self._seconds
        model, errors = self._estimates.model, self._estimates.errors
        revised, self._model = model is not self._model, model
        for progress in self._clusters if revised else ():
            progress.error = float(errors[progress.cluster.members].max())
            progress.share = self._settings.accuracy / max(progress.error, self._settings.accuracy)
        if model is None or not (self._rehearsed(model) if rehearsing else revised and self._is_stale(model)):
            return None
        self._design, self._designed = cautious_design(model, self._stage, self._settings.held_for), self._seconds
        if self._design.fault and rehearsing and self._settings.exact:
            raise ControlError(f"on the estimates, the learned gain {self._design.fault}.")
        for progress in self._clusters:
            progress.record(self._seconds, progress.error)
        return self._design.gain

    def explain(self) -> str:
        """Why there is no gain yet."""
        return "it was still rehearsing."

    def _rehearsed(self, model: Model) -> bool:
        # In small steps, drag cannot be told from an unmeasured wind. The flight itself will show it better.
        settings = self._settings
        errors = model.uncertainty.max(axis=1) if settings.unmeasured else self._estimates.errors
        if errors.max() <= (min(settings.accuracy, ROUNDING) if settings.exact else settings.accuracy):
            return True
        if self._seconds < (settings.budget or BUDGET) - INSTANT:
            return False
        if errors.max() > settings.accuracy:
            known = f"agent {errors.argmax() + 1} known to {errors.max():.0%}"
            self._rehearsal_notes.append(f"the rehearsal's `budget` ran out with {known}, so it learned on in flight")
        return True

    def _is_stale(self, model: Model) -> bool:
        if self._design is None or proves_lighter(model, self._design.model):
            return True
        wait = max(_GROWTH * (self._seconds - self._stirred), _SOONEST) - INSTANT
        return (
            self._seconds - self._designed >= wait
            and relative_change(model, self._design.model, self._stage.cost) > self._settings.accuracy
        )
