"""Fit M q̈ + C q̇ = u(t − delay) + d + f to one agent's track.

A log does not say how noisy it is, so windows of every width are tried, and the fit with the least error is kept.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from controllers.logs.delay import SPACING, clock_offset, small_delay
from controllers.logs.equations import Balance
from controllers.logs.regression import Solution, solve
from controllers.logs.track import Reading, Track
from formation.arrays import Array

SIGNIFICANT = 4.0
"""Standard errors by which a finding must differ from chance. A fleet's log is asked hundreds of such questions."""
FEWEST_ROWS = 30
"""Fewer leave under three equations for each unknown in three dimensions, even with no windows."""
_SHARP_DELAY = 0.005
"""A delay's error τ moves C by M ω² τ. Past 5 ms that outweighs the default accuracy, at the few rad/s of a flight."""
_VISIBLE = 0.25
"""The largest unexplained share of power at which a signal counts as seen: twice the noise, in amplitude."""
_WELL_EXPLAINED = 0.01
"""The unexplained share under which no other clock is looked for: a tenth, in amplitude."""
EXACT = 1e-7
"""A relative error that no other fit need improve."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One agent's estimates. Each `_error` is a standard error, of the same shape and unit as its estimate."""

    solution: Solution
    delay: float
    """Seconds from logging a force to its acting; negative if it was logged late."""
    delay_error: float | None
    """None if the delay was stated or assumed, and not estimated."""
    spacing: float
    """Seconds between the windows, or 0 for none."""
    velocities: bool
    """Whether the logged velocities were used."""

    @property
    def raw_mass(self) -> Array:
        """M (d, d) before it is made symmetric."""
        return _split(self.solution.estimate.coefficients)[2]

    @property
    def mass(self) -> Array:
        return (self.raw_mass + self.raw_mass.T) / 2

    @property
    def mass_error(self) -> Array:
        deviations, bias = _split(self.solution.estimate.deviations)[2], _split(self.solution.estimate.bias)[2]
        return np.sqrt(((deviations + deviations.mT) ** 2).sum(axis=0) + (bias + bias.T) ** 2) / 2

    @property
    def raw_mass_error(self) -> Array:
        return _split(self.solution.estimate.errors)[2]

    @property
    def damping(self) -> Array:
        return _split(self.solution.estimate.coefficients)[1]

    @property
    def damping_error(self) -> Array:
        return _split(self.solution.estimate.errors)[1]

    @property
    def steady_force(self) -> Array:
        """f (d,), in N."""
        return -_split(self.solution.estimate.coefficients)[0]

    @property
    def steady_force_error(self) -> Array:
        return _split(self.solution.estimate.errors)[0]

    @property
    def error(self) -> float:
        """The relative error of M s + C at s = 1 rad/s, by which fits are compared."""
        mass, damping = np.linalg.norm(self.raw_mass), np.linalg.norm(self.damping)
        if not mass:
            return np.inf
        errors = np.linalg.norm(self.raw_mass_error) / mass, np.linalg.norm(self.damping_error) / (mass + damping)
        return float(np.hypot(*errors))


def fit_track(track: Track, reading: Reading, delay: float | None) -> Fit | None:
    """With no `delay` given, it is estimated where the track shows one or rules one out, and is else taken as 0."""
    if track.rows < FEWEST_ROWS:
        return None
    sources = [True, False] if track.velocity is not None else [False]
    balances = (Balance(track, reading, velocities) for velocities in sources)
    if delay is not None:
        return _best(balances, delay, free=False)
    both = list(balances)
    near = _with_delay(both, small_delay(both[-1])) or _best(both, 0.0, free=False)
    if near and near.solution.estimate.unexplained < _WELL_EXPLAINED:
        return near
    far = _with_delay(both, clock_offset(both[-1]))
    return far if far and (near is None or far.error < near.error / 2) else near


def _with_delay(balances: list[Balance], guess: float) -> Fit | None:
    """The fit with the delay among its unknowns, if that comes out either precise or clearly not zero."""
    fit = _best(balances, guess, free=True)
    return fit if fit and (fit.delay_error or 0.0) < max(_SHARP_DELAY, abs(fit.delay) / SIGNIFICANT) else None


def _best(balances: Iterable[Balance], delay: float, free: bool) -> Fit | None:
    best = None
    for balance in balances:
        widest = np.log2(max(balance.duration / 15 / balance.period, 2))  # fewer windows than 15 determine nothing
        spacings = balance.period * 2.0 ** np.arange(1, widest + 0.5)
        for spacing in [0.0, *sorted(spacings, key=lambda one: abs(np.log(one / SPACING)))]:
            fit = _fit(balance, spacing, best.delay if best else delay, free)
            if fit and (best is None or fit.error < best.error):
                best = fit
            if best and best.error < EXACT:
                return best
    return best


def _fit(balance: Balance, spacing: float, delay: float, free: bool) -> Fit | None:
    for _ in range(8):
        solution = solve(balance.equations(spacing, delay), free)
        if solution is None or solution.estimate.delay_unexplained > _VISIBLE:
            return None
        delay, error = delay + solution.delay, solution.estimate.delay_error
        if abs(solution.delay) <= max(error, 1e-8, abs(np.spacing(delay))):
            return Fit(solution, delay, error if free else None, spacing, balance.velocities)
    return None


def _split(coefficients: Array) -> tuple[Array, Array, Array]:
    """The parts of [−f, Cᵀ, Mᵀ] (..., 1 + 2d, d), with the matrices the right way round."""
    d = coefficients.shape[-1]
    return coefficients[..., 0, :], coefficients[..., 1 : 1 + d, :].mT, coefficients[..., 1 + d :, :].mT
