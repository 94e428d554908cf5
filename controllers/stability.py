"""Whether a gain is stable when its force is held for a control period. A right continuous gain may not be."""

import math

import numpy as np
from scipy import linalg

from controllers.evidence import mass_and_damping
from controllers.gains import Gain
from controllers.ren import RenGain
from formation.arrays import block_diagonal
from learning.samples import Array

EXACT_AGENTS = 150
_MARGIN, _STEPS, _GROWTH = 1.1, 400, 1e4


def is_stable(A: Array, B: Array, gain: Gain, period: float | None) -> bool:
    """For planar agents A (N, 4, 4), B (N, 4, 2); `period` None is continuous feedback.

    Up to 150 agents, by the closed loop's eigenvalues. For more, the sampled loop is run from a random state at a
    period 10% longer, where an instability is fast enough to show; Theorem 1 then vouches for the continuous one.
    """
    exact = len(A) <= EXACT_AGENTS
    if period is None:
        return not exact or np.linalg.eigvals(block_diagonal(A) - block_diagonal(B) @ gain.K).real.max() < 0
    generator = np.zeros((len(A), 6, 6))
    generator[:, :4, :4], generator[:, :4, 4:] = A, B
    held = linalg.expm(generator * period * (1 if exact else _MARGIN))
    Phi, Gamma = block_diagonal(held[:, :4, :4]), block_diagonal(held[:, :4, 4:])
    if exact:
        return bool(np.abs(np.linalg.eigvals(Phi - Gamma @ gain.K)).max() < 1)
    if isinstance(gain, RenGain):  # its springs, held, act as a negative damping that grows too slowly to show below
        damping = mass_and_damping(A, B)[1]
        if np.linalg.eigvalsh(damping + damping.transpose(0, 2, 1)).min() < gain.stiffness * period:
            return False
    x = np.random.default_rng(0).standard_normal(4 * len(A))
    for _ in range(_STEPS):
        x = Phi @ x + Gamma @ gain.control(x)
        if np.abs(x).max() > _GROWTH:
            return False
    return True


def working_period(A: Array, B: Array, gain: Gain, period: float) -> float | None:
    """The longest round period (1, 2 or 5 times a power of ten) below `period` at which the loop is stable."""
    decade = math.floor(math.log10(period))
    candidates = (float(f"{digit}e{decade - drop}") for drop in range(5) for digit in (5, 2, 1))
    return next((h for h in candidates if h < period * (1 - 1e-9) and is_stable(A, B, gain, h)), None)


def instability(A: Array, B: Array, gain: Gain, period: float | None) -> str | None:
    """None if the loop is stable; else what is wrong and how to mend it, to follow the words "the gain"."""
    if is_stable(A, B, gain, period):
        return None
    working = None if period is None else working_period(A, B, gain, period)
    if working is None:
        return "is unstable" + (
            "" if period is None else f" at a control period of {period:g} s, and at far shorter ones"
        )
    other = ", or use `graph: formation`" if isinstance(gain, RenGain) and gain.graph is None else ""
    return f"is unstable at a control period of {period:g} s. Set simulation.control_period to {working:g}{other}"
