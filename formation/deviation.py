"""How far the agents have strayed from their targets, and from their shape."""

import math

import numpy as np

from formation.arrays import Array, squared_lengths
from formation.state import position

_BATCH = 20_000
"""Agents times steps that are examined together: few enough to stay in the processor's cache."""


class Deviation:
    """The largest of |q_i − h_i| so far, and of the same once the fleet's mean offset is taken away, in m."""

    def __init__(self) -> None:
        self._errors: list[Array] = []
        self._tracking = self._shape = 0.0

    def add(self, error: Array) -> None:
        """The errors (N, 2d) at one more instant."""
        self._errors.append(error)
        if len(self._errors) * len(error) >= _BATCH:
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
        if self._errors:
            offsets, self._errors = position(np.array(self._errors)).transpose(2, 0, 1).copy(), []
            self._tracking = max(self._tracking, float(squared_lengths(offsets.T).max()))
            offsets -= offsets.mean(axis=2, keepdims=True)
            self._shape = max(self._shape, float(squared_lengths(offsets.T).max()))
