"""A bank of Kalman filters along one axis, one for each spectrum of gusts, through which many signals pass at once.

A filter's gains depend on no data, so agents and axes share them. And it is linear, so each cause of motion can pass
through it alone. The innovations under any model are then a weighted sum of those of the causes, and the sum of their
squares is a quadratic form in the model. This is known as separate-bias filtering.
"""

import numpy as np

from formation.arrays import Array, Indices, Mask
from formation.estimation.wind import Spectrum, process_noise
from formation.sensors import Sensors

_DECAYS = np.geomspace(0.2, 50, 12)
"""The sizes of D = M⁻¹C, in 1/s, that have filters of their own. Drag is reckoned from the readings, and so
brings in D times their noise, which would pass for a gust. An agent takes the next size above its own."""
_TELLING = 3.0
"""A rate, in rad/s, at which gusts must be told. Of position and velocity, the one that is less noisy there is read."""
_BLOCK, _BATCH = 20, 32
"""The samples and the agents that are filtered in one product of matrices, which then fits the processor's cache."""


class Whitening:
    """A filter's state is q and v, less their readings, and then a and ȧ. K is the number of spectra."""

    def __init__(self, spectra: Spectrum, sensors: Sensors, period: float, shape: tuple[int, int]) -> None:
        """For c signals of each of N agents, `shape` = (N, c)."""
        self.measured = int(sensors.velocity and sensors.velocity_noise <= _TELLING * sensors.position_noise)
        """The entry of the state that is read: 0 for q, and 1 for v."""
        count, decays = len(spectra.rate), _DECAYS[:, None]
        self.products = np.zeros((count, *shape, shape[1]))
        """The products (K, N, c, c) of the signals' standardized innovations, summed over time."""
        self.logs = np.zeros((count, shape[0]))
        """The logarithms (K, N) of the innovations' variances, summed likewise."""
        self._noise = (sensors.velocity_noise if self.measured else sensors.position_noise) ** 2
        chain = np.eye(4) + period * np.eye(4, k=1) + period**2 / 2 * np.eye(4, k=2)
        self._step = np.tile(chain, (len(decays), count, 1, 1))
        self._step[..., self.measured, self.measured] = np.exp(-period * decays)
        self._step[..., 2:, 2:] = spectra.transition(period)[:, :, :2]
        self._process = spectra.intensity[:, None, None] * process_noise(period, 1)
        at_rest = np.pad(spectra.variances, ((0, 0), (2, 0)))[:, :, None] * np.eye(4)
        self._covariance = np.broadcast_to(at_rest, self._step.shape)
        self._state = np.zeros((count, 4, *shape))
        self._decay: Array = np.zeros(shape[0])
        self._waiting: list[Array] = []

    def add(self, increments: Array, decay: Array) -> None:
        """What each signal adds to q and to v in one sample, (2, N, c), and the size (N,) of D."""
        self._waiting.append(increments)
        self._decay = decay
        if len(self._waiting) == _BLOCK:
            self.flush()

    def forget(self, agents: Mask) -> None:
        self.flush()
        self._state[:, :, agents] = self.products[:, agents] = self.logs[:, agents] = 0

    def flush(self) -> None:
        """Bring the sums up to date."""
        if not self._waiting:
            return
        increments, self._waiting = np.concatenate(self._waiting), []
        decays, sizes = np.unique(np.searchsorted(_DECAYS[:-1], self._decay), return_inverse=True)
        responses, logs = self._responses(len(increments) // 2, decays)
        for size, response in enumerate(responses):
            alike = np.flatnonzero(sizes == size)
            for first in range(0, len(alike), _BATCH):
                self._filter(alike[first : first + _BATCH], response, increments)
        self.logs += logs[sizes].T

    def _filter(self, agents: Indices, response: Array, increments: Array) -> None:
        state = self._state[:, :, agents]
        filtered = response[:, :, :4] @ state.reshape(len(state), 4, -1)
        filtered += response[:, :, 4:] @ increments[:, agents].reshape(len(increments), -1)
        filtered = filtered.reshape(len(state), -1, *state.shape[2:])
        self._state[:, :, agents], innovations = filtered[:, :4], filtered[:, 4:].swapaxes(1, 2)
        self.products[:, agents] += np.ascontiguousarray(innovations.mT) @ innovations

    def _responses(self, samples: int, decays: Indices) -> tuple[Array, Array]:
        """Advance the filters of these `decays`. The others, which no agent needs, take the nearest one's covariance.

        Gives their matrices from the state and the increments to the last state and the innovations, and their `logs`.
        """
        step, process, P = self._step[decays], self._process, self._covariance[decays]
        state, transposed, innovations, deviations = np.eye(4, 4 + 2 * samples), step.mT.copy(), [], []
        for k in range(samples):
            state, P = step @ state, step @ P @ transposed + process
            state[..., :2, 4 + 2 * k : 6 + 2 * k] += np.eye(2)
            deviations.append(np.sqrt(np.abs(P[:, :, self.measured, self.measured, None, None]) + self._noise))
            innovations.append(state[:, :, self.measured, None] / deviations[-1])
            gain = P[..., self.measured, None] / deviations[-1]
            P -= gain * gain.mT
            state -= gain * innovations[-1]
        self._covariance = P[np.abs(np.arange(len(_DECAYS))[:, None] - decays).argmin(axis=1)]
        return np.concatenate([state, *innovations], axis=2), 2 * np.log(deviations).sum(axis=(0, 3, 4))
