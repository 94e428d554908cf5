"""The clusters on the formation graph, a panel for each decomposition that was in force."""

from dataclasses import dataclass, field

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import sparse

from decomposition import Decomposition
from formation.arrays import Array
from missions.reports.plane import MANY, dot_size, draw_agents, maps, slanted
from missions.reports.style import GREY, in_charge, key, title
from missions.reports.text import legend
from missions.results import Results
from missions.results.palette import cluster_colours
from missions.spec import Plan, plan_controller

_MOST_PANELS, _MOST_NUMBERED = 12, 50
_COLOURS = to_rgba_array(["#77AADD", "#EE8866", "#44BB99", "#EEDD88", "#FFAABB", "#99DDFF", "#BBCC33", "#AAAA00"])
"""Paul Tol's light scheme, which suits colour-blind eyes and is no controller's."""


@dataclass(frozen=True)
class Grouping:
    """A decomposition, the index of the waypoint from which it held, and the controllers that used it."""

    decomposition: Decomposition
    leg: int
    controllers: list[str] = field(default_factory=list)


def groupings(results: Results, plan: Plan) -> list[Grouping]:
    """Those of the controllers that were in charge, for the waypoints that their runs reached."""
    found: dict[object, Grouping] = {}
    for run in results.runs:
        reached = int(run.clusters is not None) if run.trajectory is None else int(run.trajectory.waypoint[-1])
        for name in dict.fromkeys(in_charge(run)):
            for leg, decomposition in enumerate(plan_controller(plan, name).decompositions[:reached]):
                identity = plan.world.legs[leg].cost, decomposition.clusters
                grouping = found.setdefault(identity, Grouping(decomposition, leg))
                if name not in grouping.controllers:
                    grouping.controllers.append(name)
    return list(found.values())


def clusters(results: Results, plan: Plan) -> Figure:
    """Agents coloured by cluster, with the formation graph's edges inside and between clusters."""
    every, legs = groupings(results, plan), plan.world.legs
    shown = every[:_MOST_PANELS]
    places = [_places(plan, grouping.leg) for grouping in shown]
    figure, grid, scale = maps(len(shown), np.concatenate(places), len(plan.world.fleet))
    for (axes,), grouping, points in zip(grid, shown, places, strict=True):
        if plan.world.dimensions == 3:
            axes.set_axis_off()
        decomposition, cost = grouping.decomposition, legs[grouping.leg].cost
        since = f"waypoint {grouping.leg + 1}: " * any(other.leg for other in every)
        count = len(decomposition.clusters)
        scores = f"{count:,} cluster{'s' * (count > 1)}, κ = {decomposition.kappa:,}"
        title(axes, ", ".join(grouping.controllers), since + scores)

        size, labels = dot_size(points, scale, 12), decomposition.labels
        edges = np.column_stack(sparse.triu(cost.graph, k=1).nonzero())
        cut = labels[edges[:, 0]] != labels[edges[:, 1]]
        _draw_edges(axes, points[edges[~cut]], min(1.2, size / 6), GREY, "-")
        _draw_edges(axes, points[edges[cut]], min(0.9, size / 8), "0.6", "--")
        draw_agents(axes, points, cost.leaders, size, _COLOURS[cluster_colours(labels, edges, len(_COLOURS)), :3])
        if len(points) <= _MOST_NUMBERED and size >= 8:
            for number, (x, y) in enumerate(points, start=1):
                axes.text(x, y, str(number), fontsize=0.55 * size, ha="center", va="center_baseline", zorder=5)

    entries: list[tuple[Artist, str]] = [
        (key("*", markersize=9), "leader"),
        (Line2D([], [], color=GREY, linewidth=1.2), "edge inside"),
        (Line2D([], [], color="0.6", linewidth=0.9, linestyle="--"), "edge between"),
    ]
    legend(figure, entries)
    if len(every) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(every)} decompositions", fontsize=9)
    return figure


def _places(plan: Plan, leg: int) -> Array:
    """The formation that this leg's graph was made for, moved to where the fleet starts; if not level, seen aslant."""
    own = [index for index, waypoint in enumerate(plan.mission.waypoints[: leg + 1]) if waypoint.graph is not None]
    points = plan.world.legs[own[-1]].points if own else plan.world.start
    points = points - points.mean(axis=0) + plan.world.start.mean(axis=0)
    return slanted(points) if np.ptp(points[:, 2:], axis=0).sum() > 1e-6 else points[:, :2]


def _draw_edges(axes: Axes, ends: Array, width: float, colour: str, dashes: str) -> None:
    """Edges (E, 2, 2) as one line with gaps, which is far quicker to draw than a line each."""
    x, y = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
    axes.plot(x, y, color=colour, linewidth=width, linestyle=dashes, rasterized=len(ends) > 2 * MANY)
