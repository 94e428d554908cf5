"""The agents' parameters, stacked."""

import numpy as np

from formation.agents import Fleet
from formation.streams import stream
from missions.spec.keys.agents import Mass, Uniform, as_matrix
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.rules import one_each


def build_fleet(mission: Mission, count: int, findings: Findings) -> Fleet:
    agents = mission.agents
    return Fleet(
        mass=matrices(agents.mass, count, mission.seed, ("agents", "mass"), findings),
        damping=matrices(agents.damping, count, mission.seed, ("agents", "damping"), findings),
        radius=_each(agents.radius, count, "radius", findings),
        max_force=None if agents.max_force is None else _each(agents.max_force, count, "max_force", findings),
    )


def matrices(spec: Mass, count: int, seed: int, keys: Keys, findings: Findings, change: int = 0) -> np.ndarray:
    """Masses or dampings (count, 2, 2). Each, and each `change` in flight, is drawn from a stream of its own."""
    if isinstance(spec, list):
        one_each(spec, count, keys, findings)
        return np.array([as_matrix(entry) for entry in spec])
    if isinstance(spec, Uniform):
        low, high = spec.uniform
        values = stream(seed, "parameters", int(keys[-1] == "damping"), change).uniform(low, high, count)
    else:
        values = np.full(count, spec)
    return values[:, None, None] * np.eye(2)


def _each(spec: float | list[float], count: int, key: str, findings: Findings) -> np.ndarray:
    if isinstance(spec, list):
        one_each(spec, count, ("agents", key), findings)
        return np.array(spec)
    return np.full(count, spec)
