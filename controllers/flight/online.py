"""rl and hrl: learn the gain from observations alone, in a rehearsal or in flight. No bad gain flies."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from controllers.flight.evidence import BLOCK, Evidence, model_of
from controllers.flight.probing import SafeLaw
from controllers.flight.progress import BUDGET, Phase, Progress, diagnosis
from controllers.flight.settings import Settings
from controllers.flight.stability import instability
from controllers.flight.stages import Stage, refined
from controllers.gains import Gain, join
from controllers.hierarchy import Cluster
from formation.control import Command, ControlError, Observation
from formation.streams import stream
from learning.identify import Estimates
from learning.lesson import Exercise, Lesson, learn
from learning.monitor import Monitor
from learning.samples import Array, Intervals

_PATIENCE = 1.25
"""After a failed try, a cluster probes until it has this many times the data."""
_DITHER = (1, -1, -1, 1)
"""Signs of the faint force that keeps a change visible at rest, window by window. It nets no speed and no distance."""


class OnlineLearner:
    """The safe law flies and probes; each cluster learns when its data suffice; then the joined gain takes over."""

    def __init__(
        self,
        stages: Sequence[Stage],
        settings: Settings,
        executor: Executor | None = None,
        notes: list[str] | None = None,
    ) -> None:
        """`stages` has one entry for each waypoint. What a user should be told is appended to `notes`."""
        self.settings, self._stages, self._map = settings, stages, map if executor is None else executor.map
        count = len(stages[0].cost.leaders)
        self.evidence = Evidence(count, settings.period, settings.learner, settings.noisy)
        random = stream(settings.seed, "probing")
        self._safe = SafeLaw(count, settings.period, settings.max_force, random, rich=settings.learner == "adp")
        self._stage: Stage | None = None
        self._monitor: Monitor | None = None
        self._dither: Array | None = None
        self._probed = np.ones(count, bool)
        self._objection = ""
        self._t, self._windows = 0.0, 0
        self.rehearsing = False
        self.gain: Gain | None = None
        self.estimates: Estimates | None = None
        self.clusters: list[Progress] = []
        self.history: list[Progress] = []
        """The clusters of every stage so far."""
        self.explore_time = self.solve_time = 0.0
        self._notes = [] if notes is None else notes

    @property
    def learning(self) -> bool:
        """Whether any agent is under the safe law."""
        return bool(self._probed.any())

    @property
    def has_flown(self) -> bool:
        return self.estimates is not None

    def rehearse(self) -> None:
        """What follows is a rehearsal, until the gain is learned. Its cost does not count, so probe firmly."""
        self.rehearsing = True
        self._safe.insist(slice(None), factor=5)

    def act(self, observation: Observation) -> Command:
        self._t = observation.t
        if self._stages[observation.waypoint] is not self._stage:
            self._regroup(self._stages[observation.waypoint])
        if (self.learning or self.settings.adapt) and (window := self.evidence.observe(observation)):
            self._digest(window)
        if self.gain is None:
            return Command(force=self._safe.force(observation, self._probed))
        if self.learning:
            force = self._safe.force(observation, self._probed) * self._probed[:, None]
            return Command(self.gain, force, exempt=self._probed)
        sign = _DITHER[self._windows % len(_DITHER)]
        return Command(self.gain, None if self._dither is None else sign * self._dither)

    def explain(self) -> str:
        """Why there is no gain yet."""
        stuck = next((progress for progress in self.clusters if progress.lesson.K is None), None)
        if stuck is None:
            return f"on the estimates, the learned gain {self._objection}."
        return diagnosis(stuck, self.settings.learner, self.settings.noisy)

    def _regroup(self, stage: Stage) -> None:
        """New leaders or a new graph: learn the new clusters' gains from the data already held, if those suffice."""
        first, self._stage, self.gain = self._stage is None, stage, None
        self.clusters = [self._begin(cluster) for cluster in stage.hierarchy.clusters]
        self.history += self.clusters
        # A rehearsal also gathers what the clusters of later waypoints will need.
        later = {other for other in self._stages if other is not stage} if self.rehearsing else ()
        largest = max((len(cluster.members) for other in later for cluster in other.hierarchy.clusters), default=1)
        for progress in self.clusters:
            progress.try_after(self.evidence.time_needed(largest))
        if not first:
            self._attempt(self.clusters)
        if self.gain is None:
            self._probed = np.ones_like(self._probed)
            self._enter([progress for progress in self.clusters if not progress.phases], "probing")

    def _digest(self, window: Intervals) -> None:
        self._windows += 1
        if self.learning:
            self.explore_time += self.evidence.window_time
            fresh = self.evidence.keep(window, self._probed)
            self._safe.update(window, self._probed)
            probing = [progress for progress in self.clusters if progress.phase != "flying"]
            for progress in probing:
                progress.probed += self.evidence.window_time
            if fresh:
                self._attempt([progress for progress in probing if progress.due])
            if failed := [progress for progress in probing if progress.spent]:
                self._enter(failed, "failed")
                raise ControlError(self.explain())
        if self._monitor is not None and self.gain is not None:
            changed = self._monitor.changed(window) & ~self._probed
            for progress in self.clusters if changed.any() else ():
                if changed[progress.cluster.members].any():
                    self._start_over(progress)

    def _attempt(self, due: list[Progress]) -> None:
        """Let these clusters learn. Once none is left probing, join their gains and test the whole."""
        if not due:
            return
        began = time.perf_counter()
        estimates, held_out = self.evidence.training.estimates(), self.evidence.held_out.estimates()
        determined = estimates.determined & held_out.determined
        ready = [progress for progress in due if determined[progress.cluster.members].all()]
        exercises = [self._exercise(progress, estimates, held_out) for progress in ready]
        for progress, lesson in zip(ready, self._map(learn, exercises), strict=True):
            progress.lesson = lesson
            progress.attempts.append((progress.probed, lesson.validation_error))
        self._enter([progress for progress in due if progress.lesson.K is not None], "learned")
        if refused := [progress for progress in due if progress.lesson.K is None]:
            self._retry(refused)
        local_gains = [progress.lesson.K for progress in self.clusters if progress.lesson.K is not None]
        if len(local_gains) == len(self.clusters):
            self._take_over(local_gains, estimates)
        self.solve_time += time.perf_counter() - began

    def _take_over(self, local_gains: list[Array], estimates: Estimates) -> None:
        assert self._stage is not None
        waiting = [progress for progress in self.clusters if progress.phase == "learned"]
        period = self.settings.period if self.settings.sampled else None
        gain = join(self._stage.hierarchy, local_gains)
        if objection := instability(estimates.A, estimates.B, gain, period):
            self._objection = objection
            self._retry(waiting)
            self._enter([progress for progress in waiting if progress.phase != "probing"], "probing")
            return
        if self.settings.refine:
            gain = refined(gain, estimates.A, estimates.B, self._stage, period, self._notes)
        self.gain, self.estimates, self._probed = gain, estimates, np.zeros_like(self._probed)
        if self.settings.adapt:
            self._monitor = Monitor(self.evidence.training)
            noise = np.sqrt(np.median(self.evidence.training.noise))
            self._dither = self._safe.push(np.clip(20 * noise, 0.002, 0.25))
        self._enter(waiting, "flying")
        self.rehearsing = False

    def _exercise(self, progress: Progress, estimates: Estimates, held_out: Estimates) -> Exercise:
        cluster = progress.cluster
        exercise = Exercise(
            cluster.Q, cluster.R, model_of(cluster, estimates), model_of(cluster, held_out), self.settings.accuracy
        )
        if self.settings.learner == "identify":
            return exercise
        return replace(exercise, training=self.evidence.samples(cluster), first_gain=self._safe.gain(cluster.members))

    def _retry(self, clusters: list[Progress]) -> None:
        changed = self.evidence.contradicted(self._safe.noise)
        for progress in clusters:
            if changed[progress.cluster.members].any() and progress.budget - progress.probed >= progress.needed:
                progress.budget -= progress.probed  # its agents changed while it was probing them
                self._start_over(progress)
            else:
                progress.try_after(progress.probed * _PATIENCE)
                self._safe.insist(progress.cluster.members)

    def _start_over(self, progress: Progress) -> None:
        members = progress.cluster.members
        self.evidence.forget(members)
        self._safe.forget(members)
        self._probed = self._probed.copy()
        self._probed[members] = True
        progress.lesson, progress.probed = Lesson(None), 0.0
        progress.try_after(0.0)
        self._enter([progress], "probing")

    def _enter(self, clusters: list[Progress], phase: Phase) -> None:
        for progress in clusters:
            progress.phases.append((phase, self._t, self.rehearsing))

    def _begin(self, cluster: Cluster) -> Progress:
        needed = self.evidence.time_needed(len(cluster.members))
        budget = self.settings.budget or max(BUDGET, 3 * needed)
        return Progress(cluster, needed, budget, BLOCK * self.evidence.window_time)
