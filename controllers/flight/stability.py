"""Whether a gain is stable when its force is held for a control period. A right continuous gain may not be."""

import math
from collections import deque

import numpy as np

from controllers.flight.forms import formation_plant, mass_and_damping
from controllers.flight.ren import RenGain
from controllers.gains import Gain
from controllers.limits import DENSE_STATES
from controllers.stability import DIED_OUT, stabilizes
from formation.agents import held_response
from formation.arrays import block_diagonal
from learning.samples import Array

_UNDAMPED = 1 / 8
"""Holding the force for h seconds upsets a mode only if its damping ratio is below h |λ| / 2. The paper's gain
leaves none as lightly damped as this: like the LQR of one mass, it gives 0.7 or more on random fleets."""
_DELAY_SECONDS, _DELAY_SAMPLES, _DELAY_GROWTH, _HUGE = 200.0, 20_000, 100.0, 1e8
"""A delayed loop is run for about the length of a long mission, and must stay within a hundred times its early size."""


def verdict(A: Array, B: Array, gain: Gain, period: float | None, papers: bool = False) -> bool | None:
    """True if the loop is stable, False if it grows, and None if it has a mode too slow to tell.

    The agents are A (N, 2d, 2d) and B (N, 2d, d), and `period` None is continuous feedback. Say if the gain is the
    `papers` for these very agents: Theorem 1 then vouches for its slow modes, which makes the test much quicker.
    """
    if isinstance(gain, RenGain):
        damping = mass_and_damping(A, B)[1]
        # Held springs are passive if c > k h / 2 (Colgate and Schenkel, 1997). That is close to necessary too.
        passive = bool(np.linalg.eigvalsh(damping + damping.mT).min() >= gain.stiffness * (period or 0))
        if passive or len(A) * A.shape[1] > DENSE_STATES:
            return passive
    if period is None:
        return papers or stabilizes(formation_plant(A, B), gain)
    Phi, Gamma = held_response(A, B, period)
    sampled = formation_plant((Phi - np.eye(A.shape[1])) / period, Gamma / period)
    return stabilizes(sampled, gain, period, slowest=2 * _UNDAMPED / period if papers else 0.0)


def is_stable(A: Array, B: Array, gain: Gain, period: float | None, papers: bool = False) -> bool:
    """Whether no motion grows. One that neither grows nor decays, as of an undamped spring, is let pass."""
    return verdict(A, B, gain, period, papers) is not False


def survives_delay(A: Array, B: Array, gain: Gain, period: float, lag: int) -> bool:
    """Whether the loop stays bounded, run from a random state, when agents hear of each other `lag` samples late."""
    Phi, Gamma = map(block_diagonal, held_response(A, B, period))
    K = gain.matrix()
    own = K.multiply(block_diagonal(np.ones_like(B).swapaxes(1, 2)))
    present, late = Phi - Gamma @ own, Gamma @ (K - own)
    past = deque([np.random.default_rng(0).standard_normal(Phi.shape[0])], maxlen=lag + 1)
    samples, early = min(round(_DELAY_SECONDS / period), _DELAY_SAMPLES), 0.0
    for sample in range(samples):
        past.append(present @ past[-1] - late @ past[0])
        size = float(np.abs(past[-1]).max())
        early = max(early, size) if 4 * sample < samples else early
        if size > min(_DELAY_GROWTH * early, _HUGE):
            return False
        if past[-1] @ past[-1] < DIED_OUT**2:
            break
    return True


def working_period(A: Array, B: Array, gain: Gain, period: float, papers: bool = False) -> float | None:
    """The longest round period (1, 2 or 5 times a power of ten) below `period` at which the loop is stable."""
    if not is_stable(A, B, gain, None, papers):
        return None
    decade = math.floor(math.log10(period))
    candidates = (float(f"{digit}e{decade - drop}") for drop in range(5) for digit in (5, 2, 1))
    return next((h for h in candidates if h < period * (1 - 1e-9) and is_stable(A, B, gain, h, papers)), None)


def instability(A: Array, B: Array, gain: Gain, period: float | None, lag: int = 0, papers: bool = False) -> str | None:
    """None if the loop is stable; else what is wrong and how to fix it, to follow the words "the gain"."""
    if is_stable(A, B, gain, period, papers):
        if period is None or not lag or survives_delay(A, B, gain, period, lag):
            return None
        return f"is unstable with a delay of {lag * period:g} s. Shorten network.delay, or use a gentler law"
    only_bounded = isinstance(gain, RenGain) and len(A) * A.shape[1] > DENSE_STATES
    fault = "may be unstable" if only_bounded else "is unstable"
    working = None if period is None else working_period(A, B, gain, period, papers)
    if working is None:
        return fault + ("" if period is None else f" at a control period of {period:g} s, and at far shorter ones")
    if lag and period and not survives_delay(A, B, gain, working, round(lag * period / working)):
        return f"{fault} at this control period and delay. Set the period to {working:g} s, and shorten the delay"
    other = ", or use `graph: formation`" if isinstance(gain, RenGain) and gain.graph is None else ""
    return f"{fault} at a control period of {period:g} s. Set simulation.control_period to {working:g}{other}"
