"""The links that each gain needs, against what it costs beyond the LQR."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from missions.reports.style import panels
from missions.reports.text import legend

_LEAST_GAP = 1e-5
"""A logarithmic axis has no zero, so smaller gaps are drawn at this one."""
_PENS = {
    "links": ("the paper's gain, fewest links", "#0072B2", "o"),
    "cut": ("the paper's gain, least cut", "#56B4E9", "s"),
    "given": ("the paper's gain, given clusters", "0.35", "^"),
    "refine": ("refine", "#D55E00", "*"),
    "hops": ("hops", "#009E73", "D"),
}


def trade_off(scores: dict[str, Any]) -> Figure:
    """From what `decompose --trade-off --json` prints. A single cluster is the LQR, which is the line of all pairs."""
    met = [one for one in [*scores["trade_off"], *scores["gains"]] if "refused" not in one and one.get("count") != 1]
    series = {name: [entry for entry in met if entry.get("objective") == name] for name in ("cut", "links")}
    series["given"] = [scores] if scores["objective"] is None else []
    series["refine"] = [entry for entry in met if entry.get("refine")]
    series["hops"] = [entry for entry in met if entry.get("hops")]
    figure, (axes,) = panels(1, 1, 4.2)
    all_pairs = axes.axvline(scores["links"] + scores["kappa"], color="0.5", linestyle=":", linewidth=1)
    entries: list[tuple[Artist, str]] = []
    for name, points in series.items():
        if points:
            entries.append(_draw(axes, name, points))
    axes.set(yscale="log", xlabel="links (pairs of agents that communicate)", ylabel="expected cost above the LQR's")
    axes.set_xlim(left=0)
    low, high = axes.get_ylim()
    axes.set_ylim(max(10 ** math.floor(math.log10(low)), _LEAST_GAP), 10 ** math.ceil(math.log10(high)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter(lambda gap, _: ("≤ " if gap < 2 * _LEAST_GAP else "") + f"{100 * gap:g}%")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_title("Lower left is better. A bare number counts the clusters.", fontsize=9)
    axes.grid(color="0.92")
    legend(figure, [*entries, (all_pairs, "all pairs, as the LQR needs")])
    return figure


def _draw(axes: Axes, name: str, points: list[dict[str, Any]]) -> tuple[Artist, str]:
    words, colour, marker = _PENS[name]
    places = [(point["links"], max(point["expected_gap"], _LEAST_GAP)) for point in points]
    style: dict[str, Any] = {"markersize": 11 if name == "refine" else 5, "linewidth": 0.8, "clip_on": False}
    (line,) = axes.plot(*zip(*places, strict=True), color=colour, marker=marker, **style)
    marked = dict(zip(places, points, strict=True)) if name in ("links", "hops") else {places[-1]: points[-1]}
    for place, point in marked.items() if name != "refine" else ():
        text = f"{point['hops']} hop{'s' * (point['hops'] > 1)}" if name == "hops" else str(point["count"])
        axes.annotate(text, place, (4, 4), textcoords="offset points", fontsize=8, color=colour)
    return line, words
