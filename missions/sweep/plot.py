"""A sweep's means and paired differences, with their confidence intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from missions.reports.style import GREY, WIDTH, panels, pens, title
from missions.reports.text import legend, literal
from missions.sweep.grid import describe
from missions.sweep.settings import spell
from missions.sweep.summary import Estimate, Summary, against_first, varied

_MOST_ROWS, _MOST_TICKS, _MOST_ABREAST = 12, 12, 3
_MARKERS = "osD^v"
_LABELS = {
    "J": "cost $J$",
    "J_u": "effort $J_u$ (N² s)",
    "duration": "duration (s)",
    "final_error": "final error (m)",
    "tracking_error": "tracking error (m)",
    "shape_error": "shape error (m)",
    "min_separation": "least separation (m)",
    "collisions": "contacts",
    "kappa": "κ",
    "tr_G2": "tr($G_2$)",
    "explore_time": "probing (s)",
}


def plot_sweep(summary: Summary, measures: Sequence[str] = ()) -> Figure:
    """One setting runs along x, by choice a numeric one with many values. Each combination of the others has a row."""
    settings, entries = varied(summary), against_first(summary)
    along = max(settings, key=lambda key: (_numeric(settings[key]), len(settings[key])), default=None)
    rows: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for entry in entries:
        others = tuple(describe({key: entry["settings"][key]}) for key in settings if key != along)
        rows.setdefault(others, []).append(entry)
    columns = [(name, False) for name in measures or ("J", "J_u")]
    columns += [(columns[0][0], True)] * bool(summary["differences"])

    shown, pen = list(rows.items())[:_MOST_ROWS], pens(entry["controller"] for entry in entries)
    for index, style in enumerate(pen.values()):
        style |= {"marker": _MARKERS[index % len(_MARKERS)], "markersize": 3.5}
    abreast = len(columns) if len(columns) <= _MOST_ABREAST or len(shown) > 1 else (len(columns) + 1) // 2
    width = WIDTH * max(1, abreast / _MOST_ABREAST)
    figure, grid = panels(len(shown) * len(columns), abreast, 2.5 + 0.15 * len(settings), width)
    remaining = iter(grid)
    for others, row in shown:
        baselines = [entry["difference"]["baseline"] for entry in row if entry["difference"]]
        for (measure, paired), axes in zip(columns, remaining, strict=False):
            axes.set_ylabel("difference in " * paired + _LABELS.get(measure, measure.replace("_", " ")))
            estimates = [(entry, ((entry["difference"] or {}) if paired else entry).get(measure)) for entry in row]
            _draw(axes, estimates, along, settings[along] if along else [None], pen)
            title(axes, *([f"from {baselines[0]}, seed by seed"] if paired and baselines else others))
            if paired:
                axes.axhline(0, color=GREY, linewidth=0.8)
    seeds = len(summary["seeds"])
    heading = f"means of {seeds:,} seeds, with {summary['confidence']:.0%} intervals" if seeds > 1 else "one seed"
    heading += "; partial" * summary["partial"] + f"; {len(shown)} of {len(rows)} rows" * (len(rows) > len(shown))
    heading += "; ok cases only" * any(entry["ok"] < entry["flown"] for entry in entries)
    literal(figure.suptitle("", fontsize=9), f"{summary['mission']}: {heading}", width=110)
    legend(figure, [(Line2D([], [], **style), name) for name, style in pen.items()])
    return figure


def _draw(
    axes: Axes,
    row: list[tuple[dict[str, Any], Estimate | None]],
    along: str | None,
    values: list[Any],
    pen: dict[str, Any],
) -> None:
    """Numbers lie along a true axis, joined by lines. Other values are categories, with the controllers abreast."""
    numeric = _numeric(values)
    for order, (name, style) in enumerate(pen.items()):
        points = []
        for entry, found in (pair for pair in row if pair[0]["controller"] == name):
            value = entry["settings"].get(along)
            place = value if numeric else values.index(value) + 0.7 * ((order + 0.5) / len(pen) - 0.5)
            points.append((place, found["mean"], found["margin"] or 0) if found else (place, np.nan, 0))
        x, mean, margin = np.reshape(sorted(points), (-1, 3)).T
        axes.errorbar(x, mean, margin, linewidth=1, capsize=2, **style | ({} if numeric else {"linestyle": ""}))
    if not numeric:
        _name_categories(axes, values if along else [])
    elif min(values) > 0 and max(values) >= 50 * min(values):
        axes.set_xscale("log")
    literal(axes.xaxis.label, along or "", width=30)
    axes.grid(axis="y", color="0.92")


def _numeric(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _name_categories(axes: Axes, values: list[Any]) -> None:
    places = range(0, len(values), len(values) // (_MOST_TICKS + 1) + 1)
    texts = [spell(values[place]) for place in places]
    axes.set_xticks(places)
    labels = axes.get_xticklabels()
    for label, text in zip(labels, texts, strict=True):
        literal(label, text, width=22)
        if max(map(len, texts)) * len(texts) > 24:
            label.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")
    axes.set_xticklabels([label.get_text() for label in labels])  # or the axis would write its numbers over them
    axes.set_xlim(-0.5, max(len(values), 1) - 0.5)
