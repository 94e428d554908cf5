"""Where the agents flew, a panel for each run: from above and, in three dimensions, also from the side."""

import math

import numpy as np
from matplotlib import patches
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from formation.arrays import Array, Indices
from formation.obstacles import Circle, Obstacle
from formation.world import World
from missions.reports.plane import TOP, dot_size, draw_agents, draw_marks, maps, side_view
from missions.reports.style import GREY, flown, key, label, pens, run_names, spread, title, traced
from missions.reports.text import legend
from missions.results import Results, Run, Trajectory
from missions.spec import Plan

_MOST_SAMPLES, _MOST_WAYPOINTS = 2000, 12
_OBSTACLE, _LOW_OBSTACLE, _ARENA = "0.78", "0.9", "0.45"
_FAR = 1e4
"""Metres beyond the view to which an obstacle without a top or a bottom is drawn."""


def paths(results: Results, plan: Plan) -> Figure:
    """Paths from the start, with the fleet and its targets as each waypoint ended. A large fleet's are a sample."""
    runs, world = flown(results), plan.world
    count, pen, sample = len(world.fleet), pens(run_names(results, plan)), traced(len(world.fleet))
    extent = _with_arena(np.concatenate([_extent(run, flight) for run, flight in runs]), world)
    views = (TOP,) if world.dimensions == 2 else (TOP, side_view(extent))
    figure, grid, scale = maps(len(runs), extent, count, views)
    size = min(dot_size(points[:, :2], scale, 4.5) for points in (world.start, world.legs[-1].points))
    edge = min(0.7, size / 5)
    for subject, (run, flight) in zip(grid, runs, strict=True):
        colour, ends = pen[run.controller]["color"], np.flatnonzero(np.diff(flight.waypoint, append=0))
        for axes, view in zip(subject, views, strict=True):
            title(axes, label(run) + (", from above" if view == TOP else ", from the side") * (len(views) > 1))
            _draw_world(axes, world, view)
            trails = flight.q[spread(len(flight.t), _MOST_SAMPLES)[:, None], sample].swapaxes(0, 1)[..., view]
            lines = LineCollection(list(_near(axes, trails)), colors=[colour], linewidths=0.7 if count <= 30 else 0.4)
            axes.add_collection(lines, autolim=False).set_alpha(0.6 if count <= 30 else 0.3)
            draw_marks(axes, flight.q[0][:, view], size, facecolors="white", edgecolors=GREY, linewidths=edge)
            for end in _apart(flight.h[ends][..., view], ends):
                draw_marks(axes, flight.h[end][:, view], 1.7 * size, marker="+", color="black", linewidths=edge)
                leaders = world.legs[flight.waypoint[end] - 1].cost.leaders
                draw_agents(axes, _near(axes, flight.q[end][:, view]), leaders, size, colour)

    entries: list[tuple[Artist, str]] = [
        (key("o", markerfacecolor="white"), "start"),
        (Line2D([], [], color=GREY, linewidth=0.7), "path" if count == len(sample) else f"{len(sample)} of the paths"),
        (key("+", color="black", markersize=7), "target"),
        (key("o"), "follower"),
        (key("*", markersize=9), "leader"),
    ]
    kinds = {"obstacle": _OBSTACLE, "low obstacle": _LOW_OBSTACLE}
    shades = {_shade(obstacle) for obstacle in world.obstacles}
    entries += [(patches.Patch(color=shade), name) for name, shade in kinds.items() if shade in shades]
    legend(figure, entries + [(patches.Patch(fill=False, edgecolor=_ARENA), "arena")] * (world.arena is not None))
    return figure


def _extent(run: Run, flight: Trajectory) -> Array:
    """Corners of what must be in view. A diverging run may leave it."""
    parts = [flight.q[:1] if run.status == "diverged" else flight.q, flight.h]
    return np.array([bound(bound(part, axis=0), axis=0) for part in parts for bound in (np.min, np.max)])


def _apart(formations: Array, instants: Indices) -> list[int]:
    """Of the formations (K, N, 2) at these instants, the last, and those that would not be drawn over a later one."""
    kept: list[int] = []
    low, high = formations.min(axis=1), formations.max(axis=1)
    for index in spread(len(instants), _MOST_WAYPOINTS)[::-1].tolist():
        if not ((low[index] <= high[kept]) & (high[index] >= low[kept])).all(axis=1).any():
            kept.append(index)
    return instants[kept].tolist()


def _with_arena(points: Array, world: World) -> Array:
    """And the corners of the arena's floor, unless that is far larger."""
    if world.arena is None:
        return points
    corners = np.pad(np.array(world.arena.outline.bounds), ((0, 0), (0, world.dimensions - 2)))
    return np.vstack([points, corners]) if np.ptp(corners, axis=0).max() < 3 * np.ptp(points, axis=0).max() else points


def _near(axes: Axes, points: Array) -> Array:
    """Without points so far out of view that a renderer cannot place them."""
    left, right = axes.get_xlim()
    centre = np.array([left + right, sum(axes.get_ylim())]) / 2
    return np.where(np.abs(points - centre) < 1000 * (right - left), points, np.nan)


def _draw_world(axes: Axes, world: World, view: tuple[int, int]) -> None:
    """From the side, obstacles are faint: the fleet may pass in front of them or behind."""
    floor = axes.get_ylim()[0] - _FAR if world.arena is None else 0.0
    ceiling = min(axes.get_ylim()[1] + _FAR, math.inf if world.arena is None else world.arena.ceiling)
    shapes = [_patch(obstacle, view, floor, min(obstacle.height, ceiling)) for obstacle in world.obstacles]
    colours, opacity = [_shade(obstacle) for obstacle in world.obstacles], 1.0 if view == TOP else 0.5
    solids = PatchCollection(shapes, facecolors=colours, edgecolors="0.65", linewidths=0.4, alpha=opacity)
    axes.add_collection(solids, autolim=False)
    if world.arena is not None:
        bounds = _patch(world.arena.outline, view, floor, ceiling)
        axes.add_collection(PatchCollection([bounds], facecolors="none", edgecolors=_ARENA), autolim=False)


def _shade(obstacle: Obstacle) -> str:
    return _OBSTACLE if obstacle.height == math.inf else _LOW_OBSTACLE


def _patch(outline: Obstacle, view: tuple[int, int], bottom: float, top: float) -> patches.Patch:
    if view != TOP:
        left, right = (corner[view[0]] for corner in outline.bounds)
        return patches.Rectangle((left, bottom), right - left, top - bottom)
    if isinstance(outline, Circle):
        return patches.Circle(tuple(outline.center), outline.radius)
    return patches.Polygon(outline.vertices)
