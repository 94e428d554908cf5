"""Radio links with delay and loss: each agent acts on the last state that it received from each other agent."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from formation.arrays import Array, block_diagonal
from formation.control import ControlError, Feedback
from formation.route import INSTANT
from formation.streams import stream

MAX_LINKS = 500_000
"""Each link holds two copies of a state and two blocks of the gain, so their number is bounded."""


@dataclass(frozen=True)
class Radio:
    """Each message takes `delay` seconds, and is lost with probability `loss`."""

    delay: float = 0.0
    loss: float = 0.0

    def lag(self, period: float) -> int:
        """The delay in samples: a message is used at the first sample after it arrives."""
        return math.ceil(self.delay / period - INSTANT)


class Network:
    """At every sample, each agent sends its measured state to each agent whose force depends on it."""

    def __init__(self, radio: Radio, period: float, seed: int) -> None:
        self.sent = 0
        self.lost = 0
        self._loss = radio.loss
        self._in_transit: deque[Array] = deque(maxlen=radio.lag(period) + 1)
        self._salt = int(stream(seed, "network").integers(2**63))
        self._samples = 0
        self._gain: Feedback | None = None
        self._link_keys, self._copies = np.zeros(0, np.uint64), np.zeros((0, 0))

    def feedback(self, gain: Feedback | None, state: Array, goal: Array) -> Array | None:
        """Exchange one round of measured states (N, 2d), and return −K x (N, d) as the receivers compute it."""
        self._in_transit.append(state)
        self._samples += 1
        if gain is None:
            return None
        if gain is not self._gain:
            self._connect(gain)
        arrived = self._uniform() >= self._loss
        self._copies[arrived] = self._in_transit[0][self._senders[arrived]]
        self.sent += len(arrived)
        self.lost += len(arrived) - int(arrived.sum())
        others = self._copies - goal[self._senders]
        return -(self._own @ (state - goal).ravel() + self._remote @ others.ravel()).reshape(len(state), -1)

    def _connect(self, gain: Feedback) -> None:
        """Split K into each agent's own block and one block per directed link."""
        if gain.links > MAX_LINKS:
            raise ControlError(
                f"the gain uses {gain.links:,} links, and `network` simulates at most {MAX_LINKS:,}. "
                "Use hlqr or hrl with small clusters, or ren with `graph: formation`."
            )
        count, n = self._in_transit[0].shape
        K = gain.matrix().tobsr((d := n // 2, n))
        receivers = np.repeat(np.arange(count), np.diff(K.indptr))
        own = receivers == K.indices
        diagonal = np.zeros((count, d, n))
        diagonal[receivers[own]] = K.data[own]
        receivers, self._senders = receivers[~own], K.indices[~own]
        layout = (K.data[~own], np.arange(len(receivers)), np.searchsorted(receivers, np.arange(count + 1)))
        self._remote = sparse.bsr_array(layout, shape=(d * count, n * len(receivers)), blocksize=(d, n)).tocsr()
        self._own = block_diagonal(diagonal)
        # A new link starts from its sender's state of one delay ago. An old one keeps what it last received.
        keys = _mix((receivers * count + self._senders).astype(np.uint64) + np.uint64(self._salt))
        copies = self._in_transit[0][self._senders]
        _, now, before = np.intersect1d(keys, self._link_keys, assume_unique=True, return_indices=True)
        copies[now] = self._copies[before].reshape(-1, n)
        self._gain, self._link_keys, self._copies = gain, keys, copies

    def _uniform(self) -> Array:
        """One draw per link, fixed by seed, sample and link: a link fares the same under every controller."""
        return _mix(self._link_keys + np.uint64(self._samples * 0x9E3779B97F4A7C15 % 2**64)) / 2.0**64


def _mix(z: np.ndarray) -> np.ndarray:
    """The SplitMix64 output function (Steele, Lea and Flood, 2014)."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
