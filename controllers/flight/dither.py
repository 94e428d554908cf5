"""Forces that are added to the gain's in order to learn, where the flight alone shows too little."""

import numpy as np

from controllers.flight.settings import BUDGET, Settings
from formation.agents import saturate
from formation.arrays import Array, Mask, lengths, times
from formation.control import Command, Estimate, Observation
from formation.cost import Cost
from formation.estimation import Model
from formation.estimation.gusts import Gusts
from formation.estimation.matrices import diagonal, positive_part
from formation.estimation.model import ROUGH
from formation.reference import Target
from formation.state import position, state_of
from formation.streams import stream

_ENOUGH = 1.5
"""In gusts, a mass is wanted to this many times `accuracy`. The cost goes with the inverse square of that."""
_FREE, _FINER = 0.3, 4.0
"""A push of this share of the gusts adds a twentieth to their power. It may show a mass this much more finely."""
_SLOWEST, _FASTEST = 0.7, 30.0
"""The sine's rates in rad/s. A slower one would hardly complete a cycle in a short flight."""
_SWAY = 0.04
"""It sways an agent by no more than this many metres."""
_OVER_NOISE = 3.0
"""It makes up for the sensors' noise only up to this many times the gusts' power. So it is faint in faint gusts."""
_SHARE, _SOONEST, _UNTIMED = 0.6, 3.0, 10.0
"""It is spread over this share of the flight that is left, but over no fewer seconds than this. A waypoint with no
duration counts as this many seconds."""
_NEAR = 1.0
"""It pauses for an agent that is to settle, once that is within this many metres of its target."""
_JITTER = 0.1
"""As a share of the agent's force. It adds under a percent to the effort."""


class Dither:
    """A sine against unmeasured wind, which a slowly changing force cannot be told from.

    At a rate ω, let S be the spectral density of the gusts' acceleration, and N that of the sensors' noise in the same
    terms. A push of amplitude M α for T seconds shows the mass to a share √(2 (S + N) (1 + D² / ω²) / α² T). Each agent
    takes the rate at which that costs the least J: any slower it is lost in the gusts, and any quicker in the noise.
    """

    def __init__(self, shape: tuple[int, ...], settings: Settings, cost: Cost) -> None:
        self._settings, self._cost = settings, cost
        self._phase = np.zeros(shape) + np.pi * np.arange(shape[1]) / shape[1]
        self._pitch = np.linspace(0.9, 1.1, shape[1])  # unlike, so that the axes can be told apart
        self._rates = np.geomspace(min(_SLOWEST, 0.5 / settings.period), min(_FASTEST, 1 / settings.period), 40)
        self._end = sum(_UNTIMED if seconds is None else seconds for seconds in settings.durations)
        self._random = stream(settings.seed, "probing", 1)
        self._model: Model | None = None

    def sine(self, seen: Observation, estimate: Estimate, command: Command, gusts: Gusts, model: Model) -> Array | None:
        """u (N, d), to be added to the `command`'s. None while no agent needs any."""
        if model is not self._model:
            self._plan(seen.t, gusts, model)
        target = Target(state_of(seen.target, seen.target_velocity), seen.target_acceleration)
        error, swayed = estimate.state - target.state, self._amplitude.any(axis=(1, 2))
        if self._settings.durations[seen.waypoint] is None and not seen.target_velocity.any():
            swayed &= lengths(position(error)) > _NEAR
        if not swayed.any():
            return None
        self._phase += self._settings.period * self._rate * self._pitch
        force = times(self._amplitude, np.cos(self._phase))
        if self._settings.max_force is not None:  # beside a demand far beyond the limit, it would be scaled away
            demand = command.total(command.feedback(error), command.open_loop(target, seen.disturbance))
            force += saturate(demand, self._settings.max_force) - demand
        return force * swayed[:, None]

    def jitter(self, applied: Array, agents: Mask) -> Array:
        """A small random force (N, d) on `agents`, to clear up the doubt that keeps the optimal gain from flying."""
        return _JITTER * (lengths(applied) * agents)[:, None] * self._random.uniform(-1, 1, applied.shape)

    def _plan(self, t: float, gusts: Gusts, model: Model) -> None:
        """An agent whose very size is in doubt gets half a cycle's worth at a time, since no wind can be cancelled
        before that is known. After that, only evident gusts call for a sine, along the directions still in doubt."""
        settings, sensors, rates, rough = self._settings, self._settings.sensors, self._rates, model.rough[:, None]
        mass = diagonal(model.mass).mean(axis=1, keepdims=True)
        mobility = 1 / (rates * np.hypot(rates, diagonal(model.damping).mean(axis=1, keepdims=True) / mass))
        blur = np.minimum(sensors.position_noise, sensors.velocity_noise / rates if sensors.velocity else np.inf)
        wind, goal = gusts.spectrum.density(rates), _ENOUGH * settings.accuracy
        masking = wind + settings.period * (blur / mobility) ** 2
        need = 2 * masking / (rates**2 * mobility) ** 2
        price = self._cost.effort * mass**2 + self._cost.matrix.diagonal()[:, None] * (1 + rates**2) * mobility**2
        best = (need * price).argmin(axis=1, keepdims=True)

        seconds = max(min(_SHARE * (self._end - t), (settings.budget or BUDGET) / 2), _SOONEST)
        # What costs next to nothing is taken too. It outweighs the errors of the wind's model, which add up with time.
        free = _FREE * np.sqrt(gusts.spectrum.variances[:, :1])
        goal = np.clip(np.sqrt(np.take_along_axis(need, best, axis=1) / seconds) / free, goal / _FINER, goal)
        need /= np.where(rough, ROUGH**2 * np.pi / rates, goal**2 * seconds)
        acceleration = np.sqrt(need * np.minimum(_OVER_NOISE * wind / masking, 1))
        acceleration = np.minimum(np.maximum(acceleration, free), _SWAY / mobility)
        amplitude = mass * np.take_along_axis(acceleration, best, axis=1)
        if settings.max_force is not None:
            amplitude = np.minimum(amplitude, settings.max_force[:, None])
        lighter = model.mass @ np.linalg.inv(model.light_mass)
        directions = positive_part(lighter, lambda ratios: 1.0 * (rough | gusts.evident[:, None] & (ratios > 1 + goal)))
        self._model, self._rate, self._amplitude = model, rates[best], amplitude[:, :, None] * directions
