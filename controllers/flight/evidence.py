"""What a learning fleet has seen: its observations, gathered into windows and fitted agent by agent."""

from dataclasses import replace

import numpy as np

from controllers.agents import stack, unstack
from controllers.hierarchy import Cluster
from formation.arrays import Mask
from formation.control import Observation
from learning.adp import unknowns
from learning.identify import Estimates, Fit
from learning.lesson import HELD_OUT_EVERY, Learner
from learning.samples import Array, Intervals, concatenate

KINEMATICS = np.block([[np.zeros((2, 2)), np.eye(2), np.zeros((2, 2))], [np.zeros((2, 2)), np.full((2, 4), np.nan)]])
"""[A B] as far as it is known without M and C: q̇ = v, and nothing depends on where the agent is."""

WINDOW = 0.2
"""Seconds between two looks at the response, to scale the probing or to notice a change."""
BLOCK = 6
"""Windows that are fitted, or held out, as one. Damping shows in slow motion, so under noise it needs long spans."""
_ADP_SURPLUS = 2
"""Samples per unknown before adp first tries."""


class Evidence:
    def __init__(self, count: int, period: float, learner: Learner, noisy: bool) -> None:
        self._period, self._learner = period, learner
        self._differences_positions = learner == "adp" or not noisy  # adp needs clean samples in any case
        self._length = max(3, round(WINDOW / period))
        self.window_time = self._length * period
        self.training, self.held_out = Fit(count, KINEMATICS), Fit(count, KINEMATICS)
        self._recent: list[Observation] = []
        self._pending: list[Intervals] = []
        self._blocks = 0
        self._log: list[Intervals] = []
        """The training blocks, for adp."""
        self._valid_from = np.zeros(count, int)

    def observe(self, seen: Observation) -> Intervals | None:
        """Take in a sample, and return the window (T, N, ...) that it completes, if any."""
        if self._recent and abs(seen.t - self._recent[-1].t - self._period) > 1e-6 * self._period:
            self._recent, self._pending = [], []  # another controller flew meanwhile, or the clock began afresh
        self._recent.append(seen)
        if len(self._recent) <= self._length:
            return None
        samples, self._recent = self._recent, [seen]
        state, w = np.array([s.state for s in samples]), np.array([s.force + s.mean_disturbance for s in samples[1:]])
        x = (state[1:] + state[:-1]) / 2
        x[..., :2] -= seen.target
        window = Intervals(np.full(self._length, self._period), x, np.diff(state, axis=0) / self._period, w)
        return with_true_means(window) if self._differences_positions else window

    def keep(self, window: Intervals, agents: Mask) -> bool:
        """Put a window towards the fits of `agents`, and say whether it completed a block, so that they changed."""
        self._pending.append(window)
        if len(self._pending) < BLOCK:
            return False
        block, self._pending = concatenate(self._pending), []
        self._blocks += 1
        spare = self._blocks % HELD_OUT_EVERY[self._learner] == 0
        (self.held_out if spare else self.training).add(block, agents)
        if self._learner == "adp" and not spare:
            self._log.append(block)
        return True

    def forget(self, agents: np.ndarray) -> None:
        self.training.forget(agents)
        self.held_out.forget(agents)
        self._valid_from[agents] = len(self._log)
        self._pending = []

    def contradicted(self, sensor_noise: Array) -> Mask:
        """The agents that seem to have changed while their samples were gathered."""
        span = BLOCK * self.window_time
        return self.training.contradicted(sensor_noise, span) | self.held_out.contradicted(sensor_noise, span)

    def time_needed(self, size: int) -> float:
        """Seconds of probing before a cluster of `size` agents first tries to learn."""
        blocks = every = HELD_OUT_EVERY[self._learner]
        if self._learner == "adp":
            samples = _ADP_SURPLUS * unknowns(4 * size, 2 * size) * every / (every - 1)
            blocks = max(blocks, round(samples / (BLOCK * self._length)))
        return blocks * BLOCK * self.window_time

    def samples(self, cluster: Cluster) -> Intervals:
        """The training intervals of a cluster as one system, since any of its agents last changed."""
        windows = self._log[self._valid_from[cluster.members].max() :]
        return concatenate([window.map(lambda v: v[:, cluster.members].reshape(len(v), -1)) for window in windows])


def with_true_means(data: Intervals) -> Intervals:
    """Take the mean velocity from the change in position: exact at any stiffness, but only for clean positions."""
    return replace(data, x=np.concatenate([data.x[..., :2], data.rate[..., :2]], axis=-1), exact=True)


def model_of(cluster: Cluster, estimates: Estimates) -> tuple[Array, Array]:
    return stack(unstack(estimates.A[cluster.members], estimates.B[cluster.members]))
