"""The model that a feedforward should use while even the size of an agent is in doubt.

The filter's Gaussian prior is flat in B = M⁻¹ and lets D = M⁻¹C be large whatever B is. So it takes a heavy agent that
is starting to move for a light one in syrup. Here its estimate θ = (B, D), of covariance P, is combined with a sum of
Gaussian priors N(θₖ, Sₖ) whose sizes are spaced evenly in the logarithm (Alspach and Sorenson's Gaussian sum).
Hypothesis k has the likelihood N(θ; θₖ, P + Sₖ), and moves θ by P (P + Sₖ)⁻¹ (θₖ − θ).

A wrong force f errs in acceleration by B f, and the mass that makes this least in the mean square is E[B] / E[B²]. So
each hypothesis is also weighted by its size of B, which favours the light ones.
"""

import numpy as np

from formation.arrays import Array

ANISOTROPY = 0.35
"""The prior deviation of each coordinate but the first, over the size. Two axes then differ by about a half of it."""
DAMPING, DECAY = 1.0, 0.3
"""The prior deviation of C is this many N s/m, and this many more for each kilogram."""
_SIZES, _DRAGS = (grid.ravel() for grid in np.meshgrid(0.5 ** np.arange(6), [0.2, 1, 5]))
"""The hypotheses: shares of the largest plausible B, and multiples of the prior's damping."""


def weigh_scales(mean: Array, covariance: Array, largest: Array, d: int) -> tuple[Array, Array]:
    """For θ (N, k), P (N, k, k) and a bound (N,) on the size of B: the pull g (N, k), and the likely size (N,).

    The weighted mean of θ is θ + P g. Any other estimate moves by its covariance with θ, times g.
    """
    symmetric, B_size = d * (d + 1) // 2, largest[:, None] * _SIZES
    D_size = _DRAGS * (DECAY + DAMPING * B_size)
    deviations = np.sqrt(d) * ANISOTROPY * B_size, ANISOTROPY * B_size, np.sqrt(d) * D_size, ANISOTROPY * D_size
    variances = np.repeat(np.stack(deviations, axis=2) ** 2, (1, symmetric - 1, 1, d * d - 1), axis=2)
    misses = np.zeros_like(variances) - mean[:, None]
    misses[:, :, 0] += np.sqrt(d) * B_size
    misses[:, :, symmetric] += np.sqrt(d) * D_size
    total = covariance[:, None] + variances[..., None] * np.eye(mean.shape[1])
    pulls = np.linalg.solve(total, misses[..., None])[..., 0]
    surprise = ((pulls * misses).sum(axis=2) + np.linalg.slogdet(total)[1]) / 2
    weights = _SIZES * np.exp(surprise.min(axis=1, keepdims=True) - surprise)
    weights /= weights.sum(axis=1, keepdims=True)
    return (weights[..., None] * pulls).sum(axis=1), (weights * B_size).sum(axis=1)
