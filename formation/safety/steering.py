"""Ways out of deadlock. They change what an agent asks for, before the barriers have the last word.

An agent that is held back on its way sidesteps to its right. If an obstacle hides its target, it takes the shortest
way around. If it stays stuck, it heads for its target with a priority that grows until the others give way.
"""

import math

import numpy as np

from formation.agents import saturate
from formation.arrays import Array, Mask, lengths
from formation.control import Observation
from formation.safety.outline import Outline
from formation.safety.roadmap import Roadmap
from formation.safety.vehicles import Vehicles

_SIDESTEP = 0.7
"""The force to the right, as a share of the force that holds the agent back."""
_ARRIVED = 0.6
"""Within this many widths of its target an agent has no one to pass: it waits."""
_PATIENCE = 2.0
"""Seconds for which an agent is stuck before it insists."""
_INSISTENCE, _PRIORITY = 8.0, 100.0
"""Its priority then grows to this over one to two times this many seconds, after which it gives way again."""
_REPLAN = 0.1
"""Seconds between two looks for the way."""
_SIZE_STEP = 1.05
"""Agents whose clearances are within this factor may share a roadmap."""


class Steering:
    def __init__(self, outline: Outline | None, count: int) -> None:
        self._outline, self._roadmaps = outline, dict[int, Roadmap]()
        self._blocked, self._detouring = np.zeros(count, bool), np.zeros(count, bool)
        self._resistance: Array = np.zeros((count, 2))
        self._to_corner = np.zeros((count, 2))
        self._stuck, self._pace = np.zeros(count), np.zeros(count)
        self._temper = 1 + np.arange(count) * (math.sqrt(5) - 1) / 2 % 1  # no two alike, so one of any two prevails
        self._age = math.inf

    def note(self, resistance: Array, blocked: Mask) -> None:
        """The barriers added `resistance` (N, 2) to what the `blocked` agents asked for."""
        self._resistance, self._blocked = resistance, blocked

    def steer(self, vehicles: Vehicles, seen: Observation, force: Array, braking: Array) -> tuple[Array, Array]:
        """The forces (N, 2) to ask for instead of `force`, and each agent's priority (N,)."""
        self._age += vehicles.period
        if not (self._blocked.any() or self._detouring.any() or self._stuck.any()):
            return force, np.ones(len(force))
        velocity, width = seen.state[:, 2:], vehicles.width
        to_target = seen.target - seen.state[:, :2]
        distance = lengths(to_target)
        if self._outline is not None and self._age >= _REPLAN - 1e-9:
            self._plan(self._outline, vehicles.clearance, seen)
        way = np.where(self._detouring[:, None], self._to_corner, to_target)
        heading = way / np.maximum(lengths(way), 1e-300)[:, None]
        eager = np.clip((distance / width - _ARRIVED) / (1 - _ARRIVED), 0, 1)

        # The pace is the controller's own: what its force would make of the distance, against inertia and drag.
        push, drag = lengths(force), np.trace(vehicles.fleet.damping, axis1=1, axis2=2) / 2
        pace = np.minimum(np.sqrt(push / vehicles.inertia * distance) / 2, push / np.maximum(drag, 1e-12))
        self._pace = np.where(self._detouring | (self._stuck > _PATIENCE), np.maximum(self._pace, pace), pace)
        room = lengths(way) + width * self._detouring
        speed = np.minimum(self._pace, np.minimum(room / (3 * vehicles.headway), np.sqrt(braking * (room + 1e-9) / 2)))

        slow = (velocity * heading).sum(axis=1) < np.minimum(0.2 * speed, width / _PATIENCE)
        held = self._blocked & (eager > 0)
        self._stuck = np.maximum(self._stuck + vehicles.period * np.where(held, slow, -4.0), 0)
        insistence = (self._stuck - _PATIENCE) / (_INSISTENCE * self._temper)
        self._stuck[insistence > 1] = 0

        if (guided := self._detouring | (insistence > 0)).any():
            own = vehicles.force_towards(speed[:, None] * heading, velocity, seen.disturbance, vehicles.headway)
            force = np.where(guided[:, None], own, force)
        aside = _SIDESTEP * eager * np.maximum(-(self._resistance * heading).sum(axis=1), 0)
        turned = saturate(force + aside[:, None] * heading[:, ::-1] * (1, -1), vehicles.fleet.max_force)
        return np.where(aside[:, None] > 0, turned, force), _PRIORITY ** np.clip(insistence, 0, 1)

    def _plan(self, outline: Outline, clearance: Array, seen: Observation) -> None:
        positions, self._age = seen.state[:, :2], 0.0
        agents = np.flatnonzero(self._blocked | self._detouring)
        agents = agents[~outline.clear(positions[agents], seen.target[agents], clearance[agents])]
        self._detouring = np.zeros_like(self._detouring)
        sizes = np.floor(np.log(clearance.max() / clearance) / math.log(_SIZE_STEP)).astype(int)
        for size in np.unique(sizes[agents]).tolist():
            if size not in self._roadmaps:
                self._roadmaps[size] = Roadmap(outline, float(clearance[sizes == size].max()))
            alike = agents[sizes[agents] == size]
            self._to_corner[alike] = self._roadmaps[size].next_corners(positions[alike], seen.target[alike])
            self._to_corner[alike] -= positions[alike]
            self._detouring[alike] = np.isfinite(self._to_corner[alike, 0])
