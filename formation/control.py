"""What passes between the simulator and a controller."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from formation.arrays import Array, times
from formation.reference import Target
from formation.state import position, state_of, velocity


class ControlError(RuntimeError):
    """A controller cannot go on. The run ends as `failed`, with this message."""


@dataclass(frozen=True, eq=False)
class Observation:
    """All that a controller sees at one sample, of N agents in d dimensions."""

    t: float
    state: Array
    """(q, q̇), (N, 2d), as measured. A plugin gets estimates here if the sensors or the wind call for them."""
    target: Array
    """h, (N, d)."""
    force: Array
    """The force really applied, (N, d): its mean since the previous sample."""
    disturbance: Array
    """The measured d at this instant, (N, d)."""
    mean_disturbance: Array
    """Its mean since the previous sample."""
    waypoint: int
    """Index, from 0, of the waypoint in force."""
    target_velocity: Array = None  # type: ignore[assignment]
    """ḣ, (N, d). Default: zero."""
    target_acceleration: Array = None  # type: ignore[assignment]
    """ḧ, (N, d). Default: zero."""
    readings: Array = None  # type: ignore[assignment]
    """What the sensors gave: states (N, 2d), or positions (N, d) if they measure no velocity. Default: `state`."""

    def __post_init__(self) -> None:
        if self.target_velocity is None:
            object.__setattr__(self, "target_velocity", np.zeros(np.shape(self.target)))
        if self.target_acceleration is None:
            object.__setattr__(self, "target_acceleration", np.zeros(np.shape(self.target)))
        if self.readings is None:
            object.__setattr__(self, "readings", self.state)

    @property
    def position(self) -> Array:
        """q, (N, d)."""
        return position(self.state)

    @property
    def velocity(self) -> Array:
        """q̇, (N, d)."""
        return velocity(self.state)

    @property
    def error(self) -> Array:
        """x = (q − h, q̇ − ḣ), (N, 2d)."""
        return self.state - state_of(self.target, self.target_velocity)

    def copy(self) -> "Observation":
        """With arrays of its own, for a user's code, which may change them."""
        return replace(self, **{name: part.copy() for name, part in vars(self).items() if hasattr(part, "copy")})


class Feedback(Protocol):
    """A linear law u = −K x, on the stacked errors of all agents."""

    @property
    def links(self) -> int:
        """How many unordered pairs of agents the gain couples."""

    def control(self, x: Array) -> Array:
        """−K x (dN,) for x (2dN,)."""

    def matrix(self) -> sparse.csr_array:
        """K (dN, 2dN)."""


@dataclass(frozen=True, eq=False, slots=True)
class Feedforward:
    """The force that keeps agents of this mass and damping, (N, d, d) each, on a moving target in a wind."""

    mass: Array
    damping: Array

    def force(self, target: Target, wind: Array) -> Array:
        """M ḧ + C ḣ − d, (N, d)."""
        return times(self.mass, target.acceleration) + times(self.damping, target.velocity) - wind


@dataclass(frozen=True, eq=False, slots=True)
class Estimate:
    """What a controller has made of its readings."""

    state: Array
    """(q, q̇), (N, 2d)."""
    disturbance: Array
    """The force from outside that is not measured, (N, d)."""


@dataclass(frozen=True, eq=False, slots=True)
class Command:
    """u = −K x + feedforward + force. The force is held for a sample; the rest acts as the mission's feedback does."""

    gain: Feedback | None = None
    force: Array | None = None
    """(N, d)."""
    feedforward: Feedforward | None = None
    estimate: Estimate | None = None
    """A sampled gain then acts on this state, and the feedforward also cancels this disturbance."""

    def open_loop(self, target: Target, wind: Array) -> Array | None:
        """The share of u (N, d) that depends on no error, given the measured wind."""
        if self.feedforward is None:
            return self.force
        force = self.feedforward.force(target, wind if self.estimate is None else wind + self.estimate.disturbance)
        return force if self.force is None else force + self.force

    def feedback(self, x: Array) -> Array | None:
        """−K x (N, d) for errors (N, 2d) that every agent knows at once."""
        return None if self.gain is None else self.gain.control(x.ravel()).reshape(len(x), -1)

    def total(self, feedback: Array | None, open_loop: Array | None) -> Array:
        """u (N, d), from its two shares."""
        if feedback is None:
            if open_loop is None:
                raise ControlError("the controller gave neither a gain nor a force")
            return open_loop
        return feedback if open_loop is None else feedback + open_loop


class Controller(Protocol):
    def act(self, observation: Observation) -> Command:
        """Called at every sample, in order of time."""
