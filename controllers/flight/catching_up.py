"""Making up for a feedforward that rested on wrong estimates.

A maneuver asks for M ḧ from its first instant, but the feedforward can only be as large as the mass that has shown
itself. So a heavy agent starts late, and its optimal gain, whose rate is about √(k / m) for a position gain k, would
take minutes to close the gap. Each revision of the estimates tells what impulse was withheld: ΔM ∫ḧ + ΔC ∫ḣ. A PD law
for each agent alone catches up: with u = −ω (M ω + C) e − 2 ω M ė, the error obeys (s + ω)(M s + C + M ω) e = 0.

An unmeasured wind shows as an acceleration a, so it too is cancelled in full only once the mass has shown itself. That
withholds ΔM ∫a.

The law's force is limited in proportion to the impulse, which fades. So there is none unless the estimates change.
Jumps and shoves are left to the optimal gain, whose stability a bounded force cannot upset.
"""

import math

import numpy as np

from controllers.flight.settings import Settings
from formation.agents import saturate
from formation.arrays import Array, lengths, squared_lengths, times
from formation.control import Estimate, Observation
from formation.estimation import Model
from formation.state import position, velocity

_RATE = 0.35
"""The PD law's natural frequency ω in rad/s. Any quicker, catching up takes more effort than a timely start would."""
_NEAR = 1.0
"""An agent within this many metres of its target is holding its place."""


class CatchUp:
    def __init__(self, shape: tuple[int, ...], settings: Settings) -> None:
        self._settings, self._rate = settings, min(_RATE, 0.3 / settings.period)
        self._fading = math.exp(-self._rate / 2 * settings.period)
        """By this factor in each sample, the past fades: half as fast as the PD law's error."""
        self._travel, self._peak = np.zeros(shape), np.zeros(shape)
        """The recent ∫ḣ, and the largest recent |ḧ|, (N, d) each."""
        self._seconds = 0.0
        """The recent ∫dt."""
        self._owed = np.zeros(shape[0])
        """The size (N,) of the withheld impulse, in N s."""
        self._model: Model | None = None

    def force(self, seen: Observation, estimate: Estimate, model: Model) -> Array | None:
        """u (N, d), or None if nothing is owed. Call it at every sample, with the feedforward's `model`."""
        rate, earlier, self._model = self._rate, self._model, model
        if earlier is not None and model is not earlier:
            speeding_up = seen.target_velocity - rate / 2 * self._travel  # the recent ∫ḧ, by parts
            by_mass = times(model.mass - earlier.mass, speeding_up)
            self._owed += lengths(by_mass + times(model.damping - earlier.damping, self._travel))
            # Far from its target, an agent has a jump to make, beside which the wind that it missed is nothing.
            exposed = earlier.rough & (lengths(seen.target - position(estimate.state)) < _NEAR)
            if exposed.any() and self._settings.unmeasured:
                wind = np.linalg.solve(model.mass, estimate.disturbance[..., None])[..., 0]
                self._owed += exposed * self._seconds * lengths(times(model.mass - earlier.mass, wind))
        self._seconds = self._fading * self._seconds + self._settings.period
        self._travel = self._fading * self._travel + self._settings.period * seen.target_velocity
        self._owed *= self._fading
        if (limit := self._settings.max_force) is not None:  # an agent too weak for the maneuver would lag anyway
            self._peak = np.maximum(self._fading * self._peak, np.abs(seen.target_acceleration))
            self._owed *= lengths(times(model.light_mass, self._peak)) < limit
        if not self._owed.any():
            return None
        lag, slowness = seen.target - position(estimate.state), seen.target_velocity - velocity(estimate.state)
        force = times(model.light_mass, rate**2 * lag + 2 * rate * slowness) + rate * times(model.low_damping, lag)
        # Effort counts squared, so a push on top of the target's own costs far more than the same push a little later.
        push = times(model.mass, seen.target_acceleration)
        force -= push * np.clip((force * push).sum(axis=1) / (squared_lengths(push) + 1e-100), 0, 1)[:, None]
        return saturate(force, 2 * rate * self._owed + 1e-100)  # after a missed impulse I, the law needs at most 2 ω I
