"""The gain for agents that are known only roughly, and how much their uncertainty matters to it.

One agent with the weight k² on its error has the optimal gains k and √(c² + 2 m k + k²) − c. So the position gain does
not depend on the model, and a sampled loop is the least stable for the lightest mass m and the least damping c.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from controllers.flight.stability import is_stable
from controllers.flight.stages import Stage, UnstableGain, verified_gain
from controllers.gains import Gain
from formation.agents import state_space
from formation.arrays import Array
from formation.control import ControlError
from formation.cost import Cost
from formation.estimation import Model
from formation.estimation.matrices import diagonal

ROUNDING = 1e-3
"""Exact sensors bring the relative error below this within a few samples. What is left is the filter's allowance for
rounding: the estimates are then right to about six digits, and have no cautious side to speak of."""
_ROUGH = 0.1
"""The relative error from which a gain is designed for the sure damping alone."""
_GENTLER = (1, 2, 4, 16, 256, 4**8, 4**12)
"""Multiples of the weight on effort. Each fourfold halves the gain."""


@dataclass(frozen=True, eq=False)
class Design:
    gain: Gain
    model: Model
    notes: list[str]
    fault: str | None
    """If the gain is gentler than the stage asks, what was wrong with that one, in words to follow "the gain"."""


def lightest_mass(cost: Cost, period: float) -> float:
    """The first guess, in kg: about the lightest agent whose optimal gain is stable at this period.

    The velocity gain is about √(λ / effort) for the largest eigenvalue λ of the cost, and stops this mass in a period.
    """
    return period * math.sqrt(2 * cost.matrix.diagonal().max() / cost.effort)


def cautious_design(model: Model, stage: Stage, period: float | None) -> Design:
    """A gain that is stable at this period, both on the estimates and on their cautious side.

    If the stage's own is not, it is a gentler one, as if effort cost more. In a large fleet only the quick motions,
    which sampling can upset, are tested on other models than the one that the gain is designed for.
    """
    likely = state_space(model.mass, model.damping)
    designs, checks, faults = [likely], [], []
    if relative_error(model, stage.cost).max() > ROUNDING:
        designs.insert(0, state_space(model.mass, _design_damping(model, stage.cost)))
        checks = [state_space(model.light_mass, model.low_damping), likely]
    for factor, agents in product(_GENTLER, designs):
        gentler = replace(stage, cost=replace(stage.cost, effort=factor * stage.cost.effort)) if factor > 1 else stage
        notes: list[str] = []
        try:
            gain = verified_gain(*agents, gentler, period, notes)
        except UnstableGain as error:
            faults.append(error.fault)
            continue
        if all(is_stable(*other, gain, period, papers=True) for other in checks if other is not agents):
            return Design(gain, model, notes, faults[len(designs) - 1] if factor > 1 else None)
        faults.append("may be unstable at the control period, within their uncertainty")
    raise ControlError(f"on the estimates, the learned gain {faults[len(designs) - 1]}.")


def relative_error(model: Model, cost: Cost) -> Array:
    """The standard deviation (N,) of each agent's estimates as a share of its gain, along its worst axis."""
    return np.hypot(model.uncertainty, model.damping_deviation / _damping_scale(model, cost)).max(axis=1)


def relative_change(model: Model, earlier: Model, cost: Cost) -> float:
    """How far, on the same scale, any agent that a gain is designed for has moved since the `earlier` model."""
    changes = model.mass - earlier.mass, _design_damping(model, cost) - _design_damping(earlier, cost)
    scales = diagonal(earlier.mass), _damping_scale(earlier, cost)
    shares = (X / np.sqrt(scale[:, :, None] * scale[:, None]) for X, scale in zip(changes, scales, strict=True))
    return float(np.hypot(*shares).max())


def proves_lighter(model: Model, earlier: Model) -> bool:
    """Whether some agent, by two standard deviations, is lighter than the cautious side of the `earlier` model."""
    return bool((diagonal(model.mass) < diagonal(earlier.light_mass) * (1 - 2 * model.uncertainty - ROUNDING)).any())


def _design_damping(model: Model, cost: Cost) -> Array:
    """Only what is sure while the estimates are rough, and closing on them as they become accurate."""
    caution = np.minimum(relative_error(model, cost) / _ROUGH, 1)[:, None, None] ** 2
    return model.damping + caution * (model.sure_damping - model.damping)


def _damping_scale(model: Model, cost: Cost) -> Array:
    """A leader's whole damping (N, d) under its optimal gain, √(c² + 2 m k + k²)."""
    k = math.sqrt(cost.leader / cost.effort)
    return np.sqrt(diagonal(model.damping) ** 2 + 2 * diagonal(model.mass) * k + k**2)
