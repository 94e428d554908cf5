"""Missions as environments for reinforcement learning. Actions are forces, and an episode's rewards sum to −J."""

from collections.abc import Mapping

try:
    from missions.env.fleet import FleetEnv
    from missions.env.parallel import ParallelFleetEnv
    from missions.env.vector import VectorFleetEnv
except ModuleNotFoundError as error:
    if error.name not in ("gymnasium", "pettingzoo"):
        raise
    fix = 'Install formation-sim with its rl extra: in a clone, pip install ".[rl]"'
    raise ModuleNotFoundError(f"missions.env needs {error.name}. {fix}", name=error.name) from None

from missions.env.task import Task
from missions.runner.stepping import Source

__all__ = ["make_env", "make_parallel_env", "make_vector_env"]

Overrides = Mapping[str, object] | None


def make_env(
    source: Source, *, seed: int | None = None, overrides: Overrides = None, render_mode: str | None = None
) -> FleetEnv:
    """Gymnasium's `Env`, with one policy for the fleet. The mission is given as to `run_mission`."""
    return FleetEnv(Task(source, seed, overrides, render_mode))


def make_parallel_env(
    source: Source, *, seed: int | None = None, overrides: Overrides = None, render_mode: str | None = None
) -> ParallelFleetEnv:
    """PettingZoo's `ParallelEnv`, with a policy for each agent, which sees itself and its neighbours."""
    return ParallelFleetEnv(Task(source, seed, overrides, render_mode))


def make_vector_env(
    source: Source,
    num_envs: int,
    *,
    seed: int | None = None,
    overrides: Overrides = None,
    render_mode: str | None = None,
) -> VectorFleetEnv:
    """Gymnasium's `VectorEnv`: `num_envs` worlds of `make_env`, stepped as one fleet in this process."""
    return VectorFleetEnv(Task(source, seed, overrides, render_mode), num_envs)
