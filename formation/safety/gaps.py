"""The gaps that must stay open: between two agents, and between an agent and a piece of an obstacle."""

import math
from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, Indices, lengths
from formation.safety.neighbours import ALL_PAIRS, watched_pairs
from formation.safety.outline import Outline
from formation.safety.vehicles import Vehicles

_REFRESH = 0.05
"""Seconds between two searches for neighbours."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class Gaps:
    """P gaps, between agents `first` and `second`. For an obstacle, `second` is N: a body that never moves."""

    first: Indices
    second: Indices
    normal: Array
    """(P, 2), the unit direction in which `first` opens the gap."""
    size: Array
    """(P,) in m beyond the distance to keep."""
    key: Indices
    """(P,), ascending. It names a gap from one sample to the next; odd keys are for a gap's second barrier."""


class Lookout:
    """Measures the gaps at every sample."""

    def __init__(self, outline: Outline | None, count: int) -> None:
        self._outline, self._count = outline, count
        self._pairs: tuple[Indices, Indices] | None = None
        self._age = 0.0
        self._suspects = np.arange(count)
        """Agents whose centre may be inside a polygon."""

    def gaps(self, vehicles: Vehicles, state: Array, reach: Array) -> Gaps:
        """Obstacles count as far as `reach` (N,) m beyond each agent's clearance."""
        parts = [self._between_agents(vehicles, state)]
        if self._outline is not None:
            parts.append(self._to_obstacles(self._outline, vehicles.clearance, state[:, :2], reach))
        return Gaps(*(np.concatenate(field) for field in zip(*parts, strict=True)))

    def _between_agents(self, vehicles: Vehicles, state: Array) -> tuple[np.ndarray, ...]:
        self._age += vehicles.period
        positions, width = state[:, :2], vehicles.width
        if self._pairs is None or (self._count > ALL_PAIRS and self._age >= _REFRESH - 1e-9):
            ahead = positions + 0.75 * vehicles.headway * state[:, 2:]
            self._pairs, self._age = watched_pairs(positions, ahead, width), 0.0
        i, j = self._pairs
        offset = positions.take(i, axis=0) - positions.take(j, axis=0)
        distance = lengths(offset)
        if (same := distance < 1e-12).any():  # agents on one spot part as the seeds of a sunflower lie
            apart = np.sqrt(i[same]) * np.exp(1j * _GOLDEN_ANGLE * i[same])
            apart -= np.sqrt(j[same]) * np.exp(1j * _GOLDEN_ANGLE * j[same])
            offset[same] = np.column_stack([apart.real, apart.imag])
        return i, j, offset / lengths(offset)[:, None], distance - (width[i] + width[j]) / 2, 2 * (i * self._count + j)

    def _to_obstacles(
        self, outline: Outline, clearance: Array, positions: Array, reach: Array
    ) -> tuple[np.ndarray, ...]:
        extent = (clearance + reach)[:, None]
        agent, piece = outline.near(positions - extent, positions + extent)
        distance, normal = outline.away(positions[agent], piece)
        suspects = np.union1d(self._suspects, agent[distance < clearance[agent] / 2])
        if len(suspects):
            polygons = outline.enclosing(positions[suspects])
            self._suspects = suspects[polygons >= 0]
            for inside, polygon in zip(self._suspects, polygons[polygons >= 0], strict=True):
                # The way out is through the nearest side, and the other sides do not count.
                sides = np.flatnonzero(outline.owner == polygon)
                depth, inward = outline.away(positions[[inside] * len(sides)], sides)
                keep, way = (agent != inside) | (outline.owner[piece] != polygon), depth.argmin()
                agent, piece = np.append(agent[keep], inside), np.append(piece[keep], sides[way])
                distance, normal = np.append(distance[keep], -depth[way]), np.vstack([normal[keep], -inward[way]])
        key = 2 * (self._count**2 + agent * len(outline.owner) + piece)
        order = key.argsort()
        size = distance - clearance[agent]
        return agent[order], np.full(len(agent), self._count), normal[order], size[order], key[order]
