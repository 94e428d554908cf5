"""A fleet's tracks as the intervals that direct learning (adp) works on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from controllers.logs.equations import Balance
from controllers.logs.fit import FEWEST_ROWS, Fit
from controllers.logs.track import Reading, Series, Track
from learning import LearningError
from learning.samples import Intervals


def shared_intervals(tracks: Sequence[Track], fits: Sequence[Fit], reading: Reading) -> list[Intervals]:
    """Each agent's intervals between the times that all have, with its fit's delay and steady force allowed for."""
    velocities: list[Series] = []
    for number, track in enumerate(tracks, start=1):
        if track.velocity is None:
            raise LearningError(f"adp needs true velocities, and agent {number} has none. Use `learner: identify`.")
        velocities.append(track.velocity)
    t = reduce(np.intersect1d, (velocity.t for velocity in velocities))
    if len(t) < FEWEST_ROWS:
        raise LearningError("adp needs all agents sampled at the same times. Use `learner: identify`.")
    intervals, known, h = [], np.ones(len(t) - 1, bool), np.diff(t)[:, None]
    for track, fit, velocity in zip(tracks, fits, velocities, strict=True):
        balance = Balance(replace(track, velocity=velocity[np.isin(velocity.t, t)]), reading, velocities=True)
        known &= balance.known(0.0, fit.delay, fit.delay)
        rate, q = balance.motion[:, 1:] / h, track.position.values[np.searchsorted(track.position.t, t)]
        mean = np.hstack([(q[1:] + q[:-1]) / 2 - q.mean(axis=0), rate[:, : q.shape[1]]])
        intervals.append(Intervals(h[:, 0], mean, rate, balance.force(fit.delay) / h + fit.steady_force, exact=True))
    return [one[known] for one in intervals]
