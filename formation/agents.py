"""Agents M q̈ + C q̇ = u + d, in the plane or in space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formation.arrays import Array, lengths

_TAYLOR_TERMS = 12
"""For a matrix of norm 1/4, the terms beyond these are below rounding."""


@dataclass(frozen=True, eq=False)
class Fleet:
    """The true parameters of N agents, stacked."""

    mass: Array
    """M (N, d, d) in kg, symmetric positive definite."""
    damping: Array
    """C (N, d, d) in N s/m."""
    radius: Array
    """(N,) in m."""
    max_force: Array | None = None
    """(N,) in N, the limit on the length of u; None for no limit."""

    def __len__(self) -> int:
        return len(self.mass)

    @property
    def dimensions(self) -> int:
        return self.mass.shape[-1]

    @cached_property
    def decay_rate(self) -> float:
        """The largest ‖M⁻¹C‖, in 1/s: how fast drag alone can slow an agent."""
        return float(np.linalg.norm(np.linalg.inv(self.mass) @ self.damping, 2, axis=(1, 2)).max())

    def state_space(self) -> tuple[Array, Array]:
        return state_space(self.mass, self.damping)


def state_space(mass: Array, damping: Array) -> tuple[Array, Array]:
    """A (N, 2d, 2d) and B (N, 2d, d) of ẋ = A x + B (u + d), with x = (q, q̇)."""
    (count, d, _), inverse_mass = mass.shape, np.linalg.inv(mass)
    A, B = np.zeros((count, 2 * d, 2 * d)), np.zeros((count, 2 * d, d))
    A[:, :d, d:] = np.eye(d)
    A[:, d:, d:] = -inverse_mass @ damping
    B[:, d:] = inverse_mass
    return A, B


def held_response(A: Array, B: Array, period: float) -> tuple[Array, Array]:
    """Φ (N, n, n) and Γ (N, n, m) of x⁺ = Φ x + Γ w, exact for a force that is held for `period` seconds."""
    count, n, m = B.shape
    generator = np.zeros((count, n + m, n + m))
    generator[:, :n] = np.concatenate([A, B], axis=2)
    response = exponential(generator * period)
    return response[:, :n, :n], response[:, :n, n:]


def exponential(matrices: Array) -> Array:
    """The exponential of each of a stack (N, n, n), by Taylor's series with scaling and squaring.

    SciPy's `expm` takes the matrices one at a time, which is ten times slower for a large fleet.
    """
    size = np.abs(matrices).sum(axis=-1).max(axis=-1)
    squarings = np.ceil(np.log2(np.maximum(4 * size, 1))).astype(int)
    scaled = matrices / 2.0 ** squarings[:, None, None]
    identity, excess = np.eye(matrices.shape[-1]), scaled / _TAYLOR_TERMS
    for order in range(_TAYLOR_TERMS - 1, 0, -1):
        excess = scaled @ (identity + excess) / order
    for done in range(squarings.max()):  # of e^X − I, so that no small entry is rounded away beside a 1
        part = excess[more := squarings > done]
        excess[more] = part @ part + 2 * part
    return identity + excess


def saturate(vectors: Array, limit: Array | float | None) -> Array:
    """Shorten each row of (N, d) to at most `limit`, keeping its direction."""
    if limit is None:
        return vectors
    return vectors / np.maximum(lengths(vectors) / limit, 1.0)[:, None]
