"""Gains from a recorded flight of planar agents, sampled evenly or not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, get_args

import numpy as np
from scipy import linalg

from controllers.flight.evidence import BLOCK, KINEMATICS, WINDOW, with_true_means
from controllers.hierarchy import Hierarchy
from controllers.offline import Learned, algorithm_1
from learning import LearningError
from learning.lesson import HELD_OUT_EVERY, Learner
from learning.records import Study, study
from learning.samples import Array, between, smooth_means

_TRIED_ON = 12
"""How many agents' records decide how the log is read."""


class Track(Protocol):
    """One agent's record: t (T,), state (T, 4), and force, disturbance and, if known, ∫(u + d), each (T, 2)."""

    @property
    def t(self) -> Array: ...
    @property
    def state(self) -> Array: ...
    @property
    def force(self) -> Array: ...
    @property
    def disturbance(self) -> Array: ...
    @property
    def impulse(self) -> Array | None: ...


Force = Literal["held", "smooth", "integrated"]
Trust = Literal["all", "unbroken", "steady"]


@dataclass(frozen=True)
class Reading:
    """What a log leaves unsaid."""

    force: Force
    """What the force did between rows."""
    trust: Trust
    """Where a held force differs from one row to the next, it changed at the second row: always (`all`), unless rows
    are missing between them (`unbroken`), or nobody knows when (`steady`). Intervals in doubt are left out."""
    clean_positions: bool
    """Whether positions can be differenced."""


def learn_from_log(
    tracks: Sequence[Track], hierarchy: Hierarchy, learner: Learner, accuracy: float, force: Force | None = None
) -> tuple[Learned, Reading]:
    """The gain, and the reading of the log that it rests on: of those allowed by `force`, the one that fits best."""
    for number, track in enumerate(tracks, start=1):
        if len(track.t) <= 30:
            raise LearningError(f"agent {number}: too little excitation in {len(track.t)} samples. Record for longer.")
        if learner == "adp" and not np.array_equal(track.t, tracks[0].t):
            raise LearningError(
                f"agent {number} is not sampled when agent 1 is, as adp needs. Use `learner: identify`."
            )
    forces: list[Force] = ["integrated"] if tracks[0].impulse is not None else [force] if force else ["held", "smooth"]
    readings = [
        Reading(kind, trust, clean)
        for kind in forces
        for trust in get_args(Trust)
        if trust == "all" or (kind == "held" and learner == "identify")  # adp needs the same intervals of every agent
        for clean in (True, False)
    ]
    reading = min(readings, key=lambda it: sum(_misfit(_study(track, it, learner)) for track in tracks[:_TRIED_ON]))
    studies = [_study(track, reading, learner) for track in tracks]
    first_gain = _first_gain(studies) if learner == "adp" else None
    return algorithm_1(hierarchy, studies, learner, accuracy, first_gain), reading


def _misfit(found: Study) -> float:
    """Noise below rounding is no better a fit, so a tie goes to the reading that keeps more samples."""
    determined = found.estimates.determined[0] and found.held_out.determined[0]
    return math.log(max(found.noise, 1e-24)) if determined else math.inf


def _study(track: Track, reading: Reading, learner: Learner) -> Study:
    h, kept = np.diff(track.t), None
    if track.impulse is not None:
        w = np.diff(track.impulse, axis=0) / h[:, None]
    else:
        u = track.force[:-1] if reading.force == "held" else smooth_means(track.t, track.force)
        w = u + smooth_means(track.t, track.disturbance)
    if reading.trust != "all":
        kept = (track.force[1:] == track.force[:-1]).all(axis=1)
        kept |= (h < 1.5 * np.quantile(h, 0.25)) & (reading.trust == "unbroken")
    record = between(track.t, track.state, w, kept=kept)
    length = min(max(round(BLOCK * WINDOW / np.median(h)), 18), len(record) // HELD_OUT_EVERY[learner])
    return study(with_true_means(record) if reading.clean_positions else record, max(length, 3), learner, KINEMATICS)


def _first_gain(studies: Sequence[Study]) -> Array:
    """A PD law scaled to each agent."""
    inertia = [1 / (np.linalg.norm(one.estimates.B[0], 2) + 1e-300) for one in studies]
    return linalg.block_diag(*(mass * np.hstack([np.eye(2), 2 * np.eye(2)]) for mass in inertia))
