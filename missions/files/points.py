"""A formation's points from a CSV file or a Crazyswarm fleet file."""

from pathlib import Path

import numpy as np

from missions.files.columns import LENGTH, Quantity
from missions.files.crazyswarm import read_fleet
from missions.files.numbers import readings
from missions.files.table import Row, read_table
from missions.files.text import MEGABYTE, refusal

MAX_BYTES = 16 * MEGABYTE
MAX_LINES = 201_000  # the largest fleet, with an empty line after each row

_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_QUANTITIES = {
    axis: Quantity(
        (axis, f"pos{axis}", f"{axis}pos", f"position{axis}", f"{axis}position", *other), LENGTH, axis != "z"
    )
    for axis, other in (("x", ("east",)), ("y", ("north",)), ("z", ("up", "height", "altitude")))
} | {"agent": Quantity(("agent",), {}, required=False)}


def read_points(path: Path) -> np.ndarray:
    """The points in metres, N × 2 or, where the file gives z, N × 3: in the file's order, or by its `agent` column."""
    if path.suffix.lower() in (".yaml", ".yml"):
        return read_fleet(path)
    table = read_table(path, MAX_BYTES, _QUANTITIES, _unheaded, MAX_LINES)
    line, last = table.rows[-1]
    if any(cell.strip(": ").lower() in _SUMMARIES for cell in last):
        raise refusal(path, "the last row is a summary, not a point", "Remove it", line)
    spatial = "z" in table.columns and any(table.cell(row, "z").strip() for row in range(len(table.rows)))
    points = table.numbers(list("xyz" if spatial else "xy"))
    if "agent" not in table.columns or not readings(table.cell(0, "agent")):
        return points
    agents = table.numbers(["agent"])[:, 0]
    if missing := sorted(set(range(1, len(points) + 1)) - set(agents)):
        what = f"the agent column has no agent {missing[0]}"
        raise refusal(path, what, f"Number the agents from 1 to {len(points)}, each once", table.rows[0][0])
    return points[np.argsort(agents)]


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
    return {axis: named + index for index, axis in enumerate("xyz"[:numbers])}
