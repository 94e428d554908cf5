"""A chart of each agent's estimated mass, with its uncertainty, against the true one."""

import math

import numpy as np
import pygame

from formation.arrays import Array
from missions.viewer.draw import marks
from missions.viewer.draw.charts import draw_chart_card
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import GRID, INK, MUTED, tint
from missions.viewer.scene import Pane, Scene

_RANGES = (0.01, 0.05, 0.2, 1.0)
"""The relative errors that the chart can span either way."""


def mass_errors(pane: Pane) -> Array:
    """(3, N): the estimate, and its lower and upper bound, over the true mass, minus 1; along the best-known axis."""
    assert pane.masses is not None
    errors = pane.masses / np.diagonal(pane.fleet.mass, axis1=1, axis2=2) - 1
    best = (pane.masses[1] / pane.masses[0]).argmax(axis=1)
    return errors[:, np.arange(len(best)), best]


def draw_masses(painter: Painter, rect: pygame.Rect, panes: list[Pane], scene: Scene) -> None:
    """A dot on a bar for each agent, or for as many as fit."""
    px, learners = painter.px, [pane for pane in panes if pane.masses is not None]
    draw_chart_card(painter, rect, "Mass estimates", "±2σ, by agent")
    plot = pygame.Rect(rect.left + px(52), rect.top + px(38), rect.width - px(64), rect.height - px(60))
    count = len(scene.setting.world.fleet)
    most = max(1, plot.width // (px(4) * max(len(learners), 1)))
    agents = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    errors = [mass_errors(pane)[:, agents] for pane in learners]
    needed = max((max(np.abs(part[0]).max(), np.median(np.abs(part[1:]))) for part in errors), default=math.inf)
    reach = next((limit for limit in _RANGES if needed <= limit), _RANGES[-1])

    for y, words in ((plot.top, f"+{reach:.0%}"), (plot.centery, "true"), (plot.bottom, f"−{reach:.0%}")):
        pygame.draw.line(painter.canvas, INK if y == plot.centery else GRID, (plot.left, y), (plot.right, y))
        painter.text(words, (plot.left - px(5), y), 11, MUTED, anchor="midright")
    pitch = plot.width / len(agents)
    middles = plot.left + pitch * (np.arange(len(agents)) + 0.5)
    for index in range(0, len(agents), math.ceil(painter.width(f"{count}  ", 11) / pitch)):
        painter.text(str(agents[index] + 1), (middles[index], plot.bottom + px(11)), 11, MUTED, anchor="center")
    width = int(np.clip(0.7 * pitch / max(len(learners), 1), 2, px(7)))
    for order, (pane, part) in enumerate(zip(learners, errors, strict=True)):
        colour, x = scene.setting.colours[pane.run], middles + width * (order - (len(learners) - 1) / 2)
        middle, bottom, top = plot.centery + 0.5 - np.clip(part / reach, -1, 1) * plot.height / 2
        for left, upper, lower in np.column_stack([x - width / 2, top, bottom]).round().tolist():
            painter.canvas.fill(tint(colour, 0.35), (left, upper, width, lower - upper))
        marks.discs(painter.canvas, np.column_stack([x, middle]), max(1.5, 0.45 * width), [colour])
