"""Learning from whole records, as opposed to samples that arrive in flight."""

from dataclasses import dataclass

import numpy as np

from learning.cluster import HELD_OUT_EVERY, Learner
from learning.identify import Estimates, Fit
from learning.samples import Array, Intervals, concatenate


@dataclass(frozen=True, eq=False)
class RecordFit:
    """One agent's record, split into training and held-out windows, with the model fitted to each."""

    training: Intervals
    estimates: Estimates
    held_out: Estimates
    noise: float
    """The variance of the states about the training fit."""


def fit_record(record: Intervals, window: int, learner: Learner, known: Array | None = None) -> RecordFit:
    """Fit a record (T, n) in windows of `window` intervals. `known` is as for `Fit`; by default nothing is."""
    n, m = record.x.shape[1], record.w.shape[1]
    known = np.full((n, n + m), np.nan) if known is None else known
    training, held_out, kept = Fit(1, known), Fit(1, known), [record[:0]]
    for index in range(len(record) // window):
        part = record[index * window : (index + 1) * window]
        spare = (index + 1) % HELD_OUT_EVERY[learner] == 0
        (held_out if spare else training).add(part.map(lambda values: values[:, None]))
        if not spare:
            kept.append(part)
    return RecordFit(concatenate(kept), training.estimates(), held_out.estimates(), float(training.noise[0]))
