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
_RUNGE_KUTTA = np.array([1, 2, 2, 1]) / 6
_MAX_RATE = 1e5
"""Continuous feedback faster than this, in 1/s, would take hours to integrate."""


@dataclass(frozen=True, eq=False, slots=True)
class Surroundings:
    """What acts on a step from outside."""

    goal: Callable[[float], Array]
    """(h, 0), (N, 4): the state in which there is no error."""
    disturbance: Callable[[float], Array] | None
    rate: float
    """How fast the disturbance changes, in rad/s."""
    weights: sparse.csr_array
    """S (N, N) of Q = S ⊗ I₄."""

    def price(self, x: Array) -> float:
        """xᵀQx for errors (N, 4), or the sum for several side by side."""
        return float(np.vdot(x, self.weights @ x))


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
        self._dynamics = sparse.hstack([block_diagonal(self._A), block_diagonal(self._B)], format="csr")
        self._drag = float(np.linalg.norm(self._A[:, 2:, 2:], 2, axis=(1, 2)).max())
        self._transitions: dict[tuple[float, bool], sparse.csr_array] = {}
        self._feedback_rate: tuple[Feedback | None, float] = (None, self._drag / _DECAY)
        self._last_price: tuple[Array | None, Surroundings | None, float] = (None, None, 0.0)

    def hold(self, state: Array, force: Array, t: float, span: float, around: Surroundings) -> Motion:
        """Exact for the held force and a parabola through the disturbance; the cost is by Simpson's rule."""
        # The state is exact at any stiffness, and a transient shorter than span / 200 adds little cost.
        count = _substeps(span, min(self._drag / (2 * _DECAY), 100 / span), around)
        h = span / count
        transition = self._transition(h, disturbed=around.disturbance is not None)
        motion = Motion(state, effort=float(np.vdot(force, force)) * span, impulse=force * span)
        known_state, known_around, price = self._last_price  # where one step ends, the next begins
        if known_state is not state or known_around is not around:
            price = around.price(state - around.goal(t))
        for k in range(count):
            inputs, start = [motion.state, force], t + k * h
            if around.disturbance is not None:
                inputs += (d := [around.disturbance(time) for time in (start, start + h / 2, start + h)])
                motion.drift += _simpson(d, h)
            later = (transition @ np.concatenate(inputs, axis=None)).reshape(2, -1, 4)
            motion.state = later[1].copy()
            before, price = price, around.price(motion.state - around.goal(start + h))
            motion.error_cost += h / 6 * (before + 4 * around.price(later[0] - around.goal(start + h / 2)) + price)
        self._last_price = (motion.state, around, price)
        return motion

    def follow(
        self, state: Array, force: Array, command: Command, t: float, span: float, around: Surroundings
    ) -> Motion:
        """Classical Runge-Kutta on the closed loop, with the costs as further states. `force` is the law's at `t`."""
        count = _substeps(span, self._rate(command.gain), around)
        h, motion = span / count, Motion(state)
        weights = h * _RUNGE_KUTTA
        for k in range(count):
            times = (t + k * h, t + (k + 0.5) * h, t + (k + 1) * h)
            goals = [around.goal(time) for time in times]
            winds = [around.disturbance(time) for time in times] if around.disturbance else None
            errors, forces, slopes = (
                np.empty((len(state), 4, 4)),
                np.empty((4, *force.shape)),
                np.empty((4, *state.shape)),
            )
            for index, node in enumerate((0, 1, 1, 2)):
                stage = motion.state + node * h / 2 * slopes[index - 1] if index else motion.state
                x = errors[:, index] = stage - goals[node]
                u = forces[index] = saturate(command.evaluate(x), self._limit) if index or k else force
                slopes[index] = self._slope(stage, u + winds[node] if winds else u)
            errors *= np.sqrt(weights)[:, None]
            flat = forces.reshape(4, -1)
            motion.state = motion.state + (weights @ slopes.reshape(4, -1)).reshape(-1, 4)
            motion.impulse = motion.impulse + (weights @ flat).reshape(-1, 2)
            motion.effort += float(weights @ np.vecdot(flat, flat))
            motion.error_cost += around.price(errors.reshape(-1, 16))
            if winds:
                motion.drift += _simpson(winds, h)
        return motion

    def _slope(self, state: Array, w: Array) -> Array:
        return (self._dynamics @ np.concatenate([state, w], axis=None)).reshape(-1, 4)

    def _transition(self, h: float, disturbed: bool) -> sparse.csr_array:
        """The map from the fleet's x, u and, if `disturbed`, d at 0, h/2 and h, to its x at h/2 and at h."""
        if (h, disturbed) not in self._transitions:
            # In time scaled by h, the force w is a parabola: a chain of three integrators drives x.
            generator = np.zeros((len(self._A), 10, 10))
            generator[:, :4, :4], generator[:, :4, 4:6] = self._A * h, self._B * h
            generator[:, 4:8, 6:] = np.eye(4)
            half = linalg.expm(generator / 2)
            parabola = linalg.block_diag(np.eye(4), np.kron([[1, 1, 0, 0], [0, -3, 4, -1], [0, 4, -8, 4]], np.eye(2)))
            rows = (np.split(part @ parabola, [4, 6, 8, 10], axis=2) for part in (half[:, :4], half[:, :4] @ half))
            blocks = [[block_diagonal(block) for block in row[: 5 if disturbed else 2]] for row in rows]
            if len(self._transitions) > 8:  # waypoints that end between steps each leave an odd length here
                self._transitions.clear()
            self._transitions[h, disturbed] = sparse.block_array(blocks, format="csr")
        return self._transitions[h, disturbed]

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
        vector: Array = np.random.default_rng(0).standard_normal((len(self._A), 2))
        for _ in range(30):
            x = np.zeros((len(vector), 4))
            x[:, part] = vector / np.linalg.norm(vector)
            vector = self._slope(x, gain.control(x.ravel()))[:, 2:]
            size = float(np.linalg.norm(vector))
            if size == 0:
                break
        return size


def _substeps(span: float, per_second: float, around: Surroundings) -> int:
    return max(1, math.ceil(span * max(per_second, around.rate / _DISTURBANCE, 1 / _LONGEST) - 1e-9))


def _simpson(values: list[Array], h: float) -> Array:
    return (values[0] + 4 * values[1] + values[2]) * (h / 6)
