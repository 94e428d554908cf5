"""Drawing the world on paper: panels to one scale, and agents."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from formation.arrays import Array, Mask
from missions.reports.style import WIDTH, panels

MANY = 500
"""Past this many agents, a PDF or SVG holds them as an image."""
TOP = (0, 1)
"""A view is the pair of coordinates that run to the right and upwards."""


def side_view(points: Array) -> tuple[int, int]:
    """Height over x, or over y if the points (P, 3) spread much further along that."""
    width, depth, _ = np.ptp(points, axis=0)
    return int(depth > 1.5 * width), 2


def maps(
    count: int, points: Array, agents: int, views: tuple[tuple[int, int], ...] = (TOP,), columns: int = 0
) -> tuple[Figure, list[list[Axes]], float]:
    """For each of `count` subjects, a panel for each view that frames the points (P, d).

    All have equal axes and one scale, which is given too, in points to a metre. Several views stand side by side.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    middle, size = (low + high) / 2, high - low + 0.12 * ((high - low).max() or 10.0)
    across, upwards = np.max([size[list(view)] for view in views], axis=0)
    across, upwards = max(across, 0.6 * upwards), max(upwards, 0.2 * across)
    shape, several = upwards / across, len(views) > 1
    columns = len(views) if several else columns or min(count, 3, max(1, round(math.sqrt(count * shape * 1.5))))
    gap = 0.65 if several else 0.15
    inches = min((WIDTH - 0.6) / columns - gap, (3.6 if agents <= 50 else 5.5) / shape)
    width = max(columns * (inches + gap) + 0.6, 4.5)
    figure, grid = panels(count * len(views), columns, inches * shape + 0.6, width)
    figure.set_figheight(figure.get_figheight() + 0.5)
    for index, (axes, (right, up)) in enumerate(zip(grid, views * count, strict=True)):
        axes.set_xlim(middle[right] - across / 2, middle[right] + across / 2)
        bottom = middle[up] - (upwards if up == 1 else size[up]) / 2
        axes.set(ylim=(bottom, bottom + upwards), aspect="equal")
        lowest, first = index + columns >= len(grid), several or index % columns == 0
        axes.set(xlabel=f"{'xyz'[right]} (m)" * lowest, ylabel=f"{'xyz'[up]} (m)" * first)
        axes.tick_params(labelbottom=lowest, labelleft=first)
    return figure, [grid[index:][: len(views)] for index in range(0, len(grid), len(views))], 72 * inches / across


def slanted(points: Array) -> Array:
    """Points (..., 3) as they look from 20° to the right and 20° above, (..., 2)."""
    sine, cosine = math.sin(math.radians(20)), math.cos(math.radians(20))
    return points @ np.array([[cosine, -sine * sine], [sine, cosine * sine], [0, cosine]])


def dot_size(points: Array, scale: float, largest: float) -> float:
    """A marker's diameter, in points, at which agents that are spread evenly over their extent do not touch."""
    extent = np.ptp(points, axis=0) * scale
    spacing = max(math.sqrt(extent.prod() / len(points)), extent.max() / len(points))
    return float(np.clip(0.65 * spacing, 1, largest)) if len(points) > 1 else largest


def draw_agents(axes: Axes, points: Array, leaders: Mask, size: float, colours: Any) -> None:
    """Dots, and stars for the leaders. `colours` is one RGB colour, or one for each agent."""
    colours = np.broadcast_to(colours, (len(points), 3))
    draw_marks(axes, points[~leaders], size, c=colours[~leaders], linewidths=0)
    edge = min(0.5, size / 10)
    draw_marks(axes, points[leaders], 2.2 * size, c=colours[leaders], marker="*", edgecolors="black", linewidths=edge)


def draw_marks(axes: Axes, points: Array, size: float, **style: Any) -> None:
    """Markers of this diameter, above all lines."""
    axes.scatter(points[:, 0], points[:, 1], s=size**2, rasterized=len(points) > MANY, zorder=3, **style)
