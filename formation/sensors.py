"""Measurement noise."""

from dataclasses import dataclass

import numpy as np

from formation.arrays import Array


@dataclass(frozen=True)
class Sensors:
    """Standard deviations of white Gaussian noise, in m and m/s."""

    position_noise: float = 0.0
    velocity_noise: float = 0.0

    @property
    def noisy(self) -> bool:
        return self.position_noise > 0 or self.velocity_noise > 0

    def measure(self, state: Array, random: np.random.Generator) -> Array:
        """The states (N, 4) as the sensors report them."""
        if not self.noisy:
            return state
        spread = (self.position_noise, self.position_noise, self.velocity_noise, self.velocity_noise)
        return state + random.standard_normal(state.shape) * spread
