"""How far the agents have strayed from their targets, and from their shape."""

import math

import numpy as np

from formation.arrays import Array, dot
from formation.state import position

_BATCH = 16_000
"""Agents times steps that are examined together: few enough to stay in the processor's cache."""


class Deviation:
    """The largest of |q_i − h_i| so far, and of the same once the fleet's mean offset is taken away, in m."""

    def __init__(self, count: int, dimensions: int) -> None:
        self._offsets, self._length = np.empty((dimensions, max(1, _BATCH // count), count)), 0
        self._tracking = self._shape = 0.0

    def add(self, error: Array) -> None:
        """The errors (N, 2d) at one more instant."""
        self._offsets[:, self._length] = position(error).T
        self._length += 1
        if self._length == self._offsets.shape[1]:
            self._catch_up()

    @property
    def tracking(self) -> float:
        self._catch_up()
        return math.sqrt(self._tracking)

    @property
    def shape(self) -> float:
        self._catch_up()
        return math.sqrt(self._shape)

    def _catch_up(self) -> None:
        if self._length:
            offsets, self._length = self._offsets[:, : self._length], 0
            self._tracking = max(self._tracking, float(dot(offsets, offsets).max()))
            offsets -= offsets.mean(axis=2, keepdims=True)
            self._shape = max(self._shape, float(dot(offsets, offsets).max()))
