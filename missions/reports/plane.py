"""Drawing in the plane: panels to one scale, and agents."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from formation.arrays import Array, Mask
from missions.reports.style import WIDTH, panels

MANY = 500
"""Past this many agents, a PDF or SVG holds them as an image."""


def maps(count: int, points: Array, agents: int) -> tuple[Figure, list[Axes], float]:
    """`count` panels that each frame the points (P, 2), with equal axes; and their scale, in points to a metre."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = high - low + 0.12 * ((high - low).max() or 10.0)
    size = np.maximum(size, size[::-1] * (0.6, 0.2))
    shape = size[1] / size[0]
    columns = min(count, 3, max(1, round(math.sqrt(count * shape * 1.5))))
    inches = min((WIDTH - 0.6) / columns - 0.15, (3.6 if agents <= 50 else 5.5) / shape)
    width = max(columns * (inches + 0.15) + 0.6, 4.5)
    figure, grid = panels(count, columns, inches * shape + 0.6, width)
    figure.set_figheight(figure.get_figheight() + 0.5)
    left, right = (low + high - size) / 2, (low + high + size) / 2
    for index, axes in enumerate(grid):
        axes.set(xlim=(left[0], right[0]), ylim=(left[1], right[1]), aspect="equal")
        lowest, first = index + columns >= count, index % columns == 0
        axes.set(xlabel="x (m)" * lowest, ylabel="y (m)" * first)
        axes.tick_params(labelbottom=lowest, labelleft=first)
    return figure, grid, 72 * inches / size[0]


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
