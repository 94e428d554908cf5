"""Whether a gain is stable when its force is held for a control period. A right continuous gain may not be."""

import math
from collections import deque

import numpy as np

from controllers.flight.forms import mass_and_damping
from controllers.flight.ren import RenGain
from controllers.gains import Gain
from formation.agents import held_response
from formation.arrays import block_diagonal
from learning.samples import Array

EXACT_AGENTS = 150
_MARGIN, _STEPS, _GROWTH = 1.1, 400, 1e4
_NEUTRAL = 1e-7
"""A motion that grows more slowly than this is one that neither grows nor decays, but for rounding."""
_DELAY_SECONDS, _DELAY_SAMPLES, _DELAY_GROWTH = 200.0, 20_000, 100.0


def is_stable(A: Array, B: Array, gain: Gain, period: float | None) -> bool:
    """For agents A (N, 2d, 2d), B (N, 2d, d); `period` None is continuous feedback.

    Up to 150 agents, by the closed loop's eigenvalues. For more, the sampled loop is run from a random state at a
    period 10% longer, where an instability is fast enough to show; Theorem 1 then vouches for the continuous one.
    """
    exact = len(A) <= EXACT_AGENTS
    if period is None:
        if not exact:
            return True
        rates = np.linalg.eigvals(block_diagonal(A) - block_diagonal(B) @ gain.K)
        return bool(rates.real.max() <= _NEUTRAL * np.abs(rates).max())
    Phi, Gamma = map(block_diagonal, held_response(A, B, period * (1 if exact else _MARGIN)))
    if exact:
        return bool(np.abs(np.linalg.eigvals(Phi - Gamma @ gain.K)).max() <= 1 + _NEUTRAL * period)
    if isinstance(gain, RenGain):  # its springs, held, act as a negative damping that grows too slowly to show below
        damping = mass_and_damping(A, B)[1]
        if np.linalg.eigvalsh(damping + damping.transpose(0, 2, 1)).min() < gain.stiffness * period:
            return False
    x = np.random.default_rng(0).standard_normal(Phi.shape[0])
    for _ in range(_STEPS):
        x = Phi @ x + Gamma @ gain.control(x)
        if np.abs(x).max() > _GROWTH:
            return False
    return True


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
        if size > min(_DELAY_GROWTH * early, _GROWTH**2):
            return False
    return True


def working_period(A: Array, B: Array, gain: Gain, period: float) -> float | None:
    """The longest round period (1, 2 or 5 times a power of ten) below `period` at which the loop is stable."""
    decade = math.floor(math.log10(period))
    candidates = (float(f"{digit}e{decade - drop}") for drop in range(5) for digit in (5, 2, 1))
    return next((h for h in candidates if h < period * (1 - 1e-9) and is_stable(A, B, gain, h)), None)


def instability(A: Array, B: Array, gain: Gain, period: float | None, lag: int = 0) -> str | None:
    """None if the loop is stable; else what is wrong and how to mend it, to follow the words "the gain"."""
    if is_stable(A, B, gain, period):
        if period is None or not lag or survives_delay(A, B, gain, period, lag):
            return None
        return f"is unstable with a delay of {lag * period:g} s. Shorten network.delay, or use a gentler law"
    verdict = "is unstable" if len(A) <= EXACT_AGENTS else "may be unstable"
    working = None if period is None else working_period(A, B, gain, period)
    if working is None:
        return verdict + ("" if period is None else f" at a control period of {period:g} s, and at far shorter ones")
    if lag and period and not survives_delay(A, B, gain, working, round(lag * period / working)):
        return f"{verdict} at this control period and delay. Set the period to {working:g} s, and shorten the delay"
    other = ", or use `graph: formation`" if isinstance(gain, RenGain) and gain.graph is None else ""
    return f"{verdict} at a control period of {period:g} s. Set simulation.control_period to {working:g}{other}"
