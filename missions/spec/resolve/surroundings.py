"""Disturbances, and the events that act on the world."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from formation.disturbances import Constant, DecayingCosine, Disturbance, Gust, Sine
from formation.events import ChangeAgents, Event, GoTo, Shove
from missions.spec.keys.surroundings import Event as EventKeys
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.fleet import matrices
from missions.spec.resolve.rules import in_fleet, one_each, one_of
from missions.spec.resolve.vectors import vector, vectors


def disturbances(mission: Mission, count: int, findings: Findings) -> Iterator[Disturbance]:
    for index, spec in enumerate(mission.disturbances):
        keys, given = ("disturbances", index, "amplitude"), cast(list, spec.amplitude)
        if isinstance(given[0], list):
            amplitude = vectors(given, mission.dimensions, keys, findings)
        else:
            amplitude = np.tile(vector(given, mission.dimensions, keys, findings), (count, 1))
        one_each(amplitude, count, keys, findings)
        if spec.type == "sine":
            yield Sine(amplitude, spec.period, math.radians(spec.phase))
        elif spec.type == "gust":
            yield Gust(amplitude, spec.period, mission.seed, index)
        else:
            yield Constant(amplitude) if spec.type == "constant" else DecayingCosine(amplitude)


def world_events(mission: Mission, count: int, findings: Findings) -> Iterator[Event]:
    """All events but the switches, whose keys are checked here all the same."""
    changes = 0
    for index, spec in enumerate(mission.events):
        keys = ("events", index)
        action = _action(spec, keys, findings)
        agents = np.array(spec.agents or [], dtype=np.intp) - 1
        in_fleet(spec.agents or [], count, (*keys, "agents"), findings)
        if action == "goto" and spec.goto:
            yield GoTo(spec.at, vector(spec.goto, mission.dimensions, (*keys, "goto"), findings))
        elif action == "shove" and spec.shove:
            yield Shove(spec.at, agents, vector(spec.shove, mission.dimensions, (*keys, "shove"), findings))
        elif action in ("mass", "damping") and spec.agents:
            changes += 1
            new = {
                key: matrices(value, len(agents), mission, (*keys, key), findings, changes)
                for key, value in (("mass", spec.mass), ("damping", spec.damping))
                if value is not None
            }
            yield ChangeAgents(spec.at, agents, **new)


def _action(spec: EventKeys, keys: Keys, findings: Findings) -> str | None:
    """The one thing that the event does, which must come with the right keys."""
    changes = ("mass", "damping") if spec.mass is None else ("mass",)  # the two may come together
    action = one_of(spec, ("switch", *changes, "shove", "goto"), keys, findings)
    if action in ("mass", "damping", "shove") and spec.agents is None:
        findings.refuse((*keys, "agents"), f"{action} needs this key", "List the agents that it is for")
    if action in ("switch", "goto") and spec.agents is not None:
        findings.refuse((*keys, "agents"), f"{action} is for the whole fleet", "Remove this key")
    if action not in ("switch", None) and spec.run is not None:
        findings.refuse((*keys, "run"), "only a switch can be limited to one run", "Remove this key")
    return action
