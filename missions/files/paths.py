"""A timed path for each agent: from Skybrush's ZIP or folder, from timed CSV, or from an npz."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from missions.files.archive import csv_files, is_archive
from missions.files.arrays import npz_bytes, read_arrays
from missions.files.text import MEGABYTE, decode, read_text, refusal
from missions.files.tracks import Track, TrackReader, natural_order

MAX_BYTES = 200 * MEGABYTE  # of a single CSV file
MAX_POSITIONS = 20_000_000  # agents × instants
KEYFRAMES = 1.0
"""Positions more than this many seconds apart are taken as keyframes, not as samples of a smooth motion."""
_FILLED_PERIOD = 0.25  # s between the instants that are filled in between keyframes: Skybrush's default


@dataclass(frozen=True, eq=False)
class Paths:
    """The positions `q` in m, (T, N, 2) or (T, N, 3), at the times `t` (T,) in s, which rise from 0."""

    t: np.ndarray
    q: np.ndarray
    names: tuple[str, ...] = ()

    def to_npz(self) -> bytes:
        """What `read_paths` reads back exactly, but for the names."""
        return npz_bytes({"t": self.t, "q": self.q})


def read_paths(path: Path) -> Paths:
    """The robots in the natural order of their names, on one clock that begins with the file's first instant."""
    if path.suffix.lower() == ".npz":
        return _from_npz(path)
    tracks = _from_archive(path) if is_archive(path) else TrackReader()(path, read_text(path, MAX_BYTES).content)
    return _on_one_clock(path, sorted(tracks, key=lambda track: natural_order(track.name)))


def _from_npz(path: Path) -> Paths:
    arrays = read_arrays(path, ("t", "q"))
    t, q = (np.asarray(arrays.get(name, ()), float) for name in "tq")
    if t.ndim != 1 or q.ndim != 3 or len(q) != len(t) or q.shape[2] not in (2, 3) or not q.size:
        what = "the archive does not hold times t (T) and positions q (T × N × 2 or 3)"
        raise refusal(path, what, "Use a controller's file from `formation-sim run --out`")
    if (np.diff(t) <= 0).any():
        raise refusal(path, "the times t do not rise", "Sort them, and remove those that repeat")
    return _on_one_clock(path, [Track("", t, q[:, agent]) for agent in range(q.shape[1])])


def _from_archive(path: Path) -> list[Track]:
    tracks: dict[str, Track] = {}
    positions, read_tracks = 0, TrackReader()
    for file, content in csv_files(path):
        found = read_tracks(file, decode(file, content).content)
        for track in found if len(found) > 1 else [Track(file.stem, found[0].t, found[0].q)]:
            if tracks.setdefault(track.name, track) is not track:
                raise refusal(path, f"this holds two paths of {track.name}", "Keep the files of one show only")
            if len({known.q.shape[1] for known in (track, next(iter(tracks.values())))}) > 1:
                raise refusal(path, f"only some of the files give z; see {file.name}", "Give it in all, or in none")
            positions += len(track.t)
        _check_size(path, positions)
    return list(tracks.values())


def _on_one_clock(path: Path, tracks: list[Track]) -> Paths:
    """The tracks' own instants, if they share them and have no keyframes; else even ones, as dense as theirs."""
    t, names = tracks[0].t, tuple(track.name for track in tracks if track.name)
    if all(np.array_equal(track.t, t) for track in tracks) and np.diff(t).max(initial=0) <= KEYFRAMES:
        _check_size(path, len(t) * len(tracks))
        return Paths(t - t[0], np.stack([track.q for track in tracks], axis=1), names)
    first, last = min(track.t[0] for track in tracks), max(track.t[-1] for track in tracks)
    period = min([_FILLED_PERIOD, *(np.median(np.diff(track.t)) for track in tracks if len(track.t) > 1)])
    steps = max(1, round(min((last - first) / period, MAX_POSITIONS)))
    _check_size(path, (steps + 1) * len(tracks))
    t = np.linspace(first, last, steps + 1)
    return Paths(t - first, np.stack([_resampled(track, t) for track in tracks], axis=1), names)


def _resampled(track: Track, t: np.ndarray) -> np.ndarray:
    """Keyframes are joined without overshoot, which keeps a pause still. Outside its own times a robot stands."""
    from scipy.interpolate import CubicSpline, PchipInterpolator  # slow to import

    if len(track.t) == 1:
        return np.repeat(track.q, len(t), axis=0)
    curve = PchipInterpolator if np.diff(track.t).max() > KEYFRAMES else CubicSpline
    return curve(track.t, track.q)(np.clip(t, track.t[0], track.t[-1]))


def _check_size(path: Path, positions: int) -> None:
    if positions > MAX_POSITIONS:
        what = f"the paths have more than the limit of {MAX_POSITIONS:,} positions"
        raise refusal(path, what, "Check the time's unit, which is s unless the header says `t_ms`; or shorten them")
