"""rl and hrl: estimate the agents from observations alone, and fly Algorithm 1's gain, in a rehearsal or in flight."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from controllers.flight.cautious import ROUNDING, cautious_gain, lightest_mass, relative_change, relative_error
from controllers.flight.direct import DirectLearner
from controllers.flight.probing import Dither, Probing
from controllers.flight.progress import Phase, Progress
from controllers.flight.settings import BUDGET, Settings
from controllers.flight.stages import Stage, UnstableGain, verified_gain
from controllers.gains import Gain
from formation.agents import state_space
from formation.control import Command, ControlError, Estimate, Feedforward, Observation
from formation.estimation import Model, ModelEstimator
from formation.estimation.history import MassRecorder
from formation.route import INSTANT

_GROWTH = 0.3
"""A new design waits until the data since the last waypoint or change have grown by this share (the doubling trick)."""
_FIRST_LOOK = 0.1
"""Seconds, but no more than ten samples, of faint pushes before the probing law takes up the estimates."""


class OnlineLearner:
    """At each sample it updates the estimates, designs again if they have moved, and flies the gain.

    While there is no gain, in a rehearsal or while adp gathers its samples, the probing law flies.
    """

    def __init__(self, stages: Sequence[Stage], settings: Settings, executor: Executor | None = None) -> None:
        """`stages` has one entry for each waypoint."""
        self.settings, self._stages, self._stage = settings, stages, stages[0]
        cost, period = stages[0].cost, settings.period
        shape = len(cost.leaders), cost.dimensions
        self._estimator = ModelEstimator(
            shape, settings.sensors, period, settings.unmeasured, lightest_mass(cost, period)
        )
        self._probing, self._dither = Probing(shape, settings), Dither(shape, period, settings.max_force)
        self.adp = DirectLearner(shape, settings, self._probing.gain, executor) if settings.learner == "adp" else None
        self.rehearsing = settings.room is not None
        self.model: Model | None = None
        """The estimates that the gain and the feedforward rest on."""
        self.gain: Gain | None = None
        self.has_flown = False
        self.clusters: list[Progress] = []
        self.all_clusters: list[Progress] = []
        """Those of every stage so far."""
        self.history = MassRecorder()
        self.explore_time = self.solve_time = 0.0
        self._notes: dict[str, list[str]] = {}
        self._errors = np.full(shape[0], np.inf)
        self._learned, self._kept = np.zeros(shape[0], bool), np.zeros(shape[0], bool)
        self._latest: Model | None = None
        self._designed_for: Model | None = None
        self._t, self._waypoint, self._samples, self._stirred, self._designed = 0.0, 0, -1, 0, 0

    @property
    def notes(self) -> list[str]:
        """What a user should be told."""
        return [note for notes in self._notes.values() for note in notes]

    def act(self, observation: Observation) -> Command:
        self._t, self._samples = observation.t, self._samples + 1
        if observation.waypoint != self._waypoint or not self.clusters:
            self._set_out(observation.waypoint)
        estimate, revised = self._estimate(observation)
        if self.adp is not None and self.gain is None:
            self._learn_directly(self.adp, observation)
        elif self.adp is None and self._design_is_due(revised):
            self._design()
        if self.gain is None:
            self.explore_time += self.settings.period
            return Command(force=self._probing.force(observation, estimate, self.model))
        dither = None
        if (
            self.settings.unmeasured
            and not self._spent
            and (unsure := self.model.uncertainty.max(axis=1) > 1.5 * self.settings.accuracy).any()
        ):
            self.explore_time += self.settings.period
            dither = self._dither.force(self._estimator.filter, self.model, unsure)
        feedforward = self._feedforward if self.settings.feedforward else None
        return Command(self.gain, dither, feedforward=feedforward, estimate=None if self.settings.exact else estimate)

    def explain(self) -> str:
        """Why adp has no gain yet."""
        assert self.adp is not None
        return self.adp.explain(next(progress for progress in self.clusters if progress.result.K is None))

    @property
    def _spent(self) -> bool:
        return self.explore_time >= (self.settings.budget or BUDGET) - INSTANT

    def _set_out(self, waypoint: int) -> None:
        """A new waypoint stirs the agents. With new leaders or a new graph, it also has new clusters and a new gain."""
        self._waypoint, self._stirred = waypoint, self._samples
        if self._stages[waypoint] is self._stage and self.clusters:
            return
        self._stage, self.gain = self._stages[waypoint], None
        self.clusters = [Progress(cluster) for cluster in self._stage.hierarchy.clusters]
        self.all_clusters += self.clusters
        if self.adp is not None:  # a rehearsal also gathers what the clusters of later waypoints will need
            later = set(self._stages) - {self._stage} if self.rehearsing else ()
            self.adp.begin(self.clusters, max((len(c.members) for s in later for c in s.hierarchy.clusters), default=1))
        if self.rehearsing:
            self._enter(self.clusters, "probing")

    def _estimate(self, seen: Observation) -> tuple[Estimate, bool]:
        """The state, and whether the model was revised."""
        settings, estimator = self.settings, self._estimator
        finished = settings.exact and not settings.adapt and self._errors.max() <= ROUNDING
        if finished and (self.rehearsing or self.has_flown):
            return Estimate(seen.state, np.zeros_like(seen.target)), False
        estimate = estimator.update(seen)
        if estimator.changed.any():
            self._notice_change()
        too_soon = self._samples < min(max(round(_FIRST_LOOK / settings.period), 1), 10)
        if (too_soon and (self.rehearsing or self.adp is not None)) or estimator.model() is self._latest:
            return estimate, False
        self._latest = estimator.model()
        self.model = self._latest.where(~self._kept, self.model) if self._kept.any() else self._latest
        self._feedforward = Feedforward(self.model.mass, self.model.damping)
        self._errors = relative_error(self.model, self._stage.cost)
        self._learned |= self._errors <= settings.accuracy
        self.history.offer(self._t, self.rehearsing, self.model)
        return estimate, True

    def _notice_change(self) -> None:
        """Without `adapt`, an agent that has been learned and flown keeps its estimates."""
        changed, self._stirred = self._estimator.changed, self._samples
        if self.settings.adapt and self.has_flown and self.adp is not None:
            self.adp, self._notes["adp"] = None, [f"from {self._t:.2f} s, identify followed a change in adp's stead"]
        elif not self.settings.adapt and self.has_flown:
            self._kept |= changed & self._learned

    def _learn_directly(self, adp: DirectLearner, seen: Observation) -> None:
        began = time.perf_counter()
        adp.observe(seen, self._estimator.changed)
        self._enter(adp.attempt(), "learned")
        local_gains = [progress.result.K for progress in self.clusters if progress.result.K is not None]
        try:
            if len(local_gains) == len(self.clusters):
                model, notes = state_space(self.model.mass, self.model.damping), self._notes.setdefault("design", [])
                self._fly(verified_gain(*model, self._stage, self.settings.held_for, notes, local_gains))
                self._enter(self.clusters, "flying")
                self.rehearsing = False
            else:
                self._enter([progress for progress in self.clusters if progress.phase is None], "probing")
                adp.check_budget()
        except ControlError as error:
            self._fail(error)
        self.solve_time += time.perf_counter() - began

    def _design_is_due(self, revised: bool) -> bool:
        settings, cost = self.settings, self._stage.cost
        if revised:
            self._report()
        if self.rehearsing:
            goal = min(settings.accuracy, ROUNDING) if settings.exact else settings.accuracy
            return self._latest is not None and (self._errors.max() <= goal or self._spent)
        if self.gain is None or self._designed_for is None:
            return True
        if not revised:
            return False
        # The last check of stability says nothing of an agent that now seems lighter than its cautious side was.
        lighter = np.einsum("nii->ni", self.model.mass - (1 - _GROWTH) * self._designed_for.light_mass).min() < 0
        waited = self._samples - self._designed >= _GROWTH * (self._samples - self._stirred)
        return lighter or (waited and relative_change(self.model, self._designed_for, cost).max() > settings.accuracy)

    def _design(self) -> None:
        began, error = time.perf_counter(), float(self._errors.max())
        try:
            gain, fault, self._notes["design"] = cautious_gain(self.model, self._stage, self.settings.held_for)
            if fault and self.rehearsing and self.settings.exact:
                raise fault
        except ControlError as failure:
            self._fail(failure)
        if fault:
            self._notes["design"].append(f"a gentler gain flew, since on the estimates the optimal one {fault.fault}")
        if self.rehearsing and error > self.settings.accuracy:
            self._notes["rehearsal"] = [
                f"the rehearsal's `budget` ran out with agent {self._errors.argmax() + 1} known to {error:.0%}, "
                "so the learning went on in flight"
            ]
        self._fly(gain)
        self._designed_for, self._designed = self.model, self._samples
        self._report()
        for progress in self.clusters:
            progress.record(self._samples * self.settings.period, progress.error)
        self.rehearsing = False
        self.solve_time += time.perf_counter() - began

    def _fly(self, gain: Gain) -> None:
        self.gain, self.has_flown = gain, True

    def _fail(self, error: ControlError) -> None:
        self._enter([progress for progress in self.clusters if progress.result.K is None] or self.clusters, "failed")
        if isinstance(error, UnstableGain):
            raise ControlError(f"on the estimates, the learned gain {error.fault}.") from error
        raise error

    def _report(self) -> None:
        """Bring each cluster's error and phase up to date."""
        accuracy = self.settings.accuracy
        for progress in self.clusters:
            progress.error = float(self._errors[progress.cluster.members].max())
            progress.share = min(accuracy / (progress.error + 1e-300), 1.0)
            if self.gain is not None:
                rough = progress.error > (2 if progress.phase == "flying" else 1) * accuracy
                self._enter([progress], "learning" if rough else "flying")

    def _enter(self, clusters: list[Progress], phase: Phase) -> None:
        for progress in clusters:
            if progress.phase != phase:
                progress.phases.append((phase, self._t, self.rehearsing))
