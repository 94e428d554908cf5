"""Gymnasium's vector environment: many worlds, each with its own seed and clock."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from formation.arrays import Array, Mask
from missions.env.stack import Stack
from missions.env.task import Seeds, Task, ending
from missions.errors import InputError, Problem
from missions.runner.stepping import checked_forces


class VectorFleetEnv(VectorEnv):
    """World k has the seed `seed + k`. One that has ended begins again at the next step, whose action it ignores."""

    def __init__(self, task: Task, num_envs: int) -> None:
        if not isinstance(num_envs, int | np.integer) or num_envs < 1:
            raise InputError(Problem(f"{num_envs!r} is not a number of worlds", "Ask for at least 1"))
        self._task, self.num_envs = task, int(num_envs)
        self.metadata, self.render_mode = task.metadata | {"autoreset_mode": AutoresetMode.NEXT_STEP}, task.render_mode
        self.single_observation_space, self.single_action_space = task.observation_space(), task.action_space()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._seeds = [Seeds(task.plan.seed + k) for k in range(num_envs)]
        self._stack: Stack | None = None
        self._ended = np.zeros(num_envs, bool)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """With `options={"reset_mask": mask}`, only the worlds that the mask marks."""
        worlds = range(self.num_envs)
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = [seed + k for k in worlds]
        given = [None] * self.num_envs if seed is None else list(seed)
        mask = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs)), dtype=bool)
        if len(given) != self.num_envs or mask.shape != (self.num_envs,):
            raise ValueError(f"a list of seeds, and a reset_mask, need one entry for each of {self.num_envs} worlds")
        if self._stack is None or mask.all():
            self._stack = Stack([self._task.begin(self._seeds[k].next(given[k])) for k in worlds])
        else:
            for k in np.flatnonzero(mask).tolist():
                self._stack.replace(k, self._task.begin(self._seeds[k].next(given[k])))
        self._ended &= ~mask
        return self._stack.features.copy(), self._information(self._stack)

    def step(self, actions: ArrayLike) -> tuple[Array, Array, Mask, Mask, dict[str, Any]]:
        stack, task = self._begun(), self._task
        forces, before = checked_forces(actions, (self.num_envs, task.count, task.dimensions)), stack.J.copy()
        alone = stack.step(forces, ~self._ended)
        rewards, (terminated, truncated) = before - stack.J, np.zeros((2, self.num_envs), bool)
        for k in alone:
            terminated[k], truncated[k] = ending(stack.loops[k].simulator)
        for k in np.flatnonzero(self._ended).tolist():
            stack.replace(k, task.begin(self._seeds[k].next()))
        self._ended = terminated | truncated
        return stack.features.copy(), rewards, terminated, truncated, self._information(stack)

    def render(self) -> tuple[np.ndarray, ...] | None:
        stack = self._begun()
        return tuple(self._task.render(stack.simulator(k)) for k in range(self.num_envs)) if self.render_mode else None

    def _begun(self) -> Stack:
        if self._stack is None:
            raise RuntimeError("the worlds have not begun: call reset() first")
        return self._stack

    def _information(self, stack: Stack) -> dict[str, Any]:
        """As Gymnasium lays it out: beside each key, a mask `_key` of the worlds that have it."""
        info: dict[str, Any] = {
            "t": stack.t.copy(),
            "J": stack.J.copy(),
            "J_u": stack.J_u.copy(),
            "seed": stack.seeds.copy(),
        }
        info |= {f"_{key}": np.ones(self.num_envs, bool) for key in info}
        for key in ("status", "message") if self._ended.any() else ():
            values = [
                getattr(loop.simulator, key) if ended else None
                for loop, ended in zip(stack.loops, self._ended, strict=True)
            ]
            info |= {key: np.array(values, dtype=object), f"_{key}": self._ended.copy()}
        return info
