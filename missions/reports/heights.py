"""How high the agents flew, a panel for each run."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from missions.reports.style import GREY, flown, label, panels, pens, run_names, spread, title, traced
from missions.reports.text import legend
from missions.results import Results
from missions.spec import Plan

_MOST_SAMPLES = 1000
_TARGETS = "0.9"


def heights(results: Results, plan: Plan) -> Figure:
    """Each agent's z over time, on the band between the lowest target and the highest. In the plane z is 0."""
    runs, world, pen = flown(results), plan.world, pens(run_names(results, plan))
    columns, sample = min(len(runs), 2 if len(runs) == 4 else 3), traced(len(world.fleet))
    figure, grid = panels(len(runs), columns, 2.6)
    limits = [] if world.arena is None else [0.0, *[world.arena.ceiling] * (world.arena.ceiling < math.inf)]
    reached = [0.0] * (world.dimensions == 2) + limits[:1]
    for axes, (run, flight) in zip(grid, runs, strict=True):
        kept = spread(len(flight.t), _MOST_SAMPLES)
        t, z = flight.t[kept], flight.q[kept[:, None], sample, 2:].sum(axis=-1)
        aims = flight.h[kept, :, 2:].sum(axis=-1)
        reached += [bound(part) for part in [aims, *[z] * (run.status != "diverged")] for bound in (np.min, np.max)]
        axes.fill_between(t, aims.min(axis=1), aims.max(axis=1), color=_TARGETS, linewidth=2)
        lines = [np.column_stack([t, one.clip(-1e6, 1e6)]) for one in z.T]
        width = 0.8 if len(sample) <= 30 else 0.4
        axes.add_collection(LineCollection(lines, colors=[pen[run.controller]["color"]], linewidths=width, alpha=0.7))
        for limit in limits:
            axes.axhline(limit, color=GREY, linestyle="--", linewidth=0.8)
        axes.set(xlabel="time (s)", ylabel="height z (m)" * (grid.index(axes) % columns == 0), xlim=(0, t[-1] or 1))
        title(axes, label(run))
    low, high = min(reached), max(reached)
    high = max([high, *(limit for limit in limits if limit - low < 2 * (high - low))])
    for axes in grid:
        axes.set_ylim(low - (margin := 0.06 * (high - low) or 1.0), high + margin)

    agents = "agent" if len(sample) == len(world.fleet) else f"{len(sample)} of the agents"
    entries: list[tuple[Artist, str]] = [(Line2D([], [], color=GREY), agents), (Patch(color=_TARGETS), "targets")]
    if limits:
        name = "floor and ceiling" if len(limits) > 1 else "floor"
        entries.append((Line2D([], [], color=GREY, linestyle="--", linewidth=0.8), name))
    legend(figure, entries)
    return figure
