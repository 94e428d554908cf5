"""What is measured, and how well."""

from dataclasses import dataclass

import numpy as np

from formation.arrays import Array
from formation.state import position


@dataclass(frozen=True)
class Sensors:
    """Standard deviations of white Gaussian noise, in m and m/s."""

    position_noise: float = 0.0
    velocity_noise: float = 0.0
    velocity: bool = True
    """Whether velocities are measured at all."""

    @property
    def noisy(self) -> bool:
        return self.position_noise > 0 or self.velocity_noise > 0

    def measure(self, state: Array, random: np.random.Generator) -> Array:
        """The readings of the states (N, 2d): all of them, or the positions (N, d) alone."""
        if self.noisy:
            state = state + random.standard_normal(state.shape) * self.spread(state.shape[-1] // 2)
        return state if self.velocity else position(state)

    def spread(self, dimensions: int) -> list[float]:
        """The standard deviation of each of a state's 2d entries."""
        return [self.position_noise] * dimensions + [self.velocity_noise] * dimensions
