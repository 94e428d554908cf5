"""What a learner holds of its agents: the estimator's latest model, or the one from before a change."""

import numpy as np

from controllers.flight.cautious import ROUNDING, lightest_mass, relative_error
from controllers.flight.settings import Settings
from formation.arrays import Array, Mask
from formation.control import Estimate, Observation
from formation.cost import Cost
from formation.estimation import Model, ModelEstimator
from formation.estimation.history import MassRecorder

_FIRST_LOOK = 0.1
"""Seconds, but no more than ten samples, before a fleet that probes first works out its model."""


class FleetEstimates:
    def __init__(self, cost: Cost, settings: Settings) -> None:
        count, period, self._cost, self._settings = len(cost.leaders), settings.period, cost, settings
        self.estimator = ModelEstimator(
            (count, cost.dimensions), settings.sensors, period, settings.unmeasured, lightest_mass(cost, period)
        )
        self.model: Model | None = None
        self.errors = np.full(count, np.inf)
        """Each agent's `relative_error`."""
        self.history = MassRecorder()
        self.outdated: Mask = np.zeros(count, bool)
        """The agents that changed once they were learned. Without `adapt` they keep their estimates."""
        self._learned, self._waypoint = self.outdated.copy(), 0
        self._latest: Model | None = None
        self._weighed: tuple[Model, Model, Array] | None = None
        probes_first = settings.room is not None or settings.learner == "adp"
        self._wait = min(max(round(_FIRST_LOOK / period), 1), 10) * probes_first

    def update(self, seen: Observation, rehearsing: bool, has_flown: bool) -> Estimate:
        """Call at every sample. `model` is a new object whenever it was revised."""
        settings, estimator = self._settings, self.estimator
        if settings.exact and not settings.adapt and (rehearsing or has_flown) and self.errors.max() <= ROUNDING:
            return Estimate(seen.state, np.zeros_like(seen.target))  # there is nothing left to estimate
        # Noise is slow to show a change. But a needless doubt would upset a feedforward, or cost a dither in gusts.
        cheap = not (settings.feedforward or settings.unmeasured)
        if seen.waypoint != self._waypoint and settings.adapt and settings.sensors.noisy and cheap:
            estimator.allow_for_a_load()
        self._waypoint = seen.waypoint
        estimate, self._wait = estimator.update(seen), self._wait - 1
        if has_flown and not settings.adapt:
            self.outdated |= estimator.changed & self._learned
        if self._wait < 0 and estimator.model() is not self._latest:
            latest = self._latest = estimator.model()
            self.model = self.model.where(self.outdated, latest) if self.model and self.outdated.any() else latest
            self.errors = relative_error(self.model, self._cost)
            self._learned |= self.errors <= settings.accuracy
            self.history.offer(seen.t, rehearsing, self.model)
        return estimate

    def for_tracking(self, seen: Observation, estimate: Estimate, model: Model) -> tuple[Model, Estimate]:
        """What a feedforward flies on. From when the target first moves, rough estimates have their scales weighed."""
        if self._settings.exact or not (self._weighed or seen.target_velocity.any()):
            return model, estimate
        if self._weighed is None or self._weighed[0] is not model:
            self._weighed = model, *self.estimator.weighed(model, ~self.outdated)
        _, weighed, pull = self._weighed
        return weighed, self.estimator.pulled(pull) if pull.any() else estimate
