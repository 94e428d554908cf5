"""What lies under the fleet: the grid, the obstacles, and the scale bar that goes with the grid."""

import math

import numpy as np
import pygame

from formation.obstacles import Circle, Obstacle
from missions.viewer.camera import Lens
from missions.viewer.draw import strokes
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import FAINT, GRID, MUTED, RULE


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def draw_ground(surface: pygame.Surface, lens: Lens, obstacles: tuple[Obstacle, ...], unit: float) -> None:
    (width, height), pitch = lens.size, _grid_step(lens, unit) * lens.scale
    x, y = (np.divide(lens.size, 2) - lens.center * (lens.scale, -lens.scale)) % pitch
    for column in np.arange(x, width, pitch).tolist():
        pygame.draw.line(surface, GRID, (column, 0), (column, height))
    for row in np.arange(y, height, pitch).tolist():
        pygame.draw.line(surface, GRID, (0, row), (width, row))
    outlines = []
    for obstacle in obstacles:
        if isinstance(obstacle, Circle):
            turns = np.linspace(0, 2 * np.pi, 64, endpoint=False)
            corners = obstacle.center + obstacle.radius * np.column_stack([np.cos(turns), np.sin(turns)])
        else:
            corners = obstacle.vertices
        outlines.append(lens.pixels(corners))
        pygame.draw.polygon(surface, RULE, outlines[-1].tolist())
    if outlines:
        following = np.vstack([np.roll(outline, 1, axis=0) for outline in outlines])
        strokes.segments(surface, np.vstack(outlines), following, FAINT, 2.0)


def draw_scale_bar(painter: Painter, rect: pygame.Rect, lens: Lens) -> None:
    """One square of the grid, in the lower right corner."""
    px, step = painter.px, _grid_step(lens, painter.unit)
    right, y = rect.right - px(10), rect.bottom - px(9)
    left = right - round(step * lens.scale)
    pygame.draw.lines(painter.canvas, MUTED, False, [(left, y - px(4)), (left, y), (right, y), (right, y - px(4))])
    painter.text(f"{step:g} m", (left - px(6), y - px(3)), 12, MUTED, anchor="midright")


def _grid_step(lens: Lens, unit: float) -> float:
    return round_step(32 * unit / lens.scale)
