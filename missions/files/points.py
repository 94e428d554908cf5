"""A formation's points: from a CSV file, a Crazyswarm fleet file, or the first instant of timed paths."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from missions.files.archive import is_archive
from missions.files.columns import TIME, Quantity
from missions.files.crazyswarm import read_fleet
from missions.files.numbers import readings
from missions.files.paths import read_paths
from missions.files.table import Row, Table, parse_table
from missions.files.text import MEGABYTE, read_text, refusal
from missions.files.tracks import AXES, NAME, TIMES

MAX_BYTES = 16 * MEGABYTE
MAX_LINES = 201_000  # the largest fleet, with an empty line after each row

_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_QUANTITIES = AXES | {"agent": Quantity(("agent",), {}, False), "name": NAME, "t": Quantity((), TIME, False, TIMES)}


@dataclass(frozen=True, eq=False)
class Points:
    """Positions in m, (N, 2) or, where the file gives z, (N, 3); and the robots' names, where it gives those."""

    q: np.ndarray
    names: tuple[str, ...] = ()


def read_points(path: Path) -> Points:
    """The points in the file's order, or in that of its `agent` column."""
    if path.suffix.lower() in (".yaml", ".yml"):
        return Points(*read_fleet(path))
    if path.suffix.lower() == ".npz" or is_archive(path):
        return _first_instant(path)
    lines = read_text(path, MAX_BYTES).content.split("\n")
    if len(lines) > MAX_LINES:
        what = f"the file has {len(lines):,} lines, over the limit of {MAX_LINES:,}"
        raise refusal(path, what, "Check that it is the right file")
    table = parse_table(path, lines, _QUANTITIES, _unheaded)
    line, last = table.rows[-1]
    if any(cell.strip(": ").lower() in _SUMMARIES for cell in last):
        raise refusal(path, "the last row is a summary, not a point", "Remove it", line)
    names = [table.cell(row, "name").strip() for row in range(len(table.rows))] if "name" in table.columns else []
    timed = "t" in table.columns and bool(readings(table.cell(0, "t")))
    if timed and len(set(names)) < len(names):
        return _first_instant(path)
    points, rows = table.numbers(table.filled("xyz")), _order(table)
    if timed and not names:
        times = table.numbers(["t"])[:, 0]
        rows = np.flatnonzero(times == times.min())
    return Points(points[rows], tuple(names[row] for row in rows) if names else ())


def _first_instant(path: Path) -> Points:
    paths = read_paths(path)
    return Points(paths.q[0].copy(), paths.names)


def _order(table: Table) -> np.ndarray:
    count = len(table.rows)
    if "agent" not in table.columns or not readings(table.cell(0, "agent")):
        return np.arange(count)
    agents = table.numbers(["agent"])[:, 0]
    if missing := sorted(set(range(1, count + 1)) - set(agents)):
        what = f"the agent column has no agent {missing[0]}"
        raise refusal(table.path, what, f"Number the agents from 1 to {count}, each once", table.rows[0][0])
    return np.argsort(agents)


def _unheaded(rows: list[Row]) -> dict[str, int]:
    """x, y and perhaps z, after an optional name; or Skybrush's name, x, y, z, red, green, blue."""
    cells = rows[0][1]
    named = not readings(cells[0])
    numbers = next((i for i, cell in enumerate(cells[named:]) if not readings(cell)), len(cells) - named)
    if numbers not in (2, 3) and not (named and numbers == 6):
        raise ValueError(f"it is not clear which of a row's {len(cells)} cells are x and y")
    firsts = [row[0].strip() for _, row in rows]
    if numbers == 3 and not named and any(firsts == [str(i + n) for i in range(len(rows))] for n in (0, 1)):
        raise ValueError("the first of three columns could be x or the number of the row")
    return {axis: named + index for index, axis in enumerate("xyz"[:numbers])} | ({"name": 0} if named else {})
