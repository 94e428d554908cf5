"""adp in a mission: gather exact samples under the probing law, until each cluster can learn its own gain."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from controllers.flight.progress import Progress
from controllers.flight.settings import BUDGET, Settings
from controllers.hierarchy import Cluster
from controllers.offline import local_problem
from formation.arrays import Mask
from formation.control import ControlError, Observation
from formation.route import INSTANT
from formation.state import position, state_of
from learning import LearningError
from learning.adp import unknowns
from learning.cluster import HELD_OUT_EVERY, LocalGain, LocalProblem, learn_local_gain
from learning.records import fit_record
from learning.samples import Array, Intervals

WINDOW = 1.2
"""Seconds of samples that are fitted, or held out, as one."""
_SURPLUS = 2
"""Samples for each unknown before a cluster first tries."""
_PATIENCE = 1.25
"""After a failed try, a cluster probes until it has this many times the data."""


def kinematics(d: int) -> Array:
    """[A B] as far as it is known without M and C: q̇ = v, and nothing depends on where the agent is."""
    zero = np.zeros((d, d))
    return np.block([[zero, np.eye(d), zero], [zero, np.full((d, 2 * d), np.nan)]])


def with_true_means(data: Intervals) -> Intervals:
    """Take the mean velocity from the change in position: exact at any stiffness, but only for clean positions."""
    return replace(data, x=state_of(position(data.x), position(data.rate)), exact=True)


class DirectLearner:
    def __init__(
        self, shape: tuple[int, ...], settings: Settings, first_gain: Callable[..., Array], executor: Executor | None
    ) -> None:
        """`first_gain` gives a stabilizing gain for a cluster's members."""
        self._settings, self._first_gain, self._map = settings, first_gain, executor.map if executor else map
        self._d, self._window = shape[1], max(round(WINDOW / settings.period), 18)
        self._last: Observation | None = None
        self._samples: list[tuple[Array, Array, Array]] = []
        self._valid_from = np.zeros(shape[0], int)
        self._due: dict[Progress, int] = {}
        self._began = 0

    def begin(self, clusters: list[Progress], at_least: int) -> None:
        """These clusters are to learn, each from as many samples as one of `at_least` agents needs."""
        self._due = {progress: self._needed(max(len(progress.cluster.members), at_least)) for progress in clusters}
        self._began = len(self._samples)

    def observe(self, seen: Observation, changed: Mask) -> None:
        """Keep the interval that ends at this sample, and drop what came before it for agents that have `changed`."""
        last, self._last, period = self._last, seen, self._settings.period
        if last is not None and abs(seen.t - last.t - period) < INSTANT:
            middle = (seen.state + last.state) / 2 - state_of(seen.target)
            self._samples.append((middle, (seen.state - last.state) / period, seen.force + seen.mean_disturbance))
        self._valid_from[changed] = len(self._samples)

    def attempt(self) -> list[Progress]:
        """Let each cluster try whose time has come, and return those that have learned."""
        if self._samples and (len(self._samples) - self._began) % min(self._window, 10):
            return []
        for progress, due in self._due.items():
            progress.share = min(self._held(progress.cluster) / due, 1.0)
        ready = [progress for progress in self._due if progress.share == 1]
        problems = {progress: self._problem(progress) for progress in ready}
        posed = {progress: problem for progress, problem in problems.items() if problem}
        for progress, result in zip(posed, self._map(learn_local_gain, posed.values()), strict=True):
            progress.result = result
        for progress in ready:
            held = self._held(progress.cluster)
            progress.record(held * self._settings.period, progress.result.validation_error)
            self._due[progress] = round(_PATIENCE * held)
        self._due = {progress: due for progress, due in self._due.items() if progress.result.K is None}
        return [progress for progress in ready if progress.result.K is not None]

    def check_budget(self) -> None:
        """Raise `ControlError` if a cluster has no gain, and its time is spent."""
        for progress in self._due if (len(self._samples) - self._began) % 10 == 0 else ():
            if self._spent(progress.cluster):
                raise ControlError(self.explain(progress))

    def explain(self, progress: Progress) -> str:
        """Why a cluster has no gain, and what to change."""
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
        return with_true_means(Intervals(np.full(len(x), self._settings.period), x, rate, w))

    def _problem(self, progress: Progress) -> LocalProblem | None:
        cluster, data = progress.cluster, self.samples(progress.cluster)
        records = (Intervals(data.h, data.x[:, i], data.rate[:, i], data.w[:, i], True) for i in range(data.x.shape[1]))
        fits = [fit_record(record, self._window, "adp", kinematics(self._d)) for record in records]
        try:
            return local_problem(cluster, fits, "adp", self._settings.accuracy, self._first_gain(cluster.members))
        except LearningError:
            progress.result = LocalGain(None, objection="its samples do not determine a gain")
            return None

    def _held(self, cluster: Cluster) -> int:
        return len(self._samples) - int(self._valid_from[cluster.members].max())

    def _needed(self, size: int) -> int:
        """Samples before a cluster of `size` agents first tries: whole windows, of which some are held out."""
        every = HELD_OUT_EVERY["adp"]
        samples = _SURPLUS * unknowns(2 * self._d * size, self._d * size) * every / (every - 1)
        return max(every, round(samples / self._window)) * self._window
