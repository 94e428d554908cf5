"""How each learner fared: its clusters' phases, their error at each try or design, and what that cost."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from missions.reports.style import GREY, in_charge, key, label, panels, pens, plain_ticks, run_names, title
from missions.reports.text import legend
from missions.results import Results, Run
from missions.runner.baseline import Price, prices
from missions.spec import Plan, plan_controller
from missions.spec.keys.controllers import Learning

_PHASES = {
    "probing": ("#EEDD88", "probing"),
    "learned": ("#99DDFF", "learned, waiting"),
    "learning": ("#BBCCEE", "flying, still unsure"),
    "flying": ("#4477AA", "flying, sure of its estimates"),
}
_MOST_NAMED = 8

prices_of = lru_cache(1)(prices)
"""The page and this plot both ask, and an answer may take a flight."""


def convergence(results: Results, plan: Plan) -> Figure:
    """A row for each run that learned. A rehearsal comes before time 0."""
    runs = [run for run in results.runs if run.learning]
    pen = pens(run_names(results, plan))
    priced = {price.run: price for price in prices_of(results, plan)}
    iterated = {run: any(cluster["changes"] for cluster in run.learning or ()) for run in runs}
    columns = 3 if priced or any(iterated.values()) else 2
    figure, grid = panels(columns * len(runs), columns, 2.4)
    entries: dict[str, Artist] = {}
    for row, run in enumerate(runs):
        left, middle, right = (grid[row * columns + column] for column in (0, 1, columns - 1))
        title(left, label(run))
        title(middle, "tries of adp" if run.learner == "adp" else "designs of the gain")
        specs = [plan_controller(plan, name).spec for name in in_charge(run)]
        entries |= _draw_phases(left, run, [isinstance(spec, Learning) for spec in specs])
        accuracy = [spec.accuracy for spec in specs if isinstance(spec, Learning)][-1]
        colour = pen[run.controller]["color"]
        entries |= _draw_tries(middle, run, accuracy, colour)
        if run in priced:
            _draw_price(right, priced[run], colour)
        elif iterated[run]:
            _draw_iterations(right, run.learning or [], colour)
        elif right is not middle:
            right.set_visible(False)
    legend(figure, [(handle, name) for name, handle in entries.items()])
    return figure


def spells(run: Run) -> Iterator[tuple[int, str, float, float]]:
    """(cluster from 1, phase, from, to) in mission time. A cluster lasts until a later one takes over its agents."""
    rehearsal = run.rehearsal["duration"] if run.rehearsal else 0.0
    taken: dict[int, float] = {}
    for number, cluster in reversed(list(enumerate(run.learning or (), start=1))):
        times = [phase["t"] - rehearsal * phase["rehearsal"] for phase in cluster["phases"]]
        times.append(min(taken.get(agent, run.duration or 0.0) for agent in cluster["agents"]))
        taken |= dict.fromkeys(cluster["agents"], times[0])
        for phase, (begin, end) in zip(cluster["phases"], pairwise(times), strict=True):
            yield number, phase["phase"], begin, end


def _draw_phases(axes: Axes, run: Run, learns: list[bool]) -> dict[str, Artist]:
    """`learns` says of each controller in turn whether it is a learner."""
    clusters, every, entries = run.learning or [], list(spells(run)), dict[str, Artist]()
    half = 0.35 if len(clusters) <= 40 else 0.5
    for phase, (colour, name) in _PHASES.items():
        found = [(row, begin, end) for row, other, begin, end in every if other == phase and end > begin]
        bars = [[(a, row - half), (b, row - half), (b, row + half), (a, row + half)] for row, a, b in found]
        if bars:
            axes.add_collection(PolyCollection(bars, facecolors=colour, linewidths=0, antialiased=False))
            entries[name] = Patch(color=colour)
    if failed := [(begin, row) for row, phase, begin, _ in every if phase == "failed"]:
        entries["gave up"] = axes.plot(*np.transpose(failed), "X", color="black", ms=5, clip_on=False)[0]
    handovers = [0.0, *(switch["at"] for switch in run.switches), run.duration or 0.0]
    for learner, (begin, end) in zip(learns, pairwise(handovers), strict=True):
        if not learner:
            entries["another law flies"] = axes.axvspan(begin, end, color="0.9", linewidth=0, zorder=2)
    if run.rehearsal:
        axes.axvline(0, color="black", linewidth=0.8)
    axes.autoscale_view()
    axes.set(xlabel="time (s)" + "; the rehearsal is before 0" * bool(run.rehearsal), ylim=(len(clusters) + 0.6, 0.4))
    if len(clusters) <= _MOST_NAMED:
        axes.set_yticks(range(1, len(clusters) + 1), [_members(cluster["agents"]) for cluster in clusters])
        axes.set_ylabel("cluster's agents")
    else:
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_ylabel("cluster")
    return entries


def _draw_tries(axes: Axes, run: Run, accuracy: float, colour: Any) -> dict[str, Artist]:
    """A line for each cluster. A try that gave no stable gain has no error, and is marked along the top."""
    clusters, adp = run.learning or [], run.learner == "adp"
    series = [[(a["probed"], a["validation_error"]) for a in cluster["attempts"]] for cluster in clusters]
    lines = [np.array(tries, dtype=float).reshape(-1, 2) for tries in series]
    probed, error = np.concatenate(lines).T
    error, few = np.maximum(error, 1e-16), len(clusters) <= 40
    known = np.append(error[np.isfinite(error)], accuracy)
    axes.set(
        xlabel="seconds of samples", ylabel=f"{'validation error' if adp else 'uncertainty'} (relative)", yscale="log"
    )
    axes.set(xlim=(0, 1.08 * probed.max(initial=0) or 1), ylim=(known.min() / 5, top := known.max() * 5))
    plain_ticks(axes.yaxis)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.axhline(accuracy, color=GREY, linestyle="--", linewidth=1)
    axes.add_collection(LineCollection(lines, colors=[colour], linewidths=0.8 if few else 0.2), autolim=False)
    entries: dict[str, Artist] = {"accuracy asked": Line2D([], [], color=GREY, linestyle="--", linewidth=1)}
    kinds = {
        "accurate": (error <= accuracy, "o", colour),
        "not yet accurate": (error > accuracy, "o", "white"),
        "no stable gain" if adp else "nothing known": (np.isnan(error), "^", "white"),
    }
    for name, (chosen, marker, face) in kinds.items():
        if chosen.any():
            heights = np.nan_to_num(error[chosen], nan=top)
            axes.plot(probed[chosen], heights, marker, color=colour, mfc=face, ms=5 if few else 2, clip_on=False)
            entries[name] = key(marker, markerfacecolor="white" if face == "white" else GREY)
    if not len(probed):
        axes.text(0.5, 0.25, "too few samples for a try", transform=axes.transAxes, ha="center", fontsize=8)
    return entries


def _draw_price(axes: Axes, price: Price, colour: Any) -> None:
    """The learner's running cost less its baseline's, as a share of the baseline's whole cost."""
    own, other = price.run.trajectory, price.baseline.trajectory
    assert own is not None and other is not None
    t = np.union1d(own.t, other.t)
    axes.plot(t, 100 * (np.interp(t, own.t, own.J) - np.interp(t, other.t, other.J)) / other.J[-1], color=colour)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="time (s)", ylabel="extra cost so far (%)", xlim=(0, None))
    axes.grid(color="0.92")
    axes.set_ylim(min(axes.get_ylim()[0], -0.01), max(axes.get_ylim()[1], 0.01))
    title(axes, f"{price.excess:+z.2%} against {price.baseline.controller}")


def _draw_iterations(axes: Axes, clusters: list[dict[str, Any]], colour: Any) -> None:
    """A line for each cluster."""
    lines = [list(enumerate(np.maximum(c["changes"], 1e-16), start=1)) for c in clusters if c["changes"]]
    title(axes, "the last try")
    axes.add_collection(LineCollection(lines, colors=[colour], linewidths=0.8 if len(lines) <= 40 else 0.2))
    least = min((change for line in lines for _, change in line), default=1e-3)
    axes.set(xlabel="iteration", ylabel="change (relative)", yscale="log", ylim=(least / 3, 30))
    axes.set_xlim(0.5, max(map(len, lines), default=1) + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(color="0.92")


def _members(agents: list[int]) -> str:
    """1–6 or 2, 5, 8; or the first agent and how many more, where that is too long."""
    runs = np.split(agents, np.flatnonzero(np.diff(agents) != 1) + 1)
    text = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return text if len(text) <= 16 else f"{agents[0]} and {len(agents) - 1} more"
