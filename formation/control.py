"""What passes between the simulator and a controller."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from formation.arrays import Array, Mask


class ControlError(RuntimeError):
    """A controller cannot go on. The run ends as `failed`, with this message."""


@dataclass(frozen=True, eq=False, slots=True)
class Observation:
    """All that a controller sees at one sample."""

    t: float
    state: Array
    """Measured (q, q̇), (N, 4)."""
    target: Array
    """h, (N, 2)."""
    force: Array
    """The force really applied, (N, 2): its mean since the previous sample."""
    disturbance: Array
    """The measured d at this instant, (N, 2)."""
    mean_disturbance: Array
    """Its mean since the previous sample."""
    waypoint: int
    """Index, from 0, of the waypoint in force."""

    @property
    def error(self) -> Array:
        """x = (q − h, q̇), (N, 4)."""
        return relative(self.state, self.target)


def relative(state: Array, target: Array) -> Array:
    """x = (q − h, q̇) for states (N, 4) and targets (N, 2)."""
    x = state.copy()
    x[:, :2] -= target
    return x


class Feedback(Protocol):
    """A linear law u = −K x, on the stacked errors of all agents."""

    @property
    def links(self) -> int:
        """How many unordered pairs of agents the gain couples."""

    def control(self, x: Array) -> Array:
        """−K x (2N,) for x (4N,)."""

    def matrix(self) -> sparse.csr_array:
        """K (2N, 4N)."""


@dataclass(frozen=True, eq=False, slots=True)
class Command:
    """u = −K x + force. The force is held until the next sample; the gain acts as the mission's feedback does."""

    gain: Feedback | None = None
    force: Array | None = None
    """(N, 2)."""
    exempt: Mask | None = None
    """Agents (N,) that take `force` alone."""

    def total(self, feedback: Array | None) -> Array:
        """u (N, 2), given the gain's share."""
        if feedback is None:
            if self.force is None:
                raise ControlError("the controller gave neither a gain nor a force")
            return self.force
        if self.exempt is not None:
            feedback = np.where(self.exempt[:, None], 0.0, feedback)
        return feedback if self.force is None else feedback + self.force

    def evaluate(self, x: Array) -> Array:
        """u (N, 2) for errors x (N, 4) that every agent knows at once."""
        return self.total(None if self.gain is None else self.gain.control(x.ravel()).reshape(-1, 2))


class Controller(Protocol):
    def act(self, observation: Observation) -> Command:
        """Called at every sample, in order of time."""
