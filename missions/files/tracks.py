"""The timed positions in one CSV file: of one robot, or of all those that a column names."""

import re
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


class TrackReader:
    """Reads files one after another. Those of a show share their header, which is then studied only once."""

    def __init__(self) -> None:
        self._heads: dict[str, Table] = {}

    def __call__(self, path: Path, text: str) -> list[Track]:
        """A track for each name in the file. If it names no robots, the one track is called after the file."""
        lines = text.split("\n")
        table = self._heads.get(lines[0]) or parse_table(path, lines[: 2 * HEAD], _QUANTITIES, _unheaded)
        if table.headed and table.rows[0][0] == 2:
            self._heads[lines[0]] = table
        if (read := _plain_numbers(table, text, lines)) is None:
            table = parse_table(path, lines, _QUANTITIES, _unheaded)
            read = _any_numbers(table)
        values, names = read
        if not table.headed:
            values[:, 0] *= TIME["ms"]
        if not names:
            return [_track(path, path.stem, values)]
        if "" in names and len(names) > 1:
            raise refusal(path, f"some rows have no {table.columns['name'].header}", "Fill it in on every row")
        values = values[np.argsort(values[:, -1], kind="stable")]
        groups = np.split(values[:, :-1], np.flatnonzero(np.diff(values[:, -1])) + 1)
        return [_track(path, name or path.stem, rows) for name, rows in zip(names, groups, strict=True)]


def natural_order(name: str) -> list[str | int]:
    """A key that sorts `drone 10` after `drone 9`, in any letter case."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part.strip(" _-") for index, part in enumerate(parts)]


def _any_numbers(table: Table) -> tuple[np.ndarray, list[str]]:
    """Rows of time and position in SI units; if robots are named, also each row's index into their names."""
    values = table.numbers(["t", *table.filled("xyz")])
    if "name" not in table.columns:
        return values, []
    names, robots = np.unique([table.cell(row, "name").strip() for row in range(len(values))], return_inverse=True)
    return np.column_stack([values, robots]), names.tolist()


def _plain_numbers(head: Table, text: str, lines: list[str]) -> tuple[np.ndarray, list[str]] | None:
    """The same by NumPy's reader, which is far quicker, if the lines are full rows of plain numbers as in `head`."""
    (first, cells), names = head.rows[0], dict[str, int]()
    quantities = [name for name in "txyz" if name in head.columns]
    robot = [head.columns["name"].index] if "name" in head.columns else []
    body = lines[first - 1 :]
    if not any(body):
        return None
    try:
        values = np.loadtxt(
            body,
            delimiter=head.delimiter,
            comments=None,
            quotechar='"',
            usecols=[head.columns[name].index for name in quantities] + robot,
            converters=dict.fromkeys(robot, lambda name: names.setdefault(name.strip(), len(names))) or None,
            ndmin=2,
        )
    except (ValueError, TypeError):
        return None
    values[:, : len(quantities)] *= [head.factors[name] for name in quantities]
    delimiters = text.count(head.delimiter) - "".join(lines[: first - 1]).count(head.delimiter)
    return (values, list(names)) if delimiters == len(values) * (len(cells) - 1) and abs(values).max() < 1e30 else None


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
