"""From a log's files to one clean track for each agent."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from controllers.logs.kinematics import agreement, tracked
from controllers.logs.track import Series, Track
from missions.files.flight_log import Recording, read_flight_log
from missions.files.text import refusal
from missions.logs.robots import listed, log_files, robots_of
from missions.logs.stated import Stated
from missions.logs.units import in_si_units
from missions.spec import Plan

_Y_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
"""A quarter turn about x, which takes y to z."""


def read_tracks(paths: Sequence[Path], plan: Plan, stated: Stated, notes: list[str]) -> dict[str, Track]:
    """The agents' tracks in order, under their robots' ids, on a clock that starts at the log's first row."""
    recordings = [one for file in log_files(paths) for one in _upright(file, plan.world.dimensions, stated.y_up)]
    recordings = in_si_units(recordings, stated, notes)
    robots = robots_of(recordings, len(plan.world.fleet), stated.ids, plan.sources.names, notes)
    start = min(series.t[0] for its_own in robots.values() for one in its_own for series in one.signals.values())
    tracks, lost, misfits = {}, {}, []
    for name, its_own in robots.items():
        track = Track(**{signal: Series(s.t - start, s.values) for signal, s in _joined(name, its_own).items()})
        if track.impulse is None:  # our own runs lose no markers
            kept, lost[name] = tracked(track.position)
            track = replace(track, position=track.position[kept], force=_powered(track.force))
            if velocity := track.velocity:
                usable = agreement(track.position, velocity).exact
                track = replace(track, velocity=velocity[np.isin(velocity.t, track.position.t)] if usable else None)
                misfits += [name] * (not usable)
        tracks[name] = track

    if losses := [f"{rows:,} of robot {name}" for name, rows in lost.items() if rows]:
        notes.append(f"rows at the origin, repeated or astray were left out as lost markers: {listed(losses)}")
    if clashes := sum(one.clashes for its_own in robots.values() for one in its_own):
        notes.append(f"{clashes:,} rows were left out for having the same time as another")
    if misfits:
        notes.append(
            f"the velocity of robot {listed(misfits)} is not the rate of its position (it may be filtered, or in "
            "another frame), so the positions alone were used"
        )
    return tracks


def _upright(file: Path, dimensions: int, y_up: bool) -> list[Recording]:
    """The file's recordings. With `y_up`, one that holds positions is turned, with all its signals."""
    if y_up and any("position" in one.signals for one in read_flight_log(file, dimensions)):
        turn = _Y_UP[:dimensions].T
        return [
            replace(one, signals={name: Series(s.t, s.values @ turn) for name, s in one.signals.items()})
            for one in read_flight_log(file, 3)
        ]
    return read_flight_log(file, dimensions)


def _joined(name: str, recordings: list[Recording]) -> dict[str, Series]:
    """A robot's signals. One that is in several files continues from one to the next."""
    signals: dict[str, Series] = {}
    for one in sorted(recordings, key=lambda one: min(series.t[0] for series in one.signals.values())):
        for signal, later in one.signals.items():
            earlier = signals.get(signal, later[:0])
            if len(earlier) and (later.t[0] < earlier.t[-1] or signal == "impulse"):
                what = f"another file already gives the {signal} of robot {name} for these times"
                raise refusal(one.path, what, "Give the files of one flight, and a different id to each robot")
            later = later[later.t > earlier.t[-1]] if len(earlier) else later
            signals[signal] = Series(np.append(earlier.t, later.t), np.vstack([earlier.values, later.values]))
    return signals


def _powered(force: Series) -> Series:
    """Without the rows before the motors start and after they stop, when the ground bears the robot."""
    on = np.flatnonzero(force.values.any(axis=1))
    return force[on[0] : on[-1] + 1] if len(on) else force
