"""A step under continuous feedback, by the classical Runge-Kutta method."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from formation.agents import Fleet, saturate
from formation.arrays import Array, Matrix, block_diagonal, compact, plus
from formation.control import Command, ControlError, Feedback
from formation.integrators.motion import DECAY, OSCILLATION, Motion, Surroundings, substeps
from formation.reference import Target
from formation.state import position, velocity

_MAX_RATE = 1e5
"""Continuous feedback faster than this, in 1/s, would take hours to integrate."""
_TABULATED_STATES = 128
"""Up to this many states, one dense product is quicker than Runge-Kutta's four stages."""
_NODES, _WEIGHTS = (0, 1, 1, 2), np.array([1, 2, 2, 1]) / 6
"""Runge-Kutta's stages: each is at the start (0), middle (1) or end (2) of the step, and has a weight."""


class ContinuousIntegrator:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._feedback_rate: tuple[Feedback | None, float] = (None, 0.0)
        self._table: tuple[Feedback | None, float, Array] = (None, 0.0, np.empty(0))

    def step(self, state: Array, command: Command, t: float, span: float, around: Surroundings) -> Motion:
        """Integrate the closed loop, with the costs as further states."""
        assert command.gain is not None
        count, wind = substeps(span, self._rate(command.gain), around.wind), around.wind
        h, motion = span / count, Motion(state)
        weights = h * _WEIGHTS
        linear = self._fleet.max_force is None and state.size <= _TABULATED_STATES
        for k in range(count):
            times = (t + k * h, t + (k + 0.5) * h, t + (k + 1) * h)
            targets = [around.target(time) for time in times]
            winds = [0 * position(state)] * 3 if wind.calm else motion.add_wind(wind, times[0], h)
            pushes = [command.force] * 3
            if command.feedforward is not None:
                pushes = [command.open_loop(a, wind.cancellable(b)) for a, b in zip(targets, times, strict=True)]
            stages = self._tabulated if linear and targets[0] is targets[2] else self._stages
            motion.state, errors, forces = stages(motion.state, command, targets, pushes, winds, h)
            motion.impulse = plus(motion.impulse, (weights @ forces).reshape(len(state), -1))
            motion.effort += float(weights @ np.vecdot(forces, forces))
            motion.error_cost += h * around.state_cost(errors)
        return motion

    def _stages(
        self, state: Array, command: Command, targets: list[Target], pushes: list, winds: list[Array], h: float
    ) -> tuple[Array, Array, Array]:
        """The next state, the four stages' errors (N, 8d), each times the root of its weight, and their u (4, dN)."""
        errors, forces = [], []

        def slope(stage: Array, node: int) -> Array:
            errors.append(stage - targets[node].state)
            forces.append(saturate(command.total(command.feedback(errors[-1]), pushes[node]), self._fleet.max_force))
            return self._slope(stage, forces[-1] + winds[node])

        later = _runge_kutta(slope, state, h)
        weighted = np.concatenate([x * math.sqrt(w) for x, w in zip(errors, _WEIGHTS, strict=True)], axis=1)
        return later, weighted, np.array(forces).reshape(4, -1)

    def _tabulated(
        self, state: Array, command: Command, targets: list[Target], pushes: list, winds: list[Array], h: float
    ) -> tuple[Array, Array, Array]:
        """The same for a target at rest and no force limit, where all stages are linear in the error and the forces."""
        assert command.gain is not None
        if self._table[0] is not command.gain or self._table[1] != h:
            self._table = (command.gain, h, self._tabulate(command.gain, h))
        goal, n = targets[0].state, state.size
        outside = winds if pushes[0] is None else [push + wind for push, wind in zip(pushes, winds, strict=True)]
        found = self._table[2] @ np.concatenate([state - goal, *outside], axis=None)
        forces = found[5 * n :].reshape(4, -1)
        if pushes[0] is not None:
            forces += np.array([pushes[node] for node in _NODES]).reshape(4, -1)
        return found[:n].reshape(state.shape) + goal, found[n : 5 * n].reshape(len(state), -1), forces

    def _tabulate(self, gain: Feedback, h: float) -> Array:
        """Runge-Kutta's step as a matrix, on the error and on the outside force at the three nodes."""
        A, B = (block_diagonal(part).toarray() for part in self._fleet.state_space())
        K, (n, m) = gain.matrix().toarray(), B.shape
        error, *outside = np.split(np.eye(n + 3 * m), [n, n + m, n + 2 * m])
        stages = []

        def slope(stage: Array, node: int) -> Array:
            stages.append(stage)
            return A @ stage + B @ (outside[node] - K @ stage)

        later = _runge_kutta(slope, error, h)
        weighted = (np.sqrt(_WEIGHTS)[:, None, None] * stages).reshape(4, len(self._fleet), -1, n + 3 * m)
        return np.vstack([later, weighted.swapaxes(0, 1).reshape(4 * n, -1), *(-K @ stages)])

    @cached_property
    def _dynamics(self) -> Matrix:
        """[A B] of the whole fleet."""
        return compact(sparse.hstack([block_diagonal(part) for part in self._fleet.state_space()], format="csr"))

    def _slope(self, state: Array, w: Array) -> Array:
        return (self._dynamics @ np.concatenate([state, w], axis=None)).reshape(state.shape)

    def _rate(self, gain: Feedback) -> float:
        """Substeps per second for q̈ = −S q − D q̇, from the spectral radii of S and D."""
        if gain is not self._feedback_rate[0]:
            oscillation, decay = math.sqrt(self._radius(gain, position)), self._radius(gain, velocity)
            if max(oscillation, decay) > _MAX_RATE:
                raise ControlError(
                    f"the closed loop reacts at {max(oscillation, decay):.3g} per second, too fast to integrate. "
                    "Check that masses are in kg, raise weights.effort, or set simulation.control_period."
                )
            self._feedback_rate = (gain, max(oscillation / OSCILLATION, max(decay, self._fleet.decay_rate) / DECAY))
        return self._feedback_rate[1]

    def _radius(self, gain: Feedback, part: Callable[[Array], Array]) -> float:
        """Power iteration on the map from the errors' `part`, positions or velocities, to the accelerations."""
        count, d = len(self._fleet), self._fleet.dimensions
        vector: Array = np.random.default_rng(0).standard_normal((count, d))
        for _ in range(30):
            x = np.zeros((count, 2 * d))
            part(x)[:] = vector / np.linalg.norm(vector)
            vector = velocity(self._slope(x, gain.control(x.ravel())))
            size = float(np.linalg.norm(vector))
            if size == 0:
                break
        return size


def _runge_kutta(slope: Callable[[Array, int], Array], x: Array, h: float) -> Array:
    """x after one step of ẋ = slope(x, node)."""
    first = slope(x, 0)
    second = slope(x + h / 2 * first, 1)
    third = slope(x + h / 2 * second, 1)
    return x + h / 6 * (first + 2 * (second + third) + slope(x + h * third, 2))
