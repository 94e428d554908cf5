"""rl and hrl: estimate the agents from observations alone, and fly Algorithm 1's gain, in a rehearsal or in flight."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from controllers.flight.catching_up import CatchUp
from controllers.flight.cautious import lightest_mass
from controllers.flight.direct import DirectLearner
from controllers.flight.dither import Dither
from controllers.flight.estimates import FleetEstimates
from controllers.flight.indirect import IndirectLearner
from controllers.flight.probing import Probing
from controllers.flight.progress import Progress
from controllers.flight.settings import BUDGET, Settings
from controllers.flight.stages import Stage
from controllers.gains import Gain
from formation.arrays import Array, plus
from formation.control import Command, ControlError, Estimate, Feedforward, Observation
from formation.estimation import Model
from formation.route import INSTANT


class OnlineLearner:
    """At each sample it updates its estimates, asks its method for a new gain, and flies the latest.

    While there is none, in a rehearsal or while adp gathers its samples, the probing law flies.
    """

    def __init__(self, stages: Sequence[Stage], settings: Settings, executor: Executor | None = None) -> None:
        """`stages` has one entry for each waypoint."""
        self.settings, self._stages, cost = settings, stages, stages[0].cost
        shape = len(cost.leaders), cost.dimensions
        self.estimates = FleetEstimates(cost, settings)
        self._probing = Probing(shape, settings, lightest_mass(cost, settings.period))
        self._dither, self._catch_up = Dither(shape, settings, cost), CatchUp(shape, settings)
        self.method: DirectLearner | IndirectLearner = IndirectLearner(settings, self.estimates)
        if settings.learner == "adp":
            self.method = DirectLearner(stages, settings, self.estimates, self._probing.gain, executor)
        self.gain: Gain | None = None
        self.rehearsing, self.has_flown = settings.room is not None, False
        self.clusters: list[Progress] = []
        self.all_clusters: list[Progress] = []
        """Those of every stage so far."""
        self.explore_time = self.solve_time = 0.0
        self._stage: Stage | None = None
        self._reported: Model | None = None

    @property
    def model(self) -> Model | None:
        """The estimates that the gain and the feedforward rest on. None for the first instants of probing."""
        return self.estimates.model

    @property
    def notes(self) -> list[str]:
        """What a user should be told."""
        notes = list(self.method.notes)
        if self.settings.learner == "adp" and isinstance(self.method, IndirectLearner):
            notes.append("adp learned the first gain, and identify followed the agents' change")
        if (outdated := self.estimates.outdated).any() and not self.settings.unmeasured:  # or a gust may seem so
            notes.append(f"agent {outdated.argmax() + 1} seems to have changed. To follow that, set `adapt: true`")
        return notes

    def act(self, observation: Observation) -> Command:
        estimate = self.estimates.update(observation, self.rehearsing, self.has_flown)
        self._learn(observation)
        if self.gain is not None:
            return self._fly(observation, estimate)
        self.explore_time += self.settings.period
        return Command(force=self._probing.force(observation, estimate, self.model))

    def _learn(self, seen: Observation) -> None:
        if (stage := self._stages[seen.waypoint]) is not self._stage:  # new leaders or a new graph
            self._stage, self.gain, self.clusters = stage, None, [Progress(c) for c in stage.hierarchy.clusters]
            self.all_clusters += self.clusters
            self.method.begin(stage, self.clusters)
        adapts = self.settings.adapt and self.has_flown and self.estimates.estimator.changed.any()
        if adapts and isinstance(self.method, DirectLearner):
            self.method = IndirectLearner(self.settings, self.estimates)
            self.method.begin(stage, self.clusters)
        began = time.perf_counter()
        try:
            gain = self.method.learn(seen, self.rehearsing)
        except ControlError:
            for progress in [one for one in self.clusters if one.phase != "learned"] or self.clusters:
                progress.enter("failed", seen.t, self.rehearsing)
            raise
        self.solve_time += time.perf_counter() - began
        self.gain = gain or self.gain
        if gain or self.model is not self._reported or not self.clusters[0].phases:
            self._reported = self.model
            for progress in self.clusters:
                progress.advance(self.gain is not None, self.settings.accuracy, seen.t, self.rehearsing)
        if gain:
            self.rehearsing, self.has_flown = False, True

    def _fly(self, seen: Observation, estimate: Estimate) -> Command:
        settings, model, force, feedforward = self.settings, self.model, None, None
        assert model is not None
        if settings.feedforward:
            tracked, estimate = self.estimates.for_tracking(seen, estimate, model)
            force, feedforward = (
                self._catch_up.force(seen, estimate, tracked),
                Feedforward(tracked.mass, tracked.damping),
            )
        command = Command(self.gain, force, feedforward, None if settings.exact else estimate)
        if (dither := self._explore(seen, estimate, command, model)) is None:
            return command
        self.explore_time += settings.period
        return replace(command, force=plus(dither, force))

    def _explore(self, seen: Observation, estimate: Estimate, command: Command, model: Model) -> Array | None:
        settings = self.settings
        if self.explore_time >= (settings.budget or BUDGET) - INSTANT:
            return None
        if settings.unmeasured:
            return self._dither.sine(seen, estimate, command, self.estimates.estimator.filter.gusts, model)
        if self.method.held_back and (rough := self.estimates.errors > settings.accuracy).any():
            return self._dither.jitter(seen.force, rough)
        return None
