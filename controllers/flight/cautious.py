"""The gain for agents that are known only roughly, and how much their uncertainty matters to it.

One agent with position weight k² has the optimal gains k and √(c² + 2 m k + k²) − c. So the position gain does not
depend on the model, and a sampled loop is the least stable for the lightest mass m and the least damping c.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from controllers.flight.stages import Stage, UnstableGain, verified_gain
from controllers.gains import Gain
from formation.agents import state_space
from formation.arrays import Array
from formation.cost import Cost
from formation.estimation import Model

ROUNDING = 1e-3
"""Exact sensors bring the relative error below this within a few samples. What is left is the filter's allowance for
rounding: the estimates are then right to about six digits, and have no cautious side to speak of."""
_ROUGH = 0.1
"""The relative error from which a gain is designed wholly for the cautious side."""
_GENTLER = (1, 2, 4, 16, 256, 4**8, 4**12)
"""Multiples of the weight on effort. Each fourfold halves the gain."""


def lightest_mass(cost: Cost, period: float) -> float:
    """The first guess, in kg: about the lightest agent whose optimal gain is stable at this period.

    The velocity gain is about √(λ / effort) for the largest eigenvalue λ of the cost, and stops this mass in a period.
    """
    return period * math.sqrt(2 * cost.matrix.diagonal().max() / cost.effort)


def cautious_gain(model: Model, stage: Stage, period: float | None) -> tuple[Gain, UnstableGain | None, list[str]]:
    """A gain that is stable both on the estimates and on their cautious side.

    If the stage's own is not, it is a gentler one, as if effort cost more. Then the fault is returned too. Last come
    the notes on the design.
    """
    likely = state_space(model.mass, model.damping)
    if relative_error(model, stage.cost).max() <= ROUNDING:
        choices = [(likely, [])]
    else:
        cautious = state_space(model.light_mass, model.low_damping)
        choices = [(state_space(*_designed_for(model, stage.cost)), [likely, cautious]), (likely, [cautious])]
    first_fault = None
    for factor in _GENTLER:
        for design, others in choices:
            try:
                notes: list[str] = []
                gain = verified_gain(*design, _gentler(stage, factor), period, notes, also=others)
            except UnstableGain as fault:
                first_fault = first_fault or fault
            else:
                return gain, first_fault if factor > 1 else None, notes
    assert first_fault is not None
    raise first_fault


def _designed_for(model: Model, cost: Cost) -> tuple[Array, Array]:
    """M and C on the cautious side while they are rough, and closing on the estimates as those become accurate."""
    caution = np.minimum(relative_error(model, cost) / _ROUGH, 1)[:, None, None] ** 2
    mass = model.mass + caution * (model.light_mass - model.mass)
    return mass, model.damping + caution * (model.low_damping - model.damping)


@lru_cache(maxsize=len(_GENTLER))
def _gentler(stage: Stage, factor: float) -> Stage:
    return stage if factor == 1 else replace(stage, cost=replace(stage.cost, effort=factor * stage.cost.effort))


def relative_error(model: Model, cost: Cost) -> Array:
    """The standard deviation (N,) of each agent's estimates as a share of its gain, along its worst axis."""
    return np.hypot(model.uncertainty, model.damping_deviation / _damping_scale(model, cost)).max(axis=1)


def relative_change(model: Model, earlier: Model, cost: Cost) -> Array:
    """How far (N,) the agents that the gain is for have moved since the `earlier` model, on the same scale."""
    now, before = _designed_for(model, cost), _designed_for(earlier, cost)
    scales = np.diagonal(before[0], axis1=1, axis2=2), _damping_scale(earlier, cost)
    mass, damping = (
        (new - old) / np.sqrt(scale[:, :, None] * scale[:, None])
        for new, old, scale in zip(now, before, scales, strict=True)
    )
    return np.hypot(mass, damping).max(axis=(1, 2))


def _damping_scale(model: Model, cost: Cost) -> Array:
    """A leader's whole damping (N, d) under its optimal gain, √(c² + 2 m k + k²)."""
    m, c = (np.diagonal(part, axis1=1, axis2=2) for part in (model.mass, model.damping))
    k = math.sqrt(cost.leader / cost.effort)
    return np.sqrt(c**2 + 2 * m * k + k**2)
