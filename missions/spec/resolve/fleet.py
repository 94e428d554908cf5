"""The agents' parameters, stacked."""

import numpy as np

from formation.agents import Fleet
from formation.streams import stream
from missions.spec.keys.agents import Mass, Uniform, as_matrix
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.rules import one_each
from missions.spec.resolve.vectors import wrong_dimensions


def build_fleet(mission: Mission, count: int, findings: Findings) -> Fleet:
    agents = mission.agents
    return Fleet(
        mass=matrices(agents.mass, count, mission, ("agents", "mass"), findings),
        damping=matrices(agents.damping, count, mission, ("agents", "damping"), findings),
        radius=_each(agents.radius, count, "radius", findings),
        max_force=None if agents.max_force is None else _each(agents.max_force, count, "max_force", findings),
    )


def matrices(spec: Mass, count: int, mission: Mission, keys: Keys, findings: Findings, change: int = 0) -> np.ndarray:
    """Masses or dampings (count, d, d). Each, and each `change` in flight, is drawn from a stream of its own."""
    if isinstance(spec, list):
        one_each(spec, count, keys, findings)
        return _listed(spec, mission.dimensions, keys, findings)
    if isinstance(spec, Uniform):
        low, high = spec.uniform
        values = stream(mission.seed, "parameters", int(keys[-1] == "damping"), change).uniform(low, high, count)
    else:
        values = np.full(count, spec)
    return values[:, None, None] * np.eye(mission.dimensions)


def _listed(entries: list, dimensions: int, keys: Keys, findings: Findings) -> np.ndarray:
    listed = [as_matrix(entry, dimensions) for entry in entries]
    for index, matrix in enumerate(listed):
        if len(matrix) != dimensions:
            what = f"this is for {len(matrix)} dimensions, and the mission has {dimensions}"
            fix = f"Write a number, {dimensions} diagonal entries or a {dimensions} × {dimensions} matrix"
            wrong_dimensions((*keys, index), what, f"{fix}; or set `dimensions: {len(matrix)}`", findings)
            return np.tile(np.eye(dimensions), (len(listed), 1, 1))
    return np.array(listed)


def _each(spec: float | list[float], count: int, key: str, findings: Findings) -> np.ndarray:
    if isinstance(spec, list):
        one_each(spec, count, ("agents", key), findings)
        return np.array(spec)
    return np.full(count, spec)
