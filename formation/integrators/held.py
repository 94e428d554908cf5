"""A step under a held force, by each agent's exact transition matrix."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy import linalg, sparse

from formation.agents import Fleet, exponential
from formation.arrays import Array, Matrix, compact
from formation.integrators.motion import DECAY, Motion, Surroundings, substeps

_TRANSITIONS: WeakKeyDictionary[Fleet, dict[tuple[float, bool], Matrix]] = WeakKeyDictionary()
"""Shared by all flights of one fleet."""
_KEPT_TRANSITIONS = 8
"""Each waypoint that ends between two steps leaves one of an odd length, which never serves again."""


class HeldIntegrator:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._transitions = fleet, _TRANSITIONS.setdefault(fleet, {})
        self._last_cost: tuple[Array | None, Surroundings | None, Array | float] = (None, None, 0.0)

    def step(self, state: Array, force: Array, t: float, span: float, around: Surroundings) -> Motion:
        """Exact for the held force and a parabola through the disturbance; the cost is by Simpson's rule."""
        # The state is exact at any stiffness, and a transient shorter than span / 200 adds little cost.
        count = substeps(span, min(self._fleet.decay_rate / (2 * DECAY), 100 / span), around.wind)
        h, calm = span / count, around.wind.calm
        transition = self._transition(h, disturbed=not calm)
        motion = Motion(state, effort=float(np.vdot(force, force)) * span, impulse=force * span)
        known_state, known_around, cost = self._last_cost  # where one step ends, the next begins
        if known_state is not state or known_around is not around:
            cost = around.state_cost(state - around.target(t).state)
        for k in range(count):
            start = t + k * h
            inputs = [motion.state, force] if calm else [motion.state, force, *motion.add_wind(around.wind, start, h)]
            middle, end = (transition @ np.concatenate(inputs, axis=None)).reshape(2, *state.shape)
            motion.state = end.copy()  # a view would keep the middle alive in every record
            middle -= around.target(start + h / 2).state
            end -= around.target(start + h).state
            before, cost = cost, around.state_cost(end)
            motion.error_cost += h / 6 * (before + 4 * around.state_cost(middle) + cost)
        self._last_cost = (motion.state, around, cost)
        return motion

    def _transition(self, h: float, disturbed: bool) -> Matrix:
        if (found := self._transitions.get((h, disturbed))) is None:
            if len(self._transitions) > _KEPT_TRANSITIONS:
                self._transitions.clear()
            found = self._transitions[h, disturbed] = _transition(*self._fleet.state_space(), h, disturbed)
        return found


def _transition(A: Array, B: Array, h: float, disturbed: bool) -> Matrix:
    """The map from the fleet's x, u and, if `disturbed`, d at 0, h/2 and h, to its x at h/2 and at h."""
    # In time scaled by h, the force is a parabola: a chain of three integrators drives x.
    (count, n, m), chain = B.shape, 3 if disturbed else 1
    generator = np.zeros((count, n + chain * m, n + chain * m))
    generator[:, :n, :n], generator[:, :n, n : n + m] = A * h, B * h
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
    return compact(sparse.csr_array((maps[maps != 0], places), shape=(rows.size, columns.size)))
