"""Gymnasium's environment: one policy flies the whole fleet."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from formation.arrays import Array
from missions.env.task import Seeds, Task, ending, features, information
from missions.runner.stepping import checked_forces


class FleetEnv(gymnasium.Env):
    def __init__(self, task: Task) -> None:
        self._task, self._seeds, self._loop = task, Seeds(task.plan.seed), task.begin(task.plan.seed)
        self.observation_space, self.action_space = task.observation_space(), task.action_space()
        self.metadata, self.render_mode = task.metadata, task.render_mode

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        self._loop = self._task.begin(self._seeds.next(seed))
        return features(self._loop.observation), information(self._loop.simulator)

    def step(self, action: ArrayLike) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        simulator = self._loop.simulator
        cost = self._loop.step(checked_forces(action, simulator.force.shape))
        return features(self._loop.observation), -cost, *ending(simulator), information(simulator)

    def render(self) -> np.ndarray | None:
        return self._task.render(self._loop.simulator) if self.render_mode else None
