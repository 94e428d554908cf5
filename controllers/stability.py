"""Whether a gain stabilizes a fleet, at any size.

A loop that is sampled at the period h obeys x⁺ = x + h G x, and a continuous one ẋ = G x, which is the limit h = 0.
It is stable if every eigenvalue of G has |1 + hλ| < 1, that is, lies in a disc that touches the origin from the left.
Small fleets are judged by those eigenvalues.

A large fleet is run from a random state, in steps x⁺ = x + H G x that are as long as it bears. For H ≥ h the disc of
H lies inside that of h, so a mode that is unstable at h cannot shrink. If the state dies out, there is no such mode.
"""

import math
from collections.abc import Callable

import numpy as np

from controllers.agents import Plant
from controllers.gains import Gain
from controllers.limits import DENSE_STATES
from learning.samples import Array

_FEW_STATES = 160
"""Up to here, finding the eigenvalues is quicker than running the loop."""
_NEUTRAL = 1e-7
"""A rate below this share of the fastest is rounding: the square root of the machine's precision, and a margin."""
DIED_OUT = 1e-4
"""Each mode starts at a size of N(0, 1), so one that cannot shrink lies below this once in ten thousand times."""
_GROWN = 1e4
"""More than any stable loop's passing growth, which comes from the units of position and velocity."""
_MOST_STEPS = 20_000
"""A mode that has neither died out nor grown by then is too slow to tell."""
_ROUND = 12
"""Steps between two looks at the state, and the powers of G that find its fastest rate."""


def stabilizes(plant: Plant, gain: Gain, period: float = 0.0, slowest: float = 0.0) -> bool | None:
    """True if the loop is stable, False if it grows, and None if it has a mode too slow to tell.

    For a `period` above 0, `plant` is the sampled one, in the form ((Φ − I) / h, Γ / h). A caller who knows the modes
    with |λ| below `slowest`, in 1/s, to be stable saves the time that they take to die out.
    """
    states = plant.A.shape[0]
    if states > _FEW_STATES:
        with np.errstate(over="ignore", invalid="ignore"):
            verdict = _dies_out(lambda x: plant.A @ x + plant.B @ gain.control(x), states, period, slowest)
        if verdict or states > DENSE_STATES:
            return verdict
    rates = np.linalg.eigvals(plant.A - plant.B @ gain.K)
    growth = (rates.real + period * np.abs(rates) ** 2 / 2).max() / (np.abs(rates).max() or 1)
    return False if growth > _NEUTRAL else True if growth < -(_NEUTRAL**2) else None


def _dies_out(G: Callable[[Array], Array], states: int, period: float, slowest: float) -> bool | None:
    start = np.random.default_rng(0).standard_normal(states)
    direction, factors = _power_iteration(G, start)
    if slowest:  # (G / slowest)ᵏ all but removes the slow modes, and shrinks none of the others
        start = direction * np.prod(factors / slowest)
    step = max(period, 1 / np.exp(np.log(factors[-4:]).mean()))
    x, least_speed, grown, overshot = start.copy(), math.inf, 1.0, 0.0
    for _ in range(min(_MOST_STEPS, 4 * states) // _ROUND):  # which is less work than the eigenvalues
        if (before := float(x @ x)) < DIED_OUT**2:
            return True
        for _ in range(_ROUND):
            rate = G(x)
            x += step * rate
        size, speed = float(x @ x), math.sqrt(rate @ rate)
        if size < DIED_OUT**2 or not speed:
            return size < DIED_OUT**2 or None
        overshoot = _ROUND * (step * speed) ** 2 / size / 2  # a step adds (H |λ|)² / 2 to log |x|, beyond the truth
        least_speed, overshot = (speed, 0.0) if speed < least_speed else (least_speed, overshot + overshoot)
        if not (grown := speed / least_speed) <= _GROWN:
            if step == period or 4 * overshot < math.log(grown) < math.inf:
                return False
            x, least_speed, step = start.copy(), math.inf, max(period, step / 2)
        elif abs(math.log(size / before)) < overshoot:  # which undoes most of the damping
            step = max(period, step / 2)
    return False if grown > math.sqrt(_GROWN) else None


def _power_iteration(G: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """The direction of Gᵏ x, and the factors by which it grew. The last ones are near the largest |λ|."""
    factors = np.empty(_ROUND)
    for power in range(_ROUND):
        x = G(x)
        factors[power] = np.linalg.norm(x) or 1.0
        x /= factors[power]
    return x, factors
