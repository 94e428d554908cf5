"""The force limits as linear conditions: an octagon inside each agent's circle."""

import math
from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, Mask

_HALF_SIDE = math.pi / 8
_TURNS = np.exp(1j * _HALF_SIDE * np.array([1, 3, 5, 7]))


@dataclass(frozen=True, eq=False)
class Octagons:
    """|normals[i, k] · uᵢ| ≤ room[i] for four pairs of opposite sides k."""

    normals: Array
    """(N, 4, 2)."""
    room: Array
    """(N,) in N; infinite without a limit."""

    def along(self, force: Array) -> Array:
        """The components (N, 4) of the forces (N, 2)."""
        return self.normals[..., 0] * force[:, :1] + self.normals[..., 1] * force[:, 1:]

    def nearing(self, force: Array, share: float) -> Mask:
        """The sides (N, 4) of whose room the forces use more than `share`."""
        return np.abs(self.along(force)) > share * self.room[:, None]


def octagons(force: Array, limit: Array | None) -> Octagons:
    """A corner points along each force (N, 2), so that a force at its limit may stay as it is."""
    normals = np.exp(1j * np.arctan2(force[:, 1], force[:, 0]))[:, None] * _TURNS
    room = np.full(len(force), np.inf) if limit is None else limit * math.cos(_HALF_SIDE)
    return Octagons(np.stack([normals.real, normals.imag], axis=2), room)
