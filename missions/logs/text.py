"""A summary of `learn`, as it is printed."""

import math
from typing import Any


def estimates_table(summary: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each agent with the diagonals of M and C. Its id is there if it is not its number."""
    axes = list(enumerate("xyz"[: len(summary["mass"][0])]))
    rows = [
        [
            str(index + 1),
            name,
            *(
                with_error(summary[key][index][k][k], summary[f"{key}_error"][index][k][k])
                for key in ("mass", "damping")
                for k, _ in axes
            ),
        ]
        for index, name in enumerate(summary["ids"])
    ]
    headings = ["agent", "robot", *(f"{key} {axis}" for key in ("mass", "damping") for _, axis in axes)]
    if all(row[0] == row[1] for row in rows):
        return headings[:1] + headings[2:], [row[:1] + row[2:] for row in rows]
    return headings, rows


def with_error(value: float, error: float) -> str:
    """To the error's second digit, or to five digits with the error rounded up to the last of them."""
    decimals = max(min(1 - _exponent(error), 4 - _exponent(max(abs(value), 1e-4))), 0)
    return f"{value:z.{decimals}f} ± {math.ceil(error * 10**decimals) / 10**decimals:.{decimals}f}"


def _exponent(size: float) -> int:
    return math.floor(math.log10(max(size, 1e-300)))
