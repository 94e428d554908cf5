"""Which pairs of agents each gain couples."""

import math

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy import sparse

from formation.arrays import Mask
from missions.reports.style import GREY, WIDTH, in_charge, label, panels, pens, run_names, title
from missions.reports.text import legend
from missions.results import Results, Run
from missions.spec import Plan, plan_controller

_CELLS = 250
"""A fleet too large for its gain to be kept is drawn in this many rows, each of several agents."""
_UNLINKED = "0.94"


def linked_runs(results: Results, plan: Plan) -> list[tuple[Run, Mask]]:
    """The runs whose last gain's links are known, each with its pattern."""
    patterns = ((run, _pattern(run, plan)) for run in results.runs if run.links)
    return [(run, pattern) for run, pattern in patterns if pattern is not None]


def links(results: Results, plan: Plan) -> Figure:
    """A matrix for each run's last gain, filled where two agents must communicate."""
    runs, count = linked_runs(results, plan), len(plan.world.fleet)
    columns, pen = min(len(runs), 2 if len(runs) == 4 else 3), pens(run_names(results, plan))
    figure, grid = panels(len(runs), columns, 2.75, max(WIDTH * columns / 3, 3.2))
    for axes, (run, pattern) in zip(grid, runs, strict=True):
        colours = ListedColormap([_UNLINKED, pen[run.controller]["color"]])
        extent = (0.5, count + 0.5, count + 0.5, 0.5)
        axes.imshow(pattern, cmap=colours, vmin=0, vmax=1, extent=extent, interpolation="nearest", aspect="auto")
        if count <= 30:
            borders = np.arange(1.5, count)
            axes.hlines(borders, 0.5, count + 0.5, color="white", linewidth=0.6)
            axes.vlines(borders, 0.5, count + 0.5, color="white", linewidth=0.6)
        title(axes, label(run), f"{run.links:,} link{'s' * (run.links != 1)}")
        axes.set(xlabel="agent", ylabel="agent" * (grid.index(axes) % columns == 0))
        axes.spines[:].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, integer=True))
    linked = "linked" if len(runs[0][1]) == count else "holds a linked pair"
    legend(figure, [(Patch(color=GREY), linked), (Patch(color=_UNLINKED), "not linked")])
    return figure


def _pattern(run: Run, plan: Plan) -> Mask | None:
    """From the gain where it was kept. Else from its structure: all pairs, adjacent clusters, hops, or Ren's graph."""
    count = len(plan.world.fleet)
    if run.K is not None:
        used = run.K.reshape(count, plan.world.dimensions, count, -1).any(axis=(1, 3))
        return (used | used.T) & ~np.eye(count, dtype=bool)
    if run.links == math.comb(count, 2):
        return ~np.eye(min(count, _CELLS), dtype=bool)
    if run.trajectory is None or not (run.clusters or (run.type == "ren" and not run.switches)):
        return None
    labels, hops = np.arange(count), getattr(plan_controller(plan, in_charge(run)[-1]).spec, "hops", None)
    if run.links == math.comb(count, 2) - (run.kappa or 0):
        hops = None  # the paper's gain flew in place of the local one
    for index, members in enumerate(() if hops else run.clusters or ()):
        labels[np.array(members) - 1] = index
    membership = _indicator(labels)
    graph = plan.world.legs[run.trajectory.waypoint[-1] - 1].cost.graph + sparse.eye_array(count)
    rows = _indicator(np.arange(count) * min(count, _CELLS) // count).T @ membership
    reach, adjacent = rows.astype(bool), (membership.T @ graph @ membership).astype(bool)
    for _ in range(min(hops or 1, count)):
        reach = reach @ adjacent
    return (reach @ rows.T).toarray() > 0


def _indicator(labels: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
