"""CSV to named columns in SI units, whatever its delimiter, title, header and order."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from missions.errors import MOST_PRINTED, InputError, Problem
from missions.files.columns import Column, Quantity, find_columns
from missions.files.numbers import read_numbers, readings
from missions.files.text import refusal

_DELIMITERS = "\t;|, "
HEAD = 100  # rows in which the header, or the first numbers, must come
_COMMENT = re.compile(r"\s*#(?![0-9]|N/A|[A-Z/0]+[!?]|#*[,;\t])")  # not a name as #1, nor an error as #DIV/0! or ###
_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}

Row = tuple[int, list[str]]  # its line, and its cells


@dataclass(frozen=True)
class Table:
    """The rows below the header, and the columns that were asked for."""

    path: Path
    delimiter: str
    rows: list[Row]
    columns: dict[str, Column]
    factors: dict[str, float]
    headed: bool = True

    def filled(self, names: Sequence[str]) -> list[str]:
        """The names, without the last if the table has no such column or leaves it empty."""
        given = names[-1] in self.columns and any(self.cell(row, names[-1]).strip() for row in range(len(self.rows)))
        return list(names if given else names[:-1])

    def cell(self, row: int, name: str) -> str:
        cells, index = self.rows[row][1], self.columns[name].index
        return cells[index] if index < len(cells) else ""

    def problem(self, row: int, name: str, what: str, fix: str) -> Problem:
        key, value = self.columns[name].header, self.cell(row, name).strip() or "(empty)"
        return Problem(what, fix, str(self.path), self.rows[row][0], key, value)

    def numbers(self, names: Sequence[str], gaps: bool = False) -> np.ndarray:
        """The columns (rows × names) in SI units. With `gaps`, an empty cell is NaN rather than a fault."""
        cells = [self.cell(row, name) for row in range(len(self.rows)) for name in names]
        empty = [cell.strip().lower() in _NO_VALUE for cell in cells]
        values, unsure = read_numbers(["nan" if e else c for c, e in zip(cells, empty, strict=True)], self.delimiter)
        faulty = np.flatnonzero(~(np.abs(values) < 1e30) & ~(np.array(empty) & gaps)).tolist()
        faults = [(i, "a finite number is needed here", "Write one, with its unit in the header") for i in faulty]
        faults += [(i, "the mark could be decimal or part thousands", "Use decimal points, ungrouped") for i in unsure]
        if faults:
            places = ((divmod(index, len(names)), fault) for index, *fault in sorted(faults)[: MOST_PRINTED + 1])
            raise InputError(self.problem(row, names[column], *fault) for (row, column), fault in places)
        return values.reshape(-1, len(names)) * [self.factors[name] for name in names]


def parse_table(
    path: Path,
    lines: list[str],
    quantities: Mapping[str, Quantity],
    unheaded: Callable[[list[Row]], Mapping[str, int]],
    find: Callable[[list[Row]], list[Column]] | None = None,
) -> Table:
    """The table in the lines of the file at `path`.

    With no header, `unheaded` gives each quantity's index, or raises a ValueError.
    `find` is for headers that names alone do not explain. Given the first rows, it returns the columns if the last of
    those rows ends the header, and else none.
    """
    delimiters = _DELIMITERS
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        lines, delimiters = ["", *lines[1:]], declared[1].replace('"', ",")
    heads = {delimiter: list(islice(_rows(path, lines, delimiter), HEAD)) for delimiter in delimiters}
    required = [name for name, quantity in quantities.items() if quantity.required]
    for delimiter, head in heads.items():
        for count, (line, cells) in enumerate(head, start=1):
            if len(cells) < len(required):
                continue
            columns = find(head[:count]) if find else find_columns(cells[:1000], quantities)
            if columns and (find or {column.quantity for column in columns} >= set(required)):
                rows = [row for row in _data(path, lines, delimiter, line + 1) if row[1] != cells]
                if count > 1 and not head[count - 2][1][0]:  # a header of several rows, whose last may leave gaps
                    cells = cells + [""] * (len(head[count - 2][1]) - len(cells))
                return _table(path, delimiter, (line, cells), rows, columns, quantities)

    delimiter = max(heads, key=lambda delimiter: sum(_numeric(cells) for _, cells in heads[delimiter]))
    rows = list(_data(path, lines, delimiter, 1))
    first = next((index for index, (_, cells) in enumerate(rows[:HEAD]) if _numeric(cells)), None)
    fix = f"Put a header above the numbers, such as {','.join(required)}"
    if first is None:
        raise refusal(path, "the file has neither a header that names its columns nor rows of numbers", fix, 1)
    if first and len(rows[first - 1][1]) > 1:
        line, cells = rows[first - 1]
        missing = [name for name in required if name not in {c.quantity for c in find_columns(cells, quantities)}]
        what = f"as a header, this names no column for {', '.join(missing)}"
        raise InputError(
            Problem(what, f"Name the columns {', '.join(required)}", str(path), line, None, lines[line - 1])
        )
    try:
        columns = [Column(name, index, name) for name, index in unheaded(rows[first:]).items()]
    except ValueError as error:
        raise refusal(path, f"with no header, {error}", fix, rows[first][0]) from None
    return replace(_table(path, delimiter, rows[first], rows[first:], columns, quantities), headed=False)


def _rows(path: Path, lines: list[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not empty, without their trailing empty cells."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                yield line, cells[1:] if delimiter == " " and cells[0] == "#" and line == 1 and cells[1:] else cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise refusal(path, f"this is not valid CSV ({error})", "Check its quotation marks", line) from None


def _data(path: Path, lines: list[str], delimiter: str, start: int) -> Iterator[Row]:
    """The rows from line `start` on, but for comments."""
    return (row for row in _rows(path, lines, delimiter) if row[0] >= start and not _COMMENT.match(lines[row[0] - 1]))


def _numeric(cells: list[str]) -> bool:
    return sum(bool(readings(cell)) for cell in cells[:100]) >= 2


def _table(
    path: Path, delimiter: str, top: Row, rows: list[Row], columns: list[Column], quantities: Mapping[str, Quantity]
) -> Table:
    """Check the columns and the rows' widths against the `top` row, and find each column's unit."""
    if rows and rows[0] is not top:
        below = [cell.strip("()[] ").rstrip("-") for cell in rows[0][1]] + [""] * len(top[1])
        if all(quantities[c.quantity].factor(below[c.index]) for c in columns) and not any(map(readings, below)):
            columns, rows = [replace(c, unit=below[c.index] or c.unit) for c in columns], rows[1:]  # a row of units
    named: dict[str, Column] = {}
    factors: dict[str, float] = {}
    faults: list[tuple[int, str | None, str, str]] = []
    if not rows:
        faults.append((top[0], None, "the header has no rows below it", "Check that the file is complete"))
    for column in columns:
        quantity = quantities[column.quantity]
        if (first := named.setdefault(column.key, column)) is not column:
            faults.append((top[0], column.header, f"{first.header} already gives {column.quantity}", "Keep one column"))
        if (factor := quantity.factor(column.unit)) is None:
            faults.append((top[0], column.header, "unknown unit", f"Use one of: {', '.join(list(quantity.units)[:6])}"))
        factors[column.key] = (factor or 1.0) * column.scale
    for line, cells in rows:
        if len(cells) > len(top[1]) and any(map(readings, cells[len(top[1]) :])) and len(faults) <= MOST_PRINTED:
            what = f"this row has {len(cells)} cells, where line {top[0]} has {len(top[1])}"
            faults.append(
                (line, None, what, "Name every column, and use semicolons between numbers with decimal commas")
            )
    if faults:
        raise InputError(Problem(what, fix, str(path), line, key) for line, key, what, fix in faults)
    return Table(path, delimiter, rows, named, factors)
