"""What the three environments share: the mission, its episodes, and how they are seen and how they end."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from formation.arrays import Array
from formation.control import Observation
from formation.simulator import Simulator
from missions.errors import InputError, Problem
from missions.runner.stepping import HeldLoop, Source, plan_without_controllers
from missions.spec.resolve.reseed import reseeded

FEATURES = 6
"""Vectors in an agent's row of an observation: q − h, q̇ − ḣ, q, ḣ, ḧ and the measured d."""


class Task:
    def __init__(
        self, source: Source, seed: int | None, overrides: Mapping[str, object] | None, render_mode: str | None
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(Problem(f"there is no render mode {render_mode!r}", 'Use "rgb_array"'))
        self.plan, self.render_mode = plan_without_controllers(source, seed, overrides), render_mode
        self.count, self.dimensions = self.plan.world.start.shape
        self.metadata = {"render_modes": ["rgb_array"], "render_fps": max(1, round(1 / self.plan.world.sample_period))}

    def begin(self, seed: int, itemized: bool = False) -> HeldLoop:
        """An episode: the mission with this seed."""
        return HeldLoop(Simulator(reseeded(self.plan.mission, self.plan.world, seed), None, itemized))

    def observation_space(self) -> Box:
        return Box(-np.inf, np.inf, (self.count, FEATURES * self.dimensions), np.float64)

    def action_space(self) -> Box:
        limit = self.plan.world.fleet.max_force
        high = np.full((self.count, self.dimensions), np.inf if limit is None else limit[:, None])
        return Box(-high, high, dtype=np.float64)

    def render(self, simulator: Simulator) -> np.ndarray:
        from missions.viewer import render

        return render(simulator)


class Seeds:
    """Each episode's seed: the one that `reset` names, or else the next of the series which that seed begins."""

    def __init__(self, first: int) -> None:
        self._first = first
        self._series: np.random.Generator | None = None

    def next(self, given: int | None = None) -> int:
        if given is None and self._series is not None:
            return int(self._series.integers(2**63))
        seed = self._first if given is None else int(given)
        self._series = np.random.default_rng(seed)
        return seed


def features(seen: Observation) -> Array:
    """A row (N, 6d) for each agent."""
    parts = (seen.error, seen.position, seen.target_velocity, seen.target_acceleration, seen.disturbance)
    return np.concatenate(parts, axis=-1)


def ending(simulator: Simulator) -> tuple[bool, bool]:
    """`terminated` if the agents have settled or blown up; `truncated` if a `duration` or a `timeout` ran out."""
    if not simulator.done:
        return False, False
    out_of_time = simulator.status == "timeout" or (simulator.status == "ok" and bool(simulator.route.leg.duration))
    return not out_of_time, out_of_time


def information(simulator: Simulator) -> dict[str, Any]:
    info: dict[str, Any] = {"t": simulator.t, "J": simulator.J, "J_u": simulator.J_u, "seed": simulator.world.seed}
    return info | {"status": simulator.status, "message": simulator.message} if simulator.done else info
