"""Fit a fleet's tracks, under the one reading of the force that explains them best."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from controllers.logs.equations import Balance
from controllers.logs.fit import EXACT, SIGNIFICANT, Fit, fit_track
from controllers.logs.regression import solve
from controllers.logs.track import Reading, Track, gaps

_TRIED_ON = 3
"""How many agents' tracks decide how the force is read."""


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


def _likeliest(tried: dict[Reading, list[Fit | None]], tracks: Sequence[Track]) -> tuple[Reading, bool]:
    """The reading that explains the tracks best, and whether one of the other kind does as well.

    Holding a force is much like delaying it by half a row. So of two readings that fit alike, the better is the one
    whose delays are whole numbers of rows, and then the smooth one.
    """
    errors = {
        reading: np.mean([np.log(max(fit.error, EXACT)) if fit else 100.0 for fit in fits])
        for reading, fits in tried.items()
    }
    leader = min(errors, key=errors.__getitem__)
    rivals = [reading for reading in tried if errors[reading] < errors[leader] + np.log(10)]
    if len(rivals) == 1:
        return leader, False
    misfits = np.zeros(len(rivals))
    for index, (track, leading) in enumerate(zip(tracks, tried[leader], strict=True)):
        delays = {reading: fit.delay for reading in rivals if (fit := tried[reading][index])}
        if leading and leading.error > EXACT and len(delays) == len(rivals):
            misfits += _misfits(track, delays, leading.spacing)
    alike = [one for one, misfit in zip(rivals, misfits, strict=True) if misfit <= min(misfits) + SIGNIFICANT**2 / 2]

    def between_rows(reading: Reading) -> int:
        rows = [fit.delay / track.force.period for fit, track in zip(tried[reading], tracks, strict=True) if fit]
        return sum(abs(count - round(count)) > 1 / 4 for count in rows)

    return min(alike, key=between_rows), "smooth" in alike and len(alike) > 1


def _misfits(track: Track, delays: dict[Reading, float], spacing: float) -> list[float]:
    """The negative log-likelihood of the positions under each reading and its delay, on the same equations."""
    balances = {Balance(track, reading, velocities=False): delay for reading, delay in delays.items()}
    known = np.all([balance.known(spacing, delay, delay) for balance, delay in balances.items()], axis=0)
    systems = [balance.equations(spacing, delay, known) for balance, delay in balances.items()]
    misfits = [len(one.t) * found.misfit for one in systems if (found := solve(one, fit_delay=False))]
    return misfits if len(misfits) == len(delays) else [0.0] * len(delays)
