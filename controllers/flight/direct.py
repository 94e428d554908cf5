"""adp in a mission: gather exact samples under the probing law, until each cluster can learn its own gain."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress

import numpy as np

from controllers.flight.estimates import FleetEstimates
from controllers.flight.progress import Progress
from controllers.flight.settings import BUDGET, Settings
from controllers.flight.stages import Stage, UnstableGain, verified_gain
from controllers.gains import Gain
from controllers.hierarchy import Cluster
from controllers.offline import local_problem
from formation.agents import state_space
from formation.arrays import Indices
from formation.control import ControlError, Observation
from formation.route import INSTANT
from formation.state import position, state_of
from learning import LearningError
from learning.adp import unknowns
from learning.cluster import HELD_OUT_EVERY, LocalGain, LocalProblem, learn_local_gain
from learning.identify import fit_record
from learning.samples import Array, Intervals

_WINDOW = 1.2
"""Seconds of samples that are fitted, or held out, as one."""
_SURPLUS = 2
"""Samples for each unknown before a cluster first tries."""
_LOOK = 10
"""Samples between two looks at whose time has come."""
_PATIENCE = 1.25
"""After a failed try, a cluster probes until it has this many times the data."""


class DirectLearner:
    held_back = False
    """adp flies the optimal gain or none."""

    def __init__(
        self,
        stages: Sequence[Stage],
        settings: Settings,
        estimates: FleetEstimates,
        first_gain: Callable[[Indices], Array],
        executor: Executor | None,
    ) -> None:
        """`first_gain` stabilizes some agents. The `estimates` serve only to verify the gain, or refine it."""
        self._stages, self._settings, self._estimates, self._first_gain = stages, settings, estimates, first_gain
        self._map = executor.map if executor else map
        self._d, self._window = stages[0].cost.dimensions, max(round(_WINDOW / settings.period), 18)
        self.notes: list[str] = []
        self._last: Observation | None = None
        self._samples: list[tuple[Array, Array, Array]] = []
        self._valid_from = np.zeros(len(stages[0].cost.leaders), int)

    def begin(self, stage: Stage, clusters: list[Progress]) -> None:
        """These clusters are to learn. A rehearsal also gathers what those of later waypoints will need."""
        later = set(self._stages) - {stage} if self._settings.room is not None and not self._samples else ()
        largest = max((len(cluster.members) for other in later for cluster in other.hierarchy.clusters), default=1)
        self._due = {progress: self._needed(max(len(progress.cluster.members), largest)) for progress in clusters}
        """The samples at which each cluster that has no gain will next try."""
        self._stage, self._clusters, self._began = stage, clusters, len(self._samples)

    def learn(self, seen: Observation, rehearsing: bool) -> Gain | None:
        """Call at every sample. Gives the gain once, when the last cluster has learned its own."""
        if not self._due:
            return None
        self._observe(seen)
        if (len(self._samples) - self._began) % _LOOK:
            return None
        self._attempt(seen.t, rehearsing)
        if any(self._spent(progress.cluster) for progress in self._due):
            raise ControlError(self.explain())
        if self._due or (model := self._estimates.model) is None:
            return None
        local_gains = [progress.result.K for progress in self._clusters if progress.result.K is not None]
        agents = state_space(model.mass, model.damping)
        try:
            return verified_gain(*agents, self._stage, self._settings.held_for, self.notes, local_gains)
        except UnstableGain as error:
            raise ControlError(f"on the estimates, the learned gain {error.fault}.") from error

    def _observe(self, seen: Observation) -> None:
        """Keep the interval that ends at this sample, and drop what came before it for agents that have changed."""
        last, self._last, period = self._last, seen, self._settings.period
        if last is not None and abs(seen.t - last.t - period) < INSTANT:
            middle = (seen.state + last.state) / 2 - state_of(seen.target)
            self._samples.append((middle, (seen.state - last.state) / period, seen.force + seen.mean_disturbance))
        self._valid_from[self._estimates.estimator.changed] = len(self._samples)

    def _attempt(self, t: float, rehearsing: bool) -> None:
        """Let each cluster try whose time has come."""
        for progress, due in self._due.items():
            progress.share = min(self._held(progress.cluster) / due, 1.0)
        ready = [progress for progress in self._due if progress.share == 1]
        posed = {progress: problem for progress in ready if (problem := self._problem(progress))}
        for progress, result in zip(posed, self._map(learn_local_gain, posed.values()), strict=True):
            progress.result = result
        for progress in ready:
            held = self._held(progress.cluster)
            progress.record(held * self._settings.period, progress.result.validation_error)
            self._due[progress] = round(_PATIENCE * held)
            if progress.result.K is not None:
                progress.enter("learned", t, rehearsing)
                del self._due[progress]
            elif held > len(self._samples) - self._began:  # the agents may have changed unseen since an earlier stage
                self._valid_from[progress.cluster.members] = self._began
                self._due[progress] = self._needed(len(progress.cluster.members))

    def explain(self) -> str:
        """Why a cluster has no gain, and what to change."""
        progress = max(self._due, key=lambda one: self._spent(one.cluster))
        period, cluster, objection = self._settings.period, progress.cluster, progress.result.objection
        needed = period * self._needed(len(cluster.members))
        head = f"{cluster} had no validated gain after {period * (len(self._samples) - self._began):.1f} s of probing"
        if period * self._held(cluster) < needed:
            allow = "Raise `budget`" if self._spent(cluster) else "Lengthen the mission"
            return (
                f"{head}: the cluster is too large for adp in that time, as it needs at least {needed:.1f} s of "
                f"samples. {allow}, use smaller clusters, or use `learner: identify`."
            )
        if self._settings.sensors.noisy:
            return f"{head}: there is too much noise for adp ({objection}). Use `learner: identify`."
        fixes = {
            "raise max_force": self._settings.max_force is not None,
            "shorten simulation.control_period": self._settings.sampled,
        }
        others = "".join(f", or {fix}" for fix, applies in fixes.items() if applies)
        return f"{head}: {objection}. Use `learner: identify`{others}."

    def _spent(self, cluster: Cluster) -> bool:
        period = self._settings.period
        budget = self._settings.budget or max(BUDGET, 3 * period * self._needed(len(cluster.members)))
        return (len(self._samples) - self._began) * period >= budget - INSTANT

    def samples(self, cluster: Cluster) -> Intervals:
        """The intervals (T, agents, ...) of a cluster's members, since any of them last changed."""
        kept = self._samples[self._valid_from[cluster.members].max() :]
        x, rate, w = (np.array([part[cluster.members] for part in parts]) for parts in zip(*kept, strict=True))
        means = state_of(position(x), position(rate))  # the mean velocity is exactly the change in position
        return Intervals(np.full(len(x), self._settings.period), means, rate, w, exact=True)

    def _problem(self, progress: Progress) -> LocalProblem | None:
        cluster, data = progress.cluster, self.samples(progress.cluster)
        records = (Intervals(data.h, data.x[:, i], data.rate[:, i], data.w[:, i], True) for i in range(data.x.shape[1]))
        zero, unit = np.zeros((self._d, self._d)), np.eye(self._d)
        known = np.block([[zero, unit, zero], [zero, np.nan * unit, np.nan * unit]])  # of [A B]: q̇ = v, wherever it is
        fits = [fit_record(record, self._window, "adp", known) for record in records]
        progress.result = LocalGain(None, objection="its samples do not determine a gain")
        if len(determined := [fit for fit in fits if fit]) == len(fits):
            with suppress(LearningError):
                first = self._first_gain(cluster.members)
                return local_problem(cluster, determined, "adp", self._settings.accuracy, first)
        return None

    def _held(self, cluster: Cluster) -> int:
        return len(self._samples) - int(self._valid_from[cluster.members].max())

    def _needed(self, size: int) -> int:
        """Samples before a cluster of `size` agents first tries: whole windows, of which some are held out."""
        every = HELD_OUT_EVERY["adp"]
        samples = _SURPLUS * unknowns(2 * self._d * size, self._d * size) * every / (every - 1)
        return max(every, round(samples / self._window)) * self._window
