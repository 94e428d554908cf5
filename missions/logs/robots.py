"""Which files make up a log, and which of their robots is which agent."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from missions.errors import InputError, Problem, counted
from missions.files.archive import HIDDEN
from missions.files.flight_log import Recording
from missions.files.text import refusal
from missions.files.tracks import natural_order

Robots = dict[str, list[Recording]]
"""Each robot's recordings under its id, in the order of the agents."""
_MOST_LISTED = 12


def log_files(paths: Sequence[Path]) -> list[Path]:
    """The files named, and those in the folders named: a folder's tables or, if it has none, its one npz."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        held = [one for one in path.iterdir() if not one.name.startswith(HIDDEN)]
        held.sort(key=lambda one: natural_order(one.name))
        tables, archives = (
            [one for one in held if one.suffix.lower() in ends] for ends in ((".csv", ".tsv"), [".npz"])
        )
        if tables and not (path / "summary.json").exists():
            files += tables
        elif len(archives) == 1:
            files += archives
        elif archives:
            raise refusal(path, "this folder holds several flights", f"Name one: {listed(a.name for a in archives)}")
        else:
            raise refusal(path, "this folder holds no .csv, .tsv or .npz file", "Name the log's files, each with --log")
    return list({file.resolve(): file for file in files}.values())


def robots_of(
    recordings: list[Recording], count: int, ids: Sequence[str] | None, names: Sequence[str], notes: list[str]
) -> Robots:
    """The `count` agents' robots: those of `ids`, or else of the mission's `names`, or else all in natural order."""
    robots: Robots = {}
    by_file = _named_by_files(recordings, count)
    for one in by_file or recordings:
        robots.setdefault(one.robot, []).append(one)
    if not by_file or len({re.sub("[0-9]+", "", name) for name in robots}) == 1:
        robots = {name: robots[name] for name in sorted(robots, key=natural_order)}
    robots = _with_forces(robots, notes)
    place = str(recordings[0].path) if len({one.path for one in recordings}) == 1 else None
    if ids is None and names and recordings[0].path.suffix.lower() != ".npz":
        ids = _named_by_mission(list(robots), names, notes)
    if ids is not None:
        if unknown := [name for name in ids if name not in robots]:
            raise InputError(Problem(f"the log has no robot {listed(unknown)}", f"Its ids are {listed(robots)}", place))
        if len(set(ids)) != count or len(ids) != count:
            raise InputError(Problem(f"--ids must name {count:,} different robots", "Give one for each agent"))
        robots = {name: robots[name] for name in ids}
    if len(robots) != count:
        what = f"the log has {counted(len(robots), 'agent')} ({listed(robots)}), and the mission {count:,}"
        fix = "Choose among them with --ids" if len(robots) > count else "Give each robot's file with --log"
        raise InputError(Problem(what, f"{fix}, or use a mission of this fleet", place))
    for name, its_own in robots.items():
        for signal, columns in ("position", "x, y"), ("force", "ux, uy"):
            if not _has(its_own, signal):
                fix = f"Add the columns {columns}, or give a file that has them with another --log"
                fix += ". Of a simulated flight, use the run's npz" * (signal == "force")
                raise refusal(its_own[0].path, f"robot {name} has no row with a {signal}", fix)
    return robots


def listed(names: Iterable[object]) -> str:
    words = [str(name) for name in names]
    return ", ".join(words[:_MOST_LISTED]) + f" and {len(words) - _MOST_LISTED:,} more" * (len(words) > _MOST_LISTED)


def _named_by_files(recordings: list[Recording], count: int) -> list[Recording] | None:
    """Recordings with no id take their file's name, as do those of files that all give one and the same id."""
    paths = {one.path for one in recordings}
    alike = count > 1 and len(paths) == len(recordings) and len({one.robot for one in recordings}) == 1
    if not alike and all(one.robot for one in recordings):
        return None
    stems = len({path.stem for path in paths}) == len(paths)
    names = {path: path.stem if stems else path.with_suffix("").as_posix() for path in paths}
    return [one if one.robot and not alike else replace(one, robot=names[one.path]) for one in recordings]


def _named_by_mission(found: list[str], names: Sequence[str], notes: list[str]) -> Sequence[str] | None:
    """The mission's names, if the log uses them. Ids that run from 1 to N are the agents' own numbers, though."""
    if found == list(names):
        return None
    if set(names) <= set(found) and found != [str(number + 1) for number in range(len(names))]:
        notes.append("the robots were matched to the agents by the mission's names")
        return names
    notes.append(f"the robots were taken in order, not by the mission's names ({listed(names)}). --ids sets the order")
    return None


def _with_forces(robots: Robots, notes: list[str]) -> Robots:
    """Where positions and forces come under different ids, as from two ROS topics, pair them in order."""
    seen = [name for name, its_own in robots.items() if _has(its_own, "position") and not _has(its_own, "force")]
    pushed = [name for name, its_own in robots.items() if _has(its_own, "force") and not _has(its_own, "position")]
    if not pushed or len(seen) != len(pushed):
        return robots
    pairs = dict(zip(sorted(seen, key=natural_order), sorted(pushed, key=natural_order), strict=True))
    notes.append(f"positions were paired with forces: {listed(f'{a} with {b}' for a, b in pairs.items())}")
    return {name: robots[name] + robots.get(pairs.get(name, ""), []) for name in robots if name not in pushed}


def _has(recordings: list[Recording], signal: str) -> bool:
    return any(signal in one.signals for one in recordings)
