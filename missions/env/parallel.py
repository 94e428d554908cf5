"""PettingZoo's parallel environment: each agent sees itself, and hears its neighbours in the formation graph."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike
from pettingzoo import ParallelEnv

from formation.arrays import Array, squared_lengths
from formation.cost import Cost
from formation.network import Channel, Radio
from missions.env.task import FEATURES, Seeds, Task, ending, features, information
from missions.runner.stepping import checked_forces


class ParallelFleetEnv(ParallelEnv):
    """An observation has the agent's own row, then one for each neighbour in order, then zeros.

    Its last column is that row's weight in J: the agent's own if it leads, and the edge's for a neighbour.
    """

    def __init__(self, task: Task) -> None:
        self._task, self._seeds = task, Seeds(task.plan.seed)
        self.metadata, self.render_mode = task.metadata | {"name": "formation_sim"}, task.render_mode
        self.possible_agents = [f"agent_{number}" for number in range(1, task.count + 1)]
        neighbours = max(int(np.diff(leg.cost.graph.indptr).max()) for leg in task.plan.world.legs)
        self._shape, forces = (1 + neighbours, FEATURES * task.dimensions + 1), task.action_space()
        self.state_space = task.observation_space()
        self.observation_spaces = {name: Box(-np.inf, np.inf, self._shape, np.float64) for name in self.possible_agents}
        self.action_spaces = {
            name: Box(-high, high, dtype=np.float64)
            for name, high in zip(self.possible_agents, forces.high, strict=True)
        }
        self._begin(task.plan.seed)

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict, dict]:
        self._begin(self._seeds.next(seed))
        return self._observe(), {name: information(self._loop.simulator) for name in self.agents}

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[dict, dict, dict, dict, dict]:
        simulator, names = self._loop.simulator, self.possible_agents
        if not simulator.done and (missing := [name for name in names if name not in actions]):
            raise ValueError(f"there is no action for {missing[0]}: give one for each of `agents`")
        t, before = simulator.t, simulator.error_cost
        self._loop.step(
            checked_forces(
                [actions.get(name, np.zeros(self._task.dimensions)) for name in names], simulator.force.shape
            )
        )
        effort = simulator.route.leg.cost.effort * squared_lengths(simulator.force) * (simulator.t - t)
        rewards = dict(zip(names, (before - simulator.error_cost - effort).tolist(), strict=True))
        terminated, truncated = (dict.fromkeys(names, flag) for flag in ending(simulator))
        self.agents = [] if simulator.done else list(names)
        return self._observe(), rewards, terminated, truncated, {name: information(simulator) for name in names}

    def state(self) -> Array:
        """The observation of `make_env`, for a critic that sees all."""
        return features(self._loop.observation)

    def render(self) -> np.ndarray | None:
        return self._task.render(self._loop.simulator) if self.render_mode else None

    def _begin(self, seed: int) -> None:
        self._loop, self.agents = self._task.begin(seed, itemized=True), list(self.possible_agents)
        world = self._loop.simulator.world
        self._channel = Channel(world.radio or Radio(), world.sample_period, seed)
        self._connected: Cost | None = None

    def _observe(self) -> dict[str, Array]:
        own, cost = self.state(), self._loop.simulator.route.leg.cost
        graph, rows = cost.graph, np.zeros((len(own), *self._shape))
        receivers = np.arange(len(own)).repeat(np.diff(graph.indptr))
        self._channel.send(own)
        if cost is not self._connected:
            self._channel.connect(receivers, graph.indices)
            self._connected = cost
        rows[:, 0] = np.column_stack([own, cost.leader * cost.leaders])
        places = 1 + np.arange(graph.nnz) - graph.indptr[receivers]
        rows[receivers, places] = np.column_stack([self._channel.receive(), cost.formation * graph.data])
        return dict(zip(self.possible_agents, rows, strict=True))
