"""The timed positions in one CSV file: of one robot, or of all those that a column names."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from missions.files.columns import LENGTH, TIME, Quantity
from missions.files.numbers import readings
from missions.files.table import HEAD, Row, Table, parse_table
from missions.files.text import refusal

AXES = {
    axis: Quantity(
        (axis, f"pos{axis}", f"{axis}pos", f"position{axis}", f"{axis}position", *other),
        LENGTH,
        required=axis != "z",
        fallbacks=(f"p{axis}", f"q{axis}"),
    )
    for axis, other in (("x", ("east",)), ("y", ("north",)), ("z", ("up", "height", "altitude")))
}
TIMES = ("t", "time", "timestamp")
_ROBOTS = ("agent", "robot", "drone", "vehicle")
NAME = Quantity((), {}, False, (*(word + end for word in _ROBOTS for end in ("", "id", "name")), "name", "id"))
_QUANTITIES = {"t": Quantity((), TIME, fallbacks=TIMES)} | AXES | {"name": NAME}


@dataclass(frozen=True, eq=False)
class Track:
    """One robot's positions `q` in m, (T, 2) or (T, 3), at the rising times `t` (T,) in s."""

    name: str
    t: np.ndarray
    q: np.ndarray


def read_tracks(path: Path, text: str) -> list[Track]:
    """A track for each name in the file. If it names no robots, the one track is called after the file."""
    lines = text.split("\n")
    table = parse_table(path, lines[: 2 * HEAD], _QUANTITIES, _unheaded)
    names = ["t", *table.filled("xyz")]
    codes: dict[str, int] = {}

    def code(name: str) -> int:
        return codes.setdefault(name.strip(), len(codes))

    if (values := _plain_numbers(table, lines, names, code)) is None:
        codes.clear()
        table = parse_table(path, lines, _QUANTITIES, _unheaded)
        robots = [code(table.cell(row, "name")) for row in range(len(table.rows))] if "name" in table.columns else []
        values = np.column_stack([table.numbers(names), *([robots] if robots else [])])
    if not table.headed:
        values[:, 0] *= TIME["ms"]
    if not codes:
        return [_track(path, path.stem, values)]
    if "" in codes and len(codes) > 1:
        raise refusal(path, f"some rows have no {table.columns['name'].header}", "Fill it in on every row")
    values = values[np.argsort(values[:, -1], kind="stable")]
    groups = np.split(values[:, :-1], np.flatnonzero(np.diff(values[:, -1])) + 1)
    return [_track(path, name or path.stem, rows) for name, rows in zip(codes, groups, strict=True)]


def natural_order(name: str) -> list[str | int]:
    """A key that sorts `drone 10` after `drone 9`, in any letter case."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part.strip(" _-") for index, part in enumerate(parts)]


def _plain_numbers(head: Table, lines: list[str], names: list[str], code: Callable[[str], int]) -> np.ndarray | None:
    """The named columns in SI units, then the robot's code, if NumPy's reader takes the file: it is 20 times as fast.

    It does not take decimal commas, comments or faults, which the table's own reader then reads or explains.
    """
    robot = [head.columns["name"].index] if "name" in head.columns else []
    try:
        values = np.loadtxt(
            lines[head.rows[0][0] - 1 :],
            delimiter=None if head.delimiter == " " else head.delimiter,
            comments=None,
            quotechar='"',
            usecols=[head.columns[name].index for name in names] + robot,
            converters=dict.fromkeys(robot, code) or None,
            ndmin=2,
        )
    except (ValueError, TypeError):
        return None
    values[:, : len(names)] *= [head.factors[name] for name in names]
    return values if np.abs(values).max() < 1e30 else None


def _track(path: Path, name: str, rows: np.ndarray) -> Track:
    """From rows of time and position, in any order. A row that is given twice counts once."""
    if (np.diff(rows[:, 0]) <= 0).any():
        rows = np.unique(rows, axis=0)
        if (twice := np.diff(rows[:, 0]) == 0).any():
            what = f"{name} has two positions at {rows[twice.argmax(), 0]:g} s"
            raise refusal(path, what, "Keep one; if they are of different robots, name these in a column `agent`")
    return Track(name, rows[:, 0].copy(), rows[:, 1:].copy())


def _unheaded(rows: list[Row]) -> dict[str, int]:
    """Skybrush's milliseconds, x, y, z, red, green and blue."""
    if len(rows[0][1]) != 7 or not all(map(readings, rows[0][1])):
        raise ValueError("it is not clear which cells are the time, x and y")
    return {"t": 0, "x": 1, "y": 2, "z": 3}
