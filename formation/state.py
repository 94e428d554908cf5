"""A state is a position and then a velocity, side by side: (..., 2d) in d dimensions."""

import numpy as np

from formation.arrays import Array


def position(state: Array) -> Array:
    """q (..., d), as a view."""
    return state[..., : state.shape[-1] // 2]


def velocity(state: Array) -> Array:
    """q̇ (..., d), as a view."""
    return state[..., state.shape[-1] // 2 :]


def state_of(q: Array, v: Array | None = None) -> Array:
    """The state (..., 2d) at positions q, with velocities v or at rest."""
    return np.concatenate([q, np.zeros(q.shape) if v is None else v], axis=-1)
