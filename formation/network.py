"""Radio links with delay and loss: each agent acts on the last state that it received from each other agent."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from formation.arrays import Array, Indices, block_diagonal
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


class Channel:
    """Directed links between N agents. At every sample each agent sends one row of numbers along its links."""

    def __init__(self, radio: Radio, period: float, seed: int, t: float = 0.0) -> None:
        """The first sample is at time `t`."""
        self.sent = 0
        self.lost = 0
        self._loss = radio.loss
        self._in_transit: deque[Array] = deque(maxlen=radio.lag(period) + 1)
        self._salt = int(stream(seed, "network").integers(2**63))
        self._samples = round(t / period)
        self.senders: Indices = np.zeros(0, np.intp)
        self._link_keys = np.zeros(0, np.uint64)
        self._copies: Array = np.zeros((0, 0))

    def send(self, rows: Array) -> None:
        """Begin a sample, with each agent's message (N, k)."""
        self._in_transit.append(rows)
        self._samples += 1

    def connect(self, receivers: Indices, senders: Indices) -> None:
        """A new link starts from its sender's message of one delay ago. An old one keeps what it last received."""
        count, width = self._in_transit[0].shape
        keys = _mix((receivers * count + senders).astype(np.uint64) + np.uint64(self._salt))
        copies = self._in_transit[0][senders]
        _, now, before = np.intersect1d(keys, self._link_keys, assume_unique=True, return_indices=True)
        copies[now] = self._copies[before].reshape(-1, width)
        self.senders, self._link_keys, self._copies = senders, keys, copies

    def receive(self) -> Array:
        """The last message (L, k) that has come along each link."""
        fresh = self._in_transit[0].take(self.senders, axis=0)
        if self._loss:
            lost = self._uniform() < self._loss
            fresh[lost] = self._copies[lost]
            self.lost += int(lost.sum())
        self._copies = fresh
        self.sent += len(fresh)
        return fresh

    def _uniform(self) -> Array:
        """One draw per link, fixed by seed, sample and link: a link fares the same under every controller."""
        return _mix(self._link_keys + np.uint64(self._samples * 0x9E3779B97F4A7C15 % 2**64)) / 2.0**64


class Network(Channel):
    """Each agent sends its state to each agent whose force depends on it under a gain."""

    _gain: Feedback | None = None

    def feedback(self, gain: Feedback | None, state: Array, goal: Array) -> Array | None:
        """Exchange one round of states (N, 2d), and return −K x (N, d) as the receivers compute it."""
        self.send(state)
        if gain is None:
            return None
        if gain is not self._gain:
            self._split(gain, *state.shape)
        others = self.receive() - goal.take(self.senders, axis=0)
        return -(self._own @ (state - goal).ravel() + self._remote @ others.ravel()).reshape(len(state), -1)

    def _split(self, gain: Feedback, count: int, n: int) -> None:
        """Split K into each agent's own block and one block per directed link."""
        if gain.links > MAX_LINKS:
            raise ControlError(
                f"the gain uses {gain.links:,} links, and `network` simulates at most {MAX_LINKS:,}. "
                "Use hlqr or hrl with small clusters, or ren with `graph: formation`."
            )
        K = gain.matrix().tobsr((d := n // 2, n))
        receivers = np.repeat(np.arange(count), np.diff(K.indptr))
        own = receivers == K.indices
        diagonal = np.zeros((count, d, n))
        diagonal[receivers[own]] = K.data[own]
        receivers = receivers[~own]
        layout = (K.data[~own], np.arange(len(receivers)), np.searchsorted(receivers, np.arange(count + 1)))
        self._remote = sparse.bsr_array(layout, shape=(d * count, n * len(receivers)), blocksize=(d, n)).tocsr()
        self._own, self._gain = block_diagonal(diagonal), gain
        self.connect(receivers, K.indices[~own])


def _mix(z: np.ndarray) -> np.ndarray:
    """The SplitMix64 output function (Steele, Lea and Flood, 2014)."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
