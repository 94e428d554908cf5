"""Indirect learning from a record: an agent's (A, B) by least squares on ẋ = A x + B w.

Each window of samples gives a few equations: the law integrated against sin(kπs), with s from 0 to 1 over the window.
These tapers vanish at the ends, so the derivative moves onto them, and sensor noise is averaged over all samples.
Scaled as here, the equations' errors are independent, each with the variance of one reading. Agents are dynamically
independent, so the work per agent does not depend on the size of its cluster.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from learning.cluster import HELD_OUT_EVERY, Learner
from learning.samples import Array, Intervals, concatenate

_WORST_CONDITION = 1e9
"""Of the regressor. It leaves seven of a double's sixteen digits."""
_TAPERS = 6
"""The most equations from one window. Quicker tapers let in more of the sensors' noise."""


@dataclass(frozen=True, eq=False)
class RecordFit:
    """One agent's record, split into training and held-out windows, with the (A, B) fitted to each."""

    training: Intervals
    model: tuple[Array, Array]
    held_out: tuple[Array, Array]


def fit_record(record: Intervals, window: int, learner: Learner, known: Array | None = None) -> RecordFit | None:
    """Fit a record (T, n) in windows of `window` intervals. None if it does not determine the model.

    `known` is [A B] (n, n + m) with NaN where an entry is to be learned; the NaN fill whole rows of whole columns.
    """
    n, m, every = record.x.shape[1], record.w.shape[1], HELD_OUT_EVERY[learner]
    known = np.full((n, n + m), np.nan) if known is None else known
    windows = [record[start : start + window] for start in range(0, len(record) - window + 1, window)]
    training = [part for number, part in enumerate(windows, start=1) if number % every]
    model, held_out = _fit(training, known), _fit(windows[every - 1 :: every], known)
    return RecordFit(concatenate(training), model, held_out) if model and held_out else None


def _fit(windows: Sequence[Intervals], known: Array) -> tuple[Array, Array] | None:
    rows, columns = (np.flatnonzero(np.isnan(known).any(axis=axis)) for axis in (1, 0))
    if not windows:
        return None
    x, rate, w = map(np.vstack, zip(*map(_tapered, windows), strict=True))
    signals, (n, width) = np.hstack([x, w]), known.shape
    if len(signals) <= len(columns):
        return None
    scale = np.maximum(np.linalg.norm(signals[:, columns], axis=0), 1e-300)
    orthogonal, triangle = np.linalg.qr(signals[:, columns] / scale)
    if np.abs(np.diagonal(triangle)).min() <= 1 / _WORST_CONDITION:
        return None
    F = np.zeros((width, width))
    F[:n] = np.nan_to_num(known)
    responses = (rate - signals @ F[:n].T)[:, rows]
    F[np.ix_(rows, columns)] = np.linalg.solve(triangle, orthogonal.T @ responses).T / scale
    if not windows[0].exact:
        # With means of ends, the fit is of (2/h) tanh(Fh/2), where F = [A B; 0 0]. The series of artanh undoes that.
        term, square = F, F @ F * np.mean([(part.h**3).sum() / part.h.sum() for part in windows]) / 4
        for order in (3, 5, 7, 9):
            term = term @ square
            F = F + term / order
    model = np.where(np.isnan(known), F[:n], known)
    return model[:, :n], model[:, n:]


def _tapered(window: Intervals) -> list[Array]:
    """x, ẋ and w integrated against each taper."""
    count = min(max(len(window) // 3, 1), _TAPERS)
    tapers = np.sin(np.pi * np.outer(np.arange(1, count + 1), np.arange(1, len(window) + 1) / (len(window) + 1)))
    tapers *= window.h / np.linalg.norm(np.diff(tapers, prepend=0, append=0), axis=1, keepdims=True)
    return [tapers @ part for part in (window.x, window.rate, window.w)]
