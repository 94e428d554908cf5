"""What is kept of a flight, within a memory budget."""

import math
from dataclasses import fields

import numpy as np

from formation.route import INSTANT
from formation.simulator import Simulator
from missions.results import Trajectory

BUDGET = 128 * 2**20
"""Bytes of samples for one run. A run that would pass it keeps every second sample, and records half as often."""

_BYTES_PER_AXIS, _BYTES_PER_SAMPLE = 49, 1000
"""Six numbers for each agent and axis, and Python's own objects."""


class Recorder:
    def __init__(self, period: float, count: int, dimensions: int) -> None:
        self.period = period
        self._capacity = max(16, BUDGET // (_BYTES_PER_AXIS * dimensions * count + _BYTES_PER_SAMPLE) // 2 * 2)
        self._samples: list[dict[str, object]] = []
        self._due = 0.0

    def offer(self, simulator: Simulator) -> None:
        """Record the present instant if it is time to."""
        if simulator.t < self._due - INSTANT:
            return
        if len(self._samples) >= self._capacity:
            self._samples, self.period = self._samples[::2], 2 * self.period
        self._samples.append(_sample(simulator))
        self._due = (math.floor(simulator.t / self.period + 1e-6) + 1) * self.period

    def trajectory(self, simulator: Simulator) -> Trajectory:
        """All that was recorded, and the present instant."""
        samples = [*(sample for sample in self._samples if sample["t"] != simulator.t), _sample(simulator)]
        return Trajectory(**{part.name: np.array([s[part.name] for s in samples]) for part in fields(Trajectory)})


def _sample(simulator: Simulator) -> dict[str, object]:
    return {
        "t": simulator.t,
        "q": simulator.position,
        "v": simulator.velocity,
        "u": simulator.force,
        "h": simulator.target.copy(),
        "d": simulator.disturbance(simulator.t),
        "impulse": simulator.impulse,
        "filtered": simulator.filtered.view(np.uint8),
        "J": simulator.J,
        "J_u": simulator.J_u,
        "waypoint": simulator.route.index + 1,
    }
