"""What the plots share: a page as wide as two columns of a paper, one pen for each controller, and saving."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from formation.arrays import Indices
from missions.reports.text import literal
from missions.results import Results, Run, Trajectory
from missions.results.palette import controller_colours
from missions.spec import Plan

WIDTH = 7.2
"""In inches."""
GREY = "0.35"

_MOST_TRACED = 100
_DASHES = ("-", "--", ":", "-.")
_UNDATED: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def panels(count: int, columns: int, height: float, width: float = WIDTH) -> tuple[Figure, list[Axes]]:
    """`count` axes, row by row. `height` is a row's, in inches."""
    rows = -(-count // columns)
    figure = Figure(figsize=(width, rows * height), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in grid[count:]:
        axes.remove()
    return figure, [dress(axes) for axes in grid[:count]]


def dress(axes: Axes) -> Axes:
    """Give a panel the small type and the open frame that all have."""
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    for text in (axes.xaxis.label, axes.yaxis.label, axes.xaxis.offsetText, axes.yaxis.offsetText):
        text.set_fontsize(9)
    return axes


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with 0.01 rather than 10⁻²."""
    axis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_formatter=NullFormatter())


def title(axes: Axes, *lines: str) -> None:
    """A title no wider than its panel."""
    place = axes.get_subplotspec()
    assert place is not None
    inches = axes.figure.bbox.width / axes.figure.dpi / place.get_geometry()[1]
    literal(axes.set_title("", fontsize=9), *lines, width=int(12.5 * inches))


def pens(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each controller's colour, with dashes once the colours repeat."""
    made, used = {}, Counter[object]()
    for name, colour in controller_colours(names).items():
        made[name] = {"color": tuple(part / 255 for part in colour), "linestyle": _DASHES[used[colour] % len(_DASHES)]}
        used[colour] += 1
    return made


def run_names(results: Results, plan: Plan) -> list[str]:
    """The plan's runs come first, so that a plot of some of them keeps their colours."""
    return [*plan.runs, *(run.controller for run in results.runs)]


def in_charge(run: Run) -> list[str]:
    """The controllers that flew a run, in turn."""
    return [run.controller, *(switch["to"] for switch in run.switches)]


def key(marker: str, color: str = GREY, markersize: float = 5, **style: Any) -> Line2D:
    """A legend's sample of a marker."""
    return Line2D([], [], marker=marker, linestyle="", color=color, markersize=markersize, **style)


def flown(results: Results) -> list[tuple[Run, Trajectory]]:
    """The runs that set off."""
    return [(run, run.trajectory) for run in results.runs if run.trajectory is not None]


def traced(count: int, most: int = _MOST_TRACED) -> Indices:
    """The agents that get a line each: all, or of a large fleet always the same sample."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def spread(count: int, most: int) -> Indices:
    """At most `most` indices, evenly spaced from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def label(run: Run) -> str:
    """A run's name, those it switched to, and how it ended unless that was well."""
    ending = run.status if run.status != "ok" else "partial" if run.partial else None
    name = " → ".join(in_charge(run))
    return f"{name} ({ending})" if ending else name


def save(figure: Figure, path: Path, description: str | None = None) -> None:
    """In the format of the path's ending, with no date in it. A PDF embeds TrueType fonts, as publishers ask."""
    described = {} if description is None else {"Subject" if path.suffix == ".pdf" else "Description": description}
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": path.name}):
        figure.savefig(path, dpi=200, metadata={**_UNDATED.get(path.suffix, {}), **described})
