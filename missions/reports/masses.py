"""Each agent's estimated mass as it closes on the true one."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from formation.arrays import Array
from formation.estimation.history import MassHistory
from missions.reports.style import GREY, WIDTH, dress, key, label, pens, plain_ticks, run_names, spread, title
from missions.reports.text import legend
from missions.results import Results, Run
from missions.spec import Plan

_MOST_PANELS, _COLUMNS, _MOST_BARS = 12, 4, 60
_MARKERS = "os^"
"""For x, y and z."""


def estimating(results: Results, plan: Plan) -> list[tuple[Run, MassHistory]]:
    return [(run, run.mass_history) for run in results.runs if run.mass_history is not None]


def masses(results: Results, plan: Plan) -> Figure:
    """A panel for each of up to twelve agents, along its best-known axis; and below, the last errors along all axes."""
    runs, pen, count = estimating(results, plan), pens(run_names(results, plan)), len(plan.world.fleet)
    changes, fleets = plan.world.fleet_history
    true = np.array([np.diagonal(fleet.mass, axis1=1, axis2=2) for fleet in fleets])
    times, agents = np.append(-np.inf, changes[1:]), spread(count, _MOST_PANELS)
    columns = min(len(agents), _COLUMNS)
    rows = -(-len(agents) // columns)
    figure = Figure(figsize=(WIDTH, 1.25 * rows + 2.3), layout="constrained")
    halves = figure.add_gridspec(2, 1, height_ratios=[1.25 * rows + 0.4, 1.9])
    above, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    grid, steady = above.add_gridspec(rows, columns), bool((true == true[0]).all())
    for index, agent in enumerate(agents.tolist()):
        axes, axis = dress(above.add_subplot(grid[index])), int(runs[0][1].uncertainty[-1, agent].argmin())
        for run, history in runs:
            _draw_closing(axes, run, history, (agent, axis), steady, pen[run.controller]["color"])
        own, (first, last) = true[:, agent, axis], axes.get_xlim()
        axes.step([*times.clip(first, last), last], [*own, own[-1]], "k--", where="post", linewidth=0.8)
        axes.set(xlim=(first, last), ylim=(0, 1.7 * own.max()))
        axes.yaxis.set_major_locator(MaxNLocator(3))
        axes.set_ylabel("mass (kg)" * (index % columns == 0))
        if index + columns >= len(agents):
            axes.set_xlabel("seconds of learning" if steady else "time (s)")
        title(axes, f"agent {agent + 1}, along {'xyz'[axis]}")
    finals = [true[np.searchsorted(times, run.duration or 0.0, "right") - 1] for run, _ in runs]
    _draw_last_errors(dress(below.add_subplot()), runs, finals, [pen[run.controller]["color"] for run, _ in runs])

    entries: list[tuple[Artist, str]] = [(Line2D([], [], **pen[run.controller]), label(run)) for run, _ in runs]
    entries += [(Line2D([], [], color="black", linestyle="--", linewidth=0.8), "true")]
    entries += [(Patch(color=GREY, alpha=0.25), "±2σ")]
    legend(figure, entries + [(key(_MARKERS[k], markersize=4), f"along {'xyz'[k]}") for k in range(true.shape[2])])
    return figure


def _draw_closing(
    axes: Axes, run: Run, history: MassHistory, which: tuple[int, int], steady: bool, colour: tuple[float, ...]
) -> None:
    """Most is learned in the first instants. So unless a mass changes later, time is drawn on a logarithmic scale."""
    t = np.append(history.t, max(run.duration or 0.0, history.t[-1]))
    held = np.minimum(np.arange(len(t)), len(t) - 2)
    mass, low, high = (part[(held, *which)] for part in (history.mass, *history.band()))
    if steady:
        began = -run.rehearsal["duration"] if run.rehearsal else history.t[0] * bool(run.switches)
        t = np.maximum(t - began, 1e-3 * (t[-1] - began) or 1e-3)
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
        axes.minorticks_off()
    axes.fill_between(t, low, np.minimum(high, 1e12), step="post", color=colour, alpha=0.25, linewidth=0)
    axes.step(t, mass, where="post", color=colour, linewidth=1.2)
    axes.margins(x=0)


def _draw_last_errors(
    axes: Axes, runs: list[tuple[Run, MassHistory]], true: list[Array], colours: list[tuple[float, ...]]
) -> None:
    """`true` (N, d) is for each run's end. Axes along which nothing was learned do not set the scale."""
    count, dimensions = true[0].shape
    agents, reaches = spread(count, _MOST_BARS // len(runs) or 1), [1e-4]
    shifts = np.linspace(-0.35, 0.35, len(runs) * dimensions + 2)[1:-1].reshape(len(runs), -1) * count / len(agents)
    for (_, history), mass, colour, own in zip(runs, true, colours, shifts, strict=True):
        errors = np.minimum([part[-1, agents] / mass[agents] - 1 for part in (history.mass, *history.band())], 1e3)
        extents = np.abs(errors).max(axis=0)
        reaches.append(extents[extents <= 10 * extents.min(axis=1, keepdims=True)].max())
        for axis, (error, low, high) in enumerate(errors.transpose(2, 0, 1)):
            axes.vlines(agents + 1 + own[axis], low, high, color=colour, alpha=0.35, linewidth=min(3, 60 / len(agents)))
            axes.plot(agents + 1 + own[axis], error, _MARKERS[axis], color=colour, ms=3.5 if count <= 30 else 2)
    reach = 1.15 * min(max(reaches), 1.0)
    axes.axhline(0, color="black", linestyle="--", linewidth=0.8)
    axes.set(xlabel="agent", ylabel="last estimate's error", ylim=(-reach, reach))
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
