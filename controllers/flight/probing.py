"""Forces that are applied in order to learn: a rehearsal's, and adp's."""

import numpy as np

from controllers.flight.settings import Settings
from formation.agents import saturate
from formation.arrays import Array, times
from formation.control import Estimate, Observation
from formation.estimation import Model
from formation.estimation.matrices import diagonal
from formation.state import position, velocity
from formation.streams import stream

_RATE, _RATE_IN_WIND = 2.0, 6.0
"""The probing law's natural frequency in rad/s, unless the sample period or max_force allow only less. A force shows
through unmeasured gusts only if it changes faster than they do, which is in about a second."""
_STEP, _STEP_IN_FLIGHT, _LEAST_STEP = 0.5, 0.05, 1e-3
"""The size of its steps in m: at most, for adp in flight, and at least. Exact sensors need next to nothing."""
_HOLD, _HOLD_IN_WIND, _HOLD_FOR_ADP = 3.0, 1.0, 0.4
"""The mean time between steps, in time constants. It is long enough to arrive; but in an unmeasured wind a pause shows
nothing, and adp has many unknowns."""
_REACH = 1.0
"""A far target pulls no harder than one this many metres away."""
_FIRM = 0.4
"""A faint force is lost in unmeasured gusts. So an agent that has not yet been seen to answer is pushed as if it were
heavier, by the first guess times this, over ω times the period: as much as that guess can bear."""
_FIRST_PUSH = 0.01
"""The force in N before anything is known. In a tenth of a second it moves an agent of 1 g by a centimetre or two."""


class Probing:
    """A PD law for each agent alone, whose set point steps at random between the corners of a small box.

    With u = −ω (M ω + C) e − 2 ω M ė the error obeys (s + ω)(M s + C + M ω) e = 0, so a step is not overshot. M and C
    are the cautious estimates. They rise for as long as the agent is not seen to move, and the force rises with them.
    A step shows the mass, and the pause after it the damping.

    All boxes lie on the same side of their agents, upward too, and each is smaller than its agent's room. So no agent
    reaches another, an obstacle or the floor.
    """

    def __init__(self, shape: tuple[int, ...], settings: Settings, lightest: float) -> None:
        """`lightest` is the first guess of the mass, in kg."""
        self._fastest = min(_RATE_IN_WIND if settings.unmeasured else _RATE, 0.3 / settings.period)
        self._firm = _FIRM * lightest / (self._fastest * settings.period) * settings.unmeasured
        self._settings, self._random = settings, stream(settings.seed, "probing")
        side = np.full(shape[0], _STEP_IN_FLIGHT) if settings.room is None else 0.8 * settings.room / np.sqrt(shape[1])
        self._side = np.clip(side, _LEAST_STEP, _STEP)[:, None]
        self._rich = settings.learner == "adp"
        self._hold = _HOLD_FOR_ADP if self._rich else _HOLD_IN_WIND if settings.unmeasured else _HOLD
        self._far = self._random.random(shape) < 0.5 if self._rich else np.eye(1, shape[1], dtype=bool)
        self._model: Model | None = None

    def force(self, seen: Observation, estimate: Estimate, model: Model | None) -> Array:
        """u (N, d). Call it once at each sample; with no `model` yet, it only pushes faintly."""
        wind = seen.disturbance + estimate.disturbance
        if model is None:  # the estimate of the wind is mere noise yet, and could push an agent into the floor
            return _FIRST_PUSH * self._random.uniform(-1, 1, wind.shape) - seen.disturbance
        if model is not self._model:
            self._scale_to(model)
        chance = self._settings.period * self._rate / self._hold
        self._far = self._far ^ (self._random.random(wind.shape if self._rich else wind.shape[1]) < chance)
        set_point = seen.target + self._side * np.where(self._far, 1.0, 0.2)
        error = saturate(position(estimate.state) - set_point, _REACH)
        if self._rich or self._settings.exact:
            error += self._side * self._random.uniform(-1, 1, wind.shape)
        feedback = times(self._stiffness, error) + times(self._braking, velocity(estimate.state) - seen.target_velocity)
        return times(model.sure_damping, seen.target_velocity) - feedback - wind

    def gain(self, agents: np.ndarray) -> Array:
        """The law's gain (dk, 2dk) for k agents. Like any PD law it is stable, so adp can start from it."""
        blocks = np.concatenate([self._stiffness[agents], self._braking[agents]], axis=2)
        return np.einsum("ij,iab->iajb", np.eye(len(agents)), blocks).reshape(-1, blocks[:, 0].size)

    def _scale_to(self, model: Model) -> None:
        unseen = model.uncertainty.min(axis=1)[:, None, None] > 0.5
        mass, limit = model.light_mass + self._firm * unseen * np.eye(self._far.shape[1]), self._settings.max_force
        rate = np.full_like(self._side, self._fastest)
        if limit is not None:
            rate = np.minimum(rate, np.sqrt(limit[:, None] / (self._side * diagonal(mass).sum(axis=1, keepdims=True))))
        self._model, self._rate, omega = model, rate, rate[:, :, None]
        self._stiffness, self._braking = omega * (mass * omega + model.sure_damping), 2 * omega * mass
