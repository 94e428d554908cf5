"""CSV in which text stays text, whether a spreadsheet splits its lines at commas or at semicolons."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

from missions.errors import printable

_BEFORE_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@])""")


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """In UTF-8, with numbers in full and None as an empty cell. The first row is the header."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    """What would begin a formula gets an apostrophe before it. Tabs and line ends are spelled out."""
    return _BEFORE_FORMULA.sub("'", printable(value)) if isinstance(value, str) else value
