"""Gains from a recorded flight of planar agents, sampled evenly or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from scipy import linalg

from controllers.hierarchy import Hierarchy
from controllers.offline import Learned, algorithm_1
from controllers.planar.evidence import BLOCK, KINEMATICS, WINDOW, with_true_means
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


@dataclass(frozen=True)
class Reading:
    """What a log leaves unsaid: what the force did between rows, and whether positions can be differenced."""

    force: Force
    clean_positions: bool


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

    def misfit(reading: Reading) -> float:
        return sum(np.log(_study(track, reading, learner).noise + 1e-300) for track in tracks[:_TRIED_ON])

    reading = min((Reading(kind, clean) for kind in forces for clean in (True, False)), key=misfit)
    studies = [_study(track, reading, learner) for track in tracks]
    return algorithm_1(
        hierarchy, studies, learner, accuracy, _first_gain(studies) if learner == "adp" else None
    ), reading


def _study(track: Track, reading: Reading, learner: Learner) -> Study:
    if track.impulse is not None:
        w = np.diff(track.impulse, axis=0) / np.diff(track.t)[:, None]
    else:
        u = track.force[:-1] if reading.force == "held" else smooth_means(track.t, track.force)
        w = u + smooth_means(track.t, track.disturbance)
    record = between(track.t, track.state, w)
    length = min(max(round(BLOCK * WINDOW / np.median(record.h)), 18), len(record) // HELD_OUT_EVERY[learner])
    return study(with_true_means(record) if reading.clean_positions else record, max(length, 3), learner, KINEMATICS)


def _first_gain(studies: Sequence[Study]) -> Array:
    """A PD law scaled to each agent."""
    inertia = [1 / (np.linalg.norm(one.estimates.B[0], 2) + 1e-300) for one in studies]
    return linalg.block_diag(*(mass * np.hstack([np.eye(2), 2 * np.eye(2)]) for mass in inertia))
