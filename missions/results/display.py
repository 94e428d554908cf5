"""Tables and figures for a script or a notebook. In a table, the first `text` columns go to the left."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Table:
    """It prints as text, and a notebook shows it as a table."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text: int
    remarks: Sequence[str]

    def __repr__(self) -> str:
        grid = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        layout = "  ".join(f"{{:{'<' if index < self.text else '>'}{width}}}" for index, width in enumerate(widths))
        return "\n".join([self.title, *(layout.format(*row) for row in grid), "", *self.remarks]).rstrip()

    def _repr_html_(self) -> str:
        body = "".join(self._row(row, "td") for row in self.rows)
        remarks = "".join(f"<li>{escape(line)}</li>" for line in self.remarks)
        head = f"<caption>{escape(self.title)}</caption><thead>{self._row(self.headings, 'th')}</thead>"
        return f"<table>{head}<tbody>{body}</tbody></table>" + f"<ul>{remarks}</ul>" * bool(remarks)

    def _row(self, cells: Sequence[str], tag: str) -> str:
        sides = ["left"] * self.text + ["right"] * len(cells)
        pairs = zip(cells, sides, strict=False)
        return "<tr>" + "".join(f'<{tag} style="text-align: {side}">{escape(c)}</{tag}>' for c, side in pairs) + "</tr>"


def showable(figure: "Figure") -> "Figure":
    """Let a notebook show a figure that pyplot did not make, even if pyplot was never imported."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: "Figure") -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=120)
    return picture.getvalue()
