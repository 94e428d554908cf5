"""Planar agents M q̈ + C q̇ = u + d."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from formation.arrays import Array, lengths


@dataclass(frozen=True, eq=False)
class Fleet:
    """The true parameters of N agents, stacked."""

    mass: Array
    """M (N, 2, 2) in kg, symmetric positive definite."""
    damping: Array
    """C (N, 2, 2) in N s/m."""
    radius: Array
    """(N,) in m."""
    max_force: Array | None = None
    """(N,) in N, the limit on the length of u; None for no limit."""

    def __len__(self) -> int:
        return len(self.mass)

    def state_space(self) -> tuple[Array, Array]:
        """A (N, 4, 4) and B (N, 4, 2) of ẋ = A x + B (u + d), with x = (q, q̇)."""
        inverse_mass = np.linalg.inv(self.mass)
        A, B = np.zeros((len(self), 4, 4)), np.zeros((len(self), 4, 2))
        A[:, :2, 2:] = np.eye(2)
        A[:, 2:, 2:] = -inverse_mass @ self.damping
        B[:, 2:] = inverse_mass
        return A, B


def held_response(A: Array, B: Array, period: float) -> tuple[Array, Array]:
    """Φ (N, 4, 4) and Γ (N, 4, 2) of x⁺ = Φ x + Γ w, exact for a force that is held for `period` seconds."""
    generator = np.zeros((len(A), 6, 6))
    generator[:, :4] = np.concatenate([A, B], axis=2)
    response = linalg.expm(generator * period)
    return response[:, :4, :4], response[:, :4, 4:]


def saturate(vectors: Array, limit: Array | float | None) -> Array:
    """Shorten each row of (N, 2) to at most `limit`, keeping its direction."""
    if limit is None:
        return vectors
    return vectors / np.maximum(lengths(vectors) / limit, 1.0)[:, None]
