"""Fit M q̈ + C q̇ = u(t − delay) + d + f to each agent's track.

A log does not say how noisy it is, so windows of every width are tried, and the fit with the least error is kept.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from controllers.logs.equations import Balance
from controllers.logs.regression import Solution, solve, unexplained_share
from controllers.logs.track import Reading, Track, gaps
from formation.arrays import Array

SIGNIFICANT = 4.0
"""Standard errors by which a finding must differ from chance. A fleet's log is asked hundreds of such questions."""
LONGEST_DELAY = 1.0
"""Seconds, either way, over which a delay is looked for."""
FEWEST_ROWS = 30
_SHARP_DELAY = 0.005
"""A delay's error τ moves C by M ω² τ. Past 5 ms that outweighs the default accuracy, at the few rad/s of a flight."""
_VISIBLE = 0.25
"""The largest unexplained share of power at which a signal counts as seen: twice the noise, in amplitude."""
_EXACT = 1e-7
"""A relative error that no other fit need improve."""
_FIRST_SPACING = 0.25
_TRIED_ON = 3
"""How many agents' tracks decide how the force is read."""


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
        return _split(self.solution.coefficients)[2]

    @property
    def mass(self) -> Array:
        return (self.raw_mass + self.raw_mass.T) / 2

    @property
    def mass_error(self) -> Array:
        deviations, bias = _split(self.solution.deviations)[2], _split(self.solution.bias)[2]
        return np.sqrt(((deviations + deviations.mT) ** 2).sum(axis=0) + (bias + bias.T) ** 2) / 2

    @property
    def raw_mass_error(self) -> Array:
        return _split(self.solution.errors)[2]

    @property
    def damping(self) -> Array:
        return _split(self.solution.coefficients)[1]

    @property
    def damping_error(self) -> Array:
        return _split(self.solution.errors)[1]

    @property
    def steady_force(self) -> Array:
        """f (d,), in N."""
        return -_split(self.solution.coefficients)[0]

    @property
    def steady_force_error(self) -> Array:
        return _split(self.solution.errors)[0]

    @property
    def error(self) -> float:
        """The relative error of M s + C at s = 1 rad/s, by which fits are compared."""
        mass, damping = np.linalg.norm(self.raw_mass), np.linalg.norm(self.damping)
        errors = np.linalg.norm(self.raw_mass_error) / mass, np.linalg.norm(self.damping_error) / (mass + damping)
        return float(np.hypot(*errors)) if mass else np.inf


@dataclass(frozen=True, eq=False)
class Fits:
    agents: list[Fit | None]
    """None for a track that shows too little."""
    reading: Reading
    undecided: bool
    """Whether the log fits as well if its force is read the other way, held or smooth."""


def fit_tracks(
    tracks: Sequence[Track], force: Literal["held", "smooth"] | None = None, delay: float | None = None
) -> Fits:
    """Fit every track. How the force behaves between rows, and its delay in s, are inferred unless they are stated."""
    first = tracks[:_TRIED_ON]
    readings: list[Reading] = ["smooth", "held"] if force is None else [force]
    if "held" in readings and any(len(track.force) > 1 and len(gaps(track.force)) for track in first):
        readings.append("sparse")
    if all(track.impulse is not None for track in tracks):
        readings, delay = ["integrated"], delay or 0.0
    tried = {reading: [fit_track(track, reading, delay) for track in first] for reading in readings}
    reading, undecided = _likeliest(tried, first)
    rest = [fit_track(track, reading, delay) for track in tracks[_TRIED_ON:]]
    return Fits(tried[reading] + rest, reading, undecided)


def fit_track(track: Track, reading: Reading, delay: float | None) -> Fit | None:
    """With no `delay` given, it is estimated where the track shows one or rules one out, and is else taken as 0."""
    if min(len(track.position), len(track.force)) < FEWEST_ROWS:
        return None
    sources = [True, False] if track.velocity is not None else [False]
    balances = (Balance(track, reading, velocities) for velocities in sources)
    if delay is not None:
        return _best(balances, delay, free=False)
    both = list(balances)
    free = _best(iter(both), _rough_delay(both[-1]), free=True)
    if free and free.delay_error is not None and free.delay_error < max(_SHARP_DELAY, abs(free.delay) / SIGNIFICANT):
        return free
    return _best(iter(both), 0.0, free=False)


def _best(balances: Iterator[Balance], delay: float, free: bool) -> Fit | None:
    best = None
    for balance in balances:
        widest = np.log2(max(balance.duration / 15 / balance.period, 2))  # fewer windows than 15 determine nothing
        spacings = balance.period * 2.0 ** np.arange(1, widest + 0.5)
        for spacing in [0.0, *sorted(spacings, key=lambda one: abs(np.log(one / _FIRST_SPACING)))]:
            fit = _fit(balance, spacing, best.delay if best else delay, free)
            if fit and (best is None or fit.error < best.error):
                best = fit
            if best and best.error < _EXACT:
                return best
    return best


def _fit(balance: Balance, spacing: float, delay: float, free: bool) -> Fit | None:
    for _ in range(8):
        solution = solve(balance.equations(spacing, delay), free)
        if solution is None or solution.delay_unexplained > _VISIBLE:
            return None
        delay += solution.delay
        if abs(solution.delay) <= max(solution.delay_error, 1e-8):
            return Fit(solution, delay, solution.delay_error if free else None, spacing, balance.velocities)
    return None


def _rough_delay(balance: Balance) -> float:
    """Where to start from: the best of a grid of delays if that halves the misfit, and else 0."""
    spacing, reach = max(_FIRST_SPACING, 2 * balance.period), min(LONGEST_DELAY, balance.duration / 10)
    windows = balance.windows(spacing, balance.known(spacing, -reach, reach))
    motion, delays = windows @ balance.motion, np.linspace(-reach, reach, 21)
    if len(motion) < 2 * motion.shape[1]:
        return 0.0
    whole = windows.sum(axis=1) > 0.9 * np.median(windows.sum(axis=1))  # those that a gap cuts short are noisy
    misfits = [unexplained_share(motion[whole], (windows @ balance.force(delay))[whole]).sum() for delay in delays]
    return float(delays[np.argmin(misfits)]) if min(misfits) < misfits[10] / 2 else 0.0


def _likeliest(tried: dict[Reading, list[Fit | None]], tracks: Sequence[Track]) -> tuple[Reading, bool]:
    """The reading that explains the tracks best, and whether one of the other kind does as well.

    Holding a force is much like delaying it by half a row. So of two readings that fit alike, the better is the one
    whose delays are whole numbers of rows, and then the smooth one.
    """
    errors = {
        reading: np.mean([np.log(max(fit.error, _EXACT)) if fit else 100.0 for fit in fits])
        for reading, fits in tried.items()
    }
    leader = min(errors, key=errors.__getitem__)
    misfits = {reading: 0.0 for reading in tried if errors[reading] < errors[leader] + np.log(2)}
    if len(misfits) == 1:
        return leader, False
    for reading in misfits:
        for track, fit, leading in zip(tracks, tried[reading], tried[leader], strict=True):
            if fit and leading and leading.error > _EXACT:  # likelihoods compare only under the same windows
                equations = Balance(track, reading, leading.velocities).equations(leading.spacing, fit.delay)
                solution = solve(equations, fit_delay=False)
                misfits[reading] += leading.solution.count * solution.misfit if solution else np.inf
    alike = [reading for reading in misfits if misfits[reading] <= min(misfits.values()) + SIGNIFICANT**2 / 2]

    def between_rows(reading: Reading) -> int:
        rows = [fit.delay / track.force.period for fit, track in zip(tried[reading], tracks, strict=True) if fit]
        return sum(abs(count - round(count)) > 1 / 4 for count in rows)

    return min(alike, key=between_rows), "smooth" in alike and len(alike) > 1


def _split(coefficients: Array) -> tuple[Array, Array, Array]:
    """The parts of [−f, Cᵀ, Mᵀ] (..., 1 + 2d, d), with the matrices the right way round."""
    d = coefficients.shape[-1]
    return coefficients[..., 0, :], coefficients[..., 1 : 1 + d, :].mT, coefficients[..., 1 + d :, :].mT
