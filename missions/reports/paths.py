"""Where the agents flew, a panel for each run."""

import numpy as np
from matplotlib import patches
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from formation.arrays import Array
from formation.obstacles import Circle, Obstacle
from missions.reports.plane import dot_size, draw_agents, draw_marks, maps
from missions.reports.style import GREY, flown, key, label, pens, run_names, title
from missions.reports.text import legend
from missions.results import Results, Run, Trajectory
from missions.spec import Plan

_MOST_PATHS, _MOST_SAMPLES, _MOST_WAYPOINTS = 100, 2000, 12
_OBSTACLE = "0.8"


def paths(results: Results, plan: Plan) -> Figure:
    """Paths from the start, with the fleet and its targets as each waypoint ended. A large fleet's are a sample."""
    runs, world = flown(results), plan.world
    count, pen = len(world.fleet), pens(run_names(results, plan))
    figure, grid, scale = maps(len(runs), np.concatenate([_extent(run, flight) for run, flight in runs]), count)
    size = min(dot_size(points, scale, 4.5) for points in (world.start, world.legs[-1].points))
    traced = np.random.default_rng(0).permutation(count)[:_MOST_PATHS]
    edge = min(0.7, size / 5)
    for axes, (run, flight) in zip(grid, runs, strict=True):
        colour = pen[run.controller]["color"]
        title(axes, label(run))
        axes.add_collection(PatchCollection([_patch(o) for o in world.obstacles], color=_OBSTACLE), autolim=False)
        trails = flight.q[:, traced][_spread(len(flight.t), _MOST_SAMPLES)].swapaxes(0, 1)
        lines = LineCollection(list(_near(axes, trails)), colors=[colour], linewidths=0.7 if count <= 30 else 0.4)
        axes.add_collection(lines, autolim=False).set_alpha(0.7)
        draw_marks(axes, flight.q[0], size, facecolors="white", edgecolors=GREY, linewidths=edge)
        ends = np.flatnonzero(np.diff(flight.waypoint, append=0))
        for end in ends[_spread(len(ends), _MOST_WAYPOINTS)]:
            draw_marks(axes, flight.h[end], 1.7 * size, marker="+", color="black", linewidths=edge)
            leaders = world.legs[flight.waypoint[end] - 1].cost.leaders
            draw_agents(axes, _near(axes, flight.q[end]), leaders, size, colour)

    entries: list[tuple[Artist, str]] = [
        (key("o", markerfacecolor="white"), "start"),
        (Line2D([], [], color=GREY, linewidth=0.7), "path" if count == len(traced) else f"{len(traced)} of the paths"),
        (key("+", color="black", markersize=7), "target"),
        (key("o"), "follower"),
        (key("*", markersize=9), "leader"),
    ]
    legend(figure, entries + [(patches.Patch(color=_OBSTACLE), "obstacle")] * bool(world.obstacles))
    return figure


def _extent(run: Run, flight: Trajectory) -> Array:
    """Corners of what must be in view. A diverging run may leave it."""
    parts = [flight.q[:1] if run.status == "diverged" else flight.q, flight.h]
    return np.array([[bound(part[..., axis]) for axis in (0, 1)] for part in parts for bound in (np.min, np.max)])


def _spread(count: int, most: int) -> np.ndarray:
    """At most `most` indices, evenly spaced from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _near(axes: Axes, points: Array) -> Array:
    """Without points so far out of view that a renderer cannot place them."""
    left, right = axes.get_xlim()
    centre = np.array([left + right, sum(axes.get_ylim())]) / 2
    return np.where(np.abs(points - centre) < 1000 * (right - left), points, np.nan)


def _patch(obstacle: Obstacle) -> patches.Patch:
    if isinstance(obstacle, Circle):
        return patches.Circle(tuple(obstacle.center), obstacle.radius)
    return patches.Polygon(obstacle.vertices)
