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
    count: int, points: Array, agents: int, views: tuple[tuple[int, int], ...] = (TOP,)
) -> tuple[Figure, list[list[Axes]], float]:
    """For each of `count` subjects, a panel for each view, one below the other, that frames the points (P, d).

    All have equal axes and one scale, which is given too, in points to a metre.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    size = high - low + 0.12 * ((high - low).max() or 10.0)
    across = max(max(size[right], 0.6 * size[up]) for right, up in views)
    heights = [max(size[up], 0.2 * across) for _, up in views]
    shape = sum(heights) / across
    columns = min(count, 3, max(1, round(math.sqrt(count * shape * 1.5))))
    columns = 3 if (count, columns) == (3, 2) else columns
    inches = min((WIDTH - 0.6) / columns - 0.15, (3.6 if agents <= 50 else 5.5) * len(views) ** 0.5 / shape)
    width, rows = max(columns * (inches + 0.15) + 0.6, 4.5), -(-count // columns)
    figure, grid = panels(rows * columns * len(views), columns, (inches * shape + 0.6) / len(views), width)
    figure.set_figheight(figure.get_figheight() + 0.5 + 0.3 * rows * (len(views) - 1))
    grid[0].get_gridspec().set_height_ratios(heights * rows)  # type: ignore[union-attr]
    subjects = np.reshape(np.array(grid, object), (rows, len(views), columns)).swapaxes(1, 2).reshape(-1, len(views))
    for axes in subjects[count:].flat:
        axes.remove()
    middle, shared = (low + high) / 2, len({right for right, _ in views}) == 1
    for index, subject in enumerate(subjects[:count]):
        for axes, (right, up), height in zip(subject, views, heights, strict=True):
            axes.set_xlim(middle[right] - across / 2, middle[right] + across / 2)
            axes.set(ylim=(middle[up] - height / 2, middle[up] + height / 2), aspect="equal")
            lowest, first = not shared or (index + columns >= count and axes is subject[-1]), index % columns == 0
            axes.set(xlabel=f"{'xyz'[right]} (m)" * lowest, ylabel=f"{'xyz'[up]} (m)" * first)
            axes.tick_params(labelbottom=lowest, labelleft=first)
    return figure, subjects[:count].tolist(), 72 * inches / across


def slanted(points: Array) -> Array:
    """Points (..., 3) as they look from 25° to the right and 25° above, (..., 2)."""
    sine, cosine = math.sin(math.radians(25)), math.cos(math.radians(25))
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
