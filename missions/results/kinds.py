"""The kinds of file that we write, each with a test of its content. `--overwrite` replaces only what passes it."""

import json
import mmap
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from missions.inputs import watching

MARK = "Made by formation-sim"
"""Videos and figures carry this as a comment, since nothing else tells them from other people's."""

_HEAD = 2**16
"""A header lies within this many bytes."""


@dataclass(frozen=True)
class Kind:
    name: str
    """To follow the words "this is not"."""
    test: Callable[[Path], object]
    """It may raise for a file that is damaged or of another format."""

    def matches(self, path: Path) -> bool:
        if not (path.is_file() or path.is_dir()):  # to read a pipe would wait for ever
            return False
        try:
            with watching():  # this look does not make it one of the command's inputs
                return bool(self.test(path))
        except (OSError, ValueError, TypeError, KeyError, RecursionError, BadZipFile):
            return False


def _begins(pattern: bytes) -> Callable[[Path], object]:
    def test(path: Path) -> object:
        with path.open("rb") as file:
            return re.match(pattern, file.read(_HEAD))

    return test


def _marked(path: Path) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.find(MARK.encode()) >= 0


def _json_with(*keys: str) -> Callable[[Path], bool]:
    return lambda path: set(keys) <= set(dict(json.loads(path.read_bytes())))


def _entries(path: Path) -> list[str]:
    with ZipFile(path) as archive:
        return archive.namelist()


def _all_named(names: list[str], pattern: str) -> bool:
    return all(re.fullmatch(pattern, name) for name in names)


def _crazyswarm(folder: Path) -> bool:
    table, pieces = _begins(rb"file,robot,x,y,z"), _begins(rb"duration,x\^0,")
    files = [file for file in folder.iterdir() if not (file.name == "robots.csv" and table(file))]
    return _all_named([file.name for file in files], r"robot_\d+\.csv") and all(map(pieces, files))


RUN_SUMMARY = Kind("the summary of a saved run", _json_with("version", "mission", "runs", "files"))
SWEEP_SUMMARY = Kind("a sweep's summary", _json_with("version", "mission", "seeds", "means", "cases"))
SWEEP_TABLE = Kind("a sweep's table", _begins(rb"(.*,)?seed,controller,status,J,J_u,"))
GAINS = Kind(
    "a gains file that `learn` wrote", lambda path: {"version.npy", "validation_error.npy"} <= {*_entries(path)}
)
VIDEO = Kind("a video with formation-sim's mark", _marked)
FIGURE = Kind("a figure with formation-sim's mark", _marked)
STARTER = Kind("a mission that `new` wrote", _begins(rb'# yaml-language-server: .*\nversion: 1\s+name: "'))
SCHEMA = Kind("formation-sim's schema", lambda path: "waypoints" in json.loads(path.read_bytes())["properties"])
EXPORTS = {
    "csv": Kind("an earlier export as CSV", _begins(rb"t,agent,x,y,z,vx,vy(,vz)?\n")),
    "crazyswarm": Kind("an earlier export for Crazyswarm", _crazyswarm),
    "skybrush": Kind("an earlier export for Skybrush", lambda path: _all_named(_entries(path), r"drone_\d+\.csv")),
}
EXPORT_ENDINGS = {"csv": ".csv", "crazyswarm": "-crazyswarm", "skybrush": "-skybrush.zip"}
"""In a saved run's folder, an export is named for its controller, with this ending."""
