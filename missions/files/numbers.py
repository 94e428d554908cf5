"""Numbers as spreadsheets write them: decimal commas, grouped thousands, typographic minus signs."""

import re
from collections.abc import Sequence

import numpy as np

_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": " ", "'": " "})
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(([1-9][0-9]{{0,2}}([{group} ][0-9]{{3}})+|[0-9]+)([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][-+]?[0-9]+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it: `1,5` has one, `1,500` two that differ, a word none."""
    text = cell.translate(_TIDY).strip()
    return {
        mark: float(re.sub(r"[ ,]" if mark == "." else r"[ .]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def read_numbers(cells: Sequence[str], delimiter: str) -> tuple[np.ndarray, list[int]]:
    """The cells' values, NaN where there is none, and the indices of those cells that could mean two things.

    Cells that fit only one decimal mark show the file's. With no such cell, a point is decimal, and so is a comma
    in a file of semicolons; `1,500` anywhere else is ambiguous, as it is in a file that shows both marks.
    """
    try:
        return np.array(cells, dtype=float), []
    except ValueError:
        read = [readings(cell) for cell in cells]
    marks = {mark for values in read if len(values) == 1 for mark in values}
    unsure = [index for index, values in enumerate(read) if len(set(values.values())) == 2]
    if not marks:
        marks = {"," if "," in cells[index] else "." for index in unsure}
        if "," in marks and delimiter != ";":
            marks.add(".")
    mark = "," if marks == {","} else "."
    numbers = np.array([values.get(mark, next(iter(values.values()), np.nan)) for values in read])
    return numbers, unsure if len(marks) == 2 else []
