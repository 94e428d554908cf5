"""Advance the agents over one step, and integrate the costs along the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np
from scipy import linalg, sparse

from formation.agents import Fleet, exponential, saturate
from formation.arrays import Array, Matrix, block_diagonal, compact, plus
from formation.control import Command, ControlError, Feedback
from formation.reference import Target
from formation.state import position, velocity

# The most that one substep may span: of a decay, of an oscillation (radians), of a disturbance (radians), in seconds.
# These keep J within about 1e-6 of an adaptive integration.
_DECAY, _OSCILLATION, _DISTURBANCE, _LONGEST = 0.25, 0.08, 0.25, 0.05
_MAX_RATE = 1e5
"""Continuous feedback faster than this, in 1/s, would take hours to integrate."""
_TABULATED_STATES = 128
"""Up to this many states, one dense product is quicker than Runge-Kutta's four stages."""
_NODES, _WEIGHTS = (0, 1, 1, 2), np.array([1, 2, 2, 1]) / 6
"""Runge-Kutta's stages: each is at the start (0), middle (1) or end (2) of the step, and has a weight."""
_TRANSITIONS: WeakKeyDictionary[Fleet, dict[tuple[float, bool], Matrix]] = WeakKeyDictionary()
"""Shared by all flights of one fleet."""


class Forces(Protocol):
    """The disturbances, as `formation.wind.Wind` gives them."""

    rate: float

    @property
    def calm(self) -> bool: ...
    @property
    def all_measured(self) -> bool: ...
    def total(self, t: float) -> Array: ...
    def measured(self, t: float) -> Array: ...
    def cancellable(self, t: float) -> Array: ...


@dataclass(frozen=True, eq=False, slots=True)
class Surroundings:
    """What acts on a step from outside."""

    target: Callable[[float], Target]
    wind: Forces
    price: Callable[[Array], Array | float]
    """xᵀQx for errors (N, 2d), or the sum for several side by side: in all, or for each agent."""


@dataclass(eq=False, slots=True)
class Motion:
    """The outcome of a step: the new state (N, 2d), ∫xᵀQx, ∫uᵀu, and ∫u, ∫d and ∫ of the measured d, each (N, d)."""

    state: Array
    error_cost: Array | float = 0.0
    effort: float = 0.0
    impulse: Array | None = None
    drift: Array | None = None
    measured_drift: Array | None = None

    def blow(self, wind: Forces, t: float, h: float) -> list[Array]:
        """Add a substep to the drifts. Returns d at its start, middle and end."""
        times = (t, t + h / 2, t + h)
        winds = [wind.total(time) for time in times]
        self.drift = plus(self.drift, _simpson(winds, h))
        if wind.all_measured:
            self.measured_drift = self.drift
        else:
            self.measured_drift = plus(self.measured_drift, _simpson([wind.measured(time) for time in times], h))
        return winds


class Integrator:
    """The dynamics of one fleet, under a held force or under continuous feedback."""

    def __init__(self, fleet: Fleet) -> None:
        self._limit = fleet.max_force
        self._A, self._B = fleet.state_space()
        self._drag = float(np.linalg.norm(velocity(self._A)[:, fleet.dimensions :], 2, axis=(1, 2)).max())
        self._dynamics: Matrix | None = None
        self._transitions = _TRANSITIONS.setdefault(fleet, {})
        self._feedback_rate: tuple[Feedback | None, float] = (None, self._drag / _DECAY)
        self._table: tuple[Feedback | None, float, Array] = (None, 0.0, np.empty(0))
        self._last_price: tuple[Array | None, Surroundings | None, Array | float] = (None, None, 0.0)

    def hold(self, state: Array, force: Array, t: float, span: float, around: Surroundings) -> Motion:
        """Exact for the held force and a parabola through the disturbance; the cost is by Simpson's rule."""
        # The state is exact at any stiffness, and a transient shorter than span / 200 adds little cost.
        count = _substeps(span, min(self._drag / (2 * _DECAY), 100 / span), around.wind)
        h, calm = span / count, around.wind.calm
        transition = self._transition(h, disturbed=not calm)
        motion = Motion(state, effort=float(np.vdot(force, force)) * span, impulse=force * span)
        known_state, known_around, price = self._last_price  # where one step ends, the next begins
        if known_state is not state or known_around is not around:
            price = around.price(state - around.target(t).state)
        for k in range(count):
            start = t + k * h
            inputs = [motion.state, force] if calm else [motion.state, force, *motion.blow(around.wind, start, h)]
            middle, end = (transition @ np.concatenate(inputs, axis=None)).reshape(2, *state.shape)
            motion.state = end.copy()  # a view would keep the middle alive in every record
            middle -= around.target(start + h / 2).state
            end -= around.target(start + h).state
            before, price = price, around.price(end)
            motion.error_cost += h / 6 * (before + 4 * around.price(middle) + price)
        self._last_price = (motion.state, around, price)
        return motion

    def follow(self, state: Array, command: Command, t: float, span: float, around: Surroundings) -> Motion:
        """Classical Runge-Kutta on the closed loop, with the costs as further states."""
        assert command.gain is not None
        count, wind = _substeps(span, self._rate(command.gain), around.wind), around.wind
        h, motion = span / count, Motion(state)
        weights = h * _WEIGHTS
        linear = self._limit is None and state.size <= _TABULATED_STATES
        for k in range(count):
            times = (t + k * h, t + (k + 0.5) * h, t + (k + 1) * h)
            targets = [around.target(time) for time in times]
            winds = [0 * position(state)] * 3 if wind.calm else motion.blow(wind, times[0], h)
            pushes = [command.force] * 3
            if command.feedforward is not None:
                pushes = [command.open_loop(a, wind.cancellable(b)) for a, b in zip(targets, times, strict=True)]
            stages = self._tabulated if linear and targets[0] is targets[2] else self._stages
            motion.state, errors, forces = stages(motion.state, command, targets, pushes, winds, h)
            motion.impulse = plus(motion.impulse, (weights @ forces).reshape(len(state), -1))
            motion.effort += float(weights @ np.vecdot(forces, forces))
            motion.error_cost += h * around.price(errors)
        return motion

    def _stages(
        self, state: Array, command: Command, targets: list[Target], pushes: list, winds: list[Array], h: float
    ) -> tuple[Array, Array, Array]:
        """The next state, the four stages' errors (N, 8d), each times the root of its weight, and their u (4, dN)."""
        errors, forces = [], []

        def slope(stage: Array, node: int) -> Array:
            errors.append(stage - targets[node].state)
            forces.append(saturate(command.total(command.feedback(errors[-1]), pushes[node]), self._limit))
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
        A, B, K = block_diagonal(self._A).toarray(), block_diagonal(self._B).toarray(), gain.matrix().toarray()
        n, m = B.shape
        error, *outside = np.split(np.eye(n + 3 * m), [n, n + m, n + 2 * m])
        stages = []

        def slope(stage: Array, node: int) -> Array:
            stages.append(stage)
            return A @ stage + B @ (outside[node] - K @ stage)

        later = _runge_kutta(slope, error, h)
        weighted = (np.sqrt(_WEIGHTS)[:, None, None] * stages).reshape(4, len(self._A), -1, n + 3 * m)
        return np.vstack([later, weighted.swapaxes(0, 1).reshape(4 * n, -1), *(-K @ stages)])

    def _slope(self, state: Array, w: Array) -> Array:
        if self._dynamics is None:
            self._dynamics = compact(sparse.hstack([block_diagonal(self._A), block_diagonal(self._B)], format="csr"))
        return (self._dynamics @ np.concatenate([state, w], axis=None)).reshape(state.shape)

    def _transition(self, h: float, disturbed: bool) -> Matrix:
        """The map from the fleet's x, u and, if `disturbed`, d at 0, h/2 and h, to its x at h/2 and at h."""
        if (found := self._transitions.get((h, disturbed))) is None:
            # In time scaled by h, the force is a parabola: a chain of three integrators drives x.
            (count, n, m), chain = self._B.shape, 3 if disturbed else 1
            generator = np.zeros((count, n + chain * m, n + chain * m))
            generator[:, :n, :n], generator[:, :n, n : n + m] = self._A * h, self._B * h
            generator[:, n:-m, n + m :] = np.eye((chain - 1) * m)
            half = exponential(generator / 2)
            derivatives = [[1, 1, 0, 0], [0, -3, 4, -1], [0, 4, -8, 4]] if disturbed else [[1]]
            parabola = linalg.block_diag(np.eye(n), np.kron(derivatives, np.eye(m)))
            maps = np.stack([half[:, :n], half[:, :n] @ half]) @ parabola
            # Each agent's rows and columns, among inputs and outputs that list all agents part by part.
            rows = np.arange(2 * count * n).reshape(2, count, n, 1)
            forces = count * n + np.arange((parabola.shape[1] - n) * count).reshape(-1, count, m)
            columns = np.hstack([np.arange(count * n).reshape(count, n), *forces])[:, None]
            places = tuple(np.broadcast_to(part, maps.shape)[maps != 0].astype(np.int32) for part in (rows, columns))
            if len(self._transitions) > 8:  # waypoints that end between steps each leave an odd length here
                self._transitions.clear()
            matrix = sparse.csr_array((maps[maps != 0], places), shape=(rows.size, columns.size))
            found = self._transitions[h, disturbed] = compact(matrix)
        return found

    def _rate(self, gain: Feedback) -> float:
        """Substeps per second for q̈ = −S q − D q̇, from the spectral radii of S and D."""
        if gain is not self._feedback_rate[0]:
            oscillation, decay = math.sqrt(self._radius(gain, position)), self._radius(gain, velocity)
            if max(oscillation, decay) > _MAX_RATE:
                raise ControlError(
                    f"the closed loop reacts at {max(oscillation, decay):.3g} per second, too fast to integrate. "
                    "Check that masses are in kg, raise weights.effort, or set simulation.control_period."
                )
            self._feedback_rate = (gain, max(oscillation / _OSCILLATION, max(decay, self._drag) / _DECAY))
        return self._feedback_rate[1]

    def _radius(self, gain: Feedback, part: Callable[[Array], Array]) -> float:
        """Power iteration on the map from the errors' `part`, positions or velocities, to the accelerations."""
        count, n, m = self._B.shape
        vector: Array = np.random.default_rng(0).standard_normal((count, m))
        for _ in range(30):
            x = np.zeros((count, n))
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


def _substeps(span: float, per_second: float, wind: Forces) -> int:
    return max(1, math.ceil(span * max(per_second, wind.rate / _DISTURBANCE, 1 / _LONGEST) - 1e-9))


def _simpson(values: list[Array], h: float) -> Array:
    total = 4 * values[1]
    total += values[0]
    total += values[2]
    total *= h / 6
    return total
