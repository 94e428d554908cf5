"""Advance the agents over one step, and integrate the costs along the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from formation.agents import Fleet, saturate
from formation.arrays import Array, block_diagonal
from formation.control import Command, ControlError, Feedback

# The most that one substep may span: of a decay, of an oscillation (radians), of a disturbance (radians), in seconds.
_DECAY, _OSCILLATION, _DISTURBANCE, _LONGEST = 0.25, 0.08, 0.25, 0.05
_MAX_RATE = 1e5
"""Continuous feedback faster than this, in 1/s, would take hours to integrate."""


@dataclass(frozen=True, eq=False, slots=True)
class Surroundings:
    """What acts on a step from outside."""

    target: Callable[[float], Array]
    disturbance: Callable[[float], Array]
    rate: float
    """How fast the disturbance changes, in rad/s."""
    weights: sparse.csr_array
    """S (N, N) of Q = S ⊗ I₄."""


@dataclass(eq=False, slots=True)
class Motion:
    """The outcome of a step: the new state (N, 4), ∫xᵀQx, ∫uᵀu, ∫u (N, 2) and ∫d (N, 2)."""

    state: Array
    error_cost: float = 0.0
    effort: float = 0.0
    impulse: Array | float = 0.0
    drift: Array | float = 0.0


class Integrator:
    """The dynamics of one fleet, under a held force or under continuous feedback."""

    def __init__(self, fleet: Fleet) -> None:
        self._limit = fleet.max_force
        self._A, self._B = fleet.state_space()
        self._dynamics = block_diagonal(np.concatenate([self._A, self._B], axis=2))
        self._drag = float(np.linalg.norm(self._A[:, 2:, 2:], 2, axis=(1, 2)).max())
        self._transitions: dict[float, sparse.csr_array] = {}
        self._feedback_rate: tuple[Feedback | None, float] = (None, self._drag / _DECAY)

    def hold(self, state: Array, force: Array, t: float, span: float, around: Surroundings) -> Motion:
        """Exact for the held force and a parabola through the disturbance; the cost is by Simpson's rule."""
        # The state is exact at any stiffness, and a transient shorter than span / 200 adds little cost.
        count = _substeps(span, min(self._drag / (2 * _DECAY), 100 / span), around)
        h = span / count
        transition = self._transition(h)
        motion = Motion(state, effort=float(np.vdot(force, force)) * span, impulse=force * span)
        for k in range(count):
            times = (t + k * h, t + (k + 0.5) * h, t + (k + 1) * h)
            d0, d1, d2 = (around.disturbance(time) for time in times)
            later = (transition @ np.concatenate([motion.state, force, d0, d1, d2], axis=1).ravel()).reshape(-1, 8)
            motion.error_cost += h * _error_cost(np.concatenate([motion.state, later], axis=1), times, _SIMPSON, around)
            motion.drift = motion.drift + (d0 + 4 * d1 + d2) * (h / 6)
            motion.state = later[:, 4:].copy()
        return motion

    def follow(self, state: Array, command: Command, t: float, span: float, around: Surroundings) -> Motion:
        """Classical Runge-Kutta on the closed loop, with the costs as further states."""
        count = _substeps(span, self._rate(command.gain), around)
        h = span / count
        motion = Motion(state)
        for k in range(count):
            times = (t + k * h, t + (k + 0.5) * h, t + (k + 0.5) * h, t + (k + 1) * h)
            stage, stages, slope = motion.state, [], 0.0
            for time, weight, reach in zip(times, _RUNGE_KUTTA, (0.5, 0.5, 1.0, 0.0), strict=True):
                x = stage.copy()
                x[:, :2] -= around.target(time)
                u, d = saturate(command.evaluate(x), self._limit), around.disturbance(time)
                derivative = (self._dynamics @ np.concatenate([stage, u + d], axis=1).ravel()).reshape(-1, 4)
                stages.append(stage)
                slope = slope + weight * derivative
                motion.effort += h * weight * float(np.vdot(u, u))
                motion.impulse = motion.impulse + h * weight * u
                motion.drift = motion.drift + h * weight * d
                stage = motion.state + h * reach * derivative
            motion.error_cost += h * _error_cost(np.concatenate(stages, axis=1), times, _RUNGE_KUTTA, around)
            motion.state = motion.state + h * slope
        return motion

    def _transition(self, h: float) -> sparse.csr_array:
        """The map from (x, u, d at 0, h/2 and h) to (x at h/2, x at h), agent by agent."""
        if h not in self._transitions:
            # In time scaled by h, the force w is a parabola: a chain of three integrators drives x.
            generator = np.zeros((len(self._A), 10, 10))
            generator[:, :4, :4], generator[:, :4, 4:6] = self._A * h, self._B * h
            generator[:, 4:8, 6:] = np.eye(4)
            half = linalg.expm(generator / 2)
            parabola = np.kron([[1, 1, 0, 0], [0, -3, 4, -1], [0, 4, -8, 4]], np.eye(2))
            both = np.concatenate([half[:, :4], half[:, :4] @ half], axis=1)
            if len(self._transitions) > 8:  # waypoints that end between steps each leave an odd length here
                self._transitions.clear()
            self._transitions[h] = block_diagonal(both @ linalg.block_diag(np.eye(4), parabola))
        return self._transitions[h]

    def _rate(self, gain: Feedback | None) -> float:
        """Substeps per second for q̈ = −S q − D q̇, from the spectral radii of S and D."""
        if gain is not None and gain is not self._feedback_rate[0]:
            oscillation, decay = math.sqrt(self._radius(gain, slice(0, 2))), self._radius(gain, slice(2, 4))
            if max(oscillation, decay) > _MAX_RATE:
                raise ControlError(
                    f"the closed loop reacts at {max(oscillation, decay):.3g} per second, too fast to integrate. "
                    "Check that masses are in kg, raise weights.effort, or set simulation.control_period."
                )
            self._feedback_rate = (gain, max(oscillation / _OSCILLATION, max(decay, self._drag) / _DECAY))
        return self._feedback_rate[1]

    def _radius(self, gain: Feedback, part: slice) -> float:
        """Power iteration on the map from the errors' `part`, positions or velocities, to the accelerations."""
        vector, size = np.random.default_rng(0).standard_normal((len(self._A), 2)), 0.0
        for _ in range(30):
            x = np.zeros((len(vector), 4))
            x[:, part] = vector / np.linalg.norm(vector)
            u = gain.control(x.ravel()).reshape(-1, 2)
            vector = (self._dynamics @ np.concatenate([x, u], axis=1).ravel()).reshape(-1, 4)[:, 2:]
            size = float(np.linalg.norm(vector))
            if size == 0:
                break
        return size


_SIMPSON = (1 / 6, 4 / 6, 1 / 6)
_RUNGE_KUTTA = (1 / 6, 2 / 6, 2 / 6, 1 / 6)


def _substeps(span: float, per_second: float, around: Surroundings) -> int:
    return max(1, math.ceil(span * max(per_second, around.rate / _DISTURBANCE, 1 / _LONGEST) - 1e-9))


def _error_cost(states: Array, times: tuple[float, ...], weights: tuple[float, ...], around: Surroundings) -> float:
    """The weighted mean of xᵀQx over states side by side, (N, 4 per time), which it overwrites with the errors."""
    for k, time in enumerate(times):
        states[:, 4 * k : 4 * k + 2] -= around.target(time)
    columns = np.einsum("ij,ij->j", states, around.weights @ states).tolist()
    return sum(weight * sum(columns[4 * k : 4 * k + 4]) for k, weight in enumerate(weights))
