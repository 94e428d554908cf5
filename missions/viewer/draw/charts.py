"""The comparison in figures: who is ahead and on how many links, and the curves of cost, effort and error."""

import math

import numpy as np
import pygame

from formation.arrays import Array
from missions.results.palette import Colour
from missions.viewer.draw import marks, strokes
from missions.viewer.draw.ground import round_step
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import ALARM, GRID, INK, MUTED, RULE, tint
from missions.viewer.scene import CURVES, Pane, Scene

_TITLES = {
    "J": ("Cost J", "errors and effort"),
    "tracking": ("Off target", "m, worst agent"),
    "shape": ("Out of shape", "m, worst agent"),
    "J_u": ("Effort Jᵤ", "N² s, ∫|u|² dt"),
}
_POINTS = 150
_HEADROOM = 8
"""A chart's top is at most this many times its lowest curve's, so that one run that blows up flattens no other."""


def draw_standings(painter: Painter, rect: pygame.Rect, panes: list[Pane], scene: Scene) -> None:
    px, inner = painter.px, rect.inflate(-painter.px(24), 0)
    painter.card(rect)
    names = min(max(painter.width(pane.title, 13, True) for pane in panes) + px(10), round(0.36 * inner.width))
    costs = pygame.Rect(inner.left + names, 0, round(0.58 * (inner.width - names)), px(17))
    links = pygame.Rect(costs.right + px(8), 0, inner.right - costs.right - px(8), px(17))
    painter.text("Cost so far", (costs.left, rect.top + px(17)), 13, bold=True)
    painter.text("Links", (links.left, rect.top + px(17)), 13, bold=True)
    sound = [pane.J for pane in scene.panes if not pane.lost and pane.history is not None]
    best, most_links = min(sound, default=0.0), max(pane.links or 0 for pane in scene.panes)
    pitch = min(px(30), (rect.height - px(36)) // len(panes))
    for index, pane in enumerate(panes):
        colour, y = scene.setting.colours[pane.run], rect.top + px(30) + pitch * index + pitch // 2
        costs.centery = links.centery = y
        painter.text(pane.title, (inner.left, y), 13, colour, True, room=names - px(6))
        painter.bar(costs, pane.J / min(max(sound), _HEADROOM * best) if best else 0, tint(colour, 0.42))
        words = pane.state if pane.lost else excess(pane.J, best) if best and pane.J else "–"
        painter.text(words, (costs.left + px(6), y), 12, ALARM if pane.lost else INK, words == "lowest")
        painter.bar(links, (pane.links or 0) / max(most_links, 1), tint(colour, 0.42))
        painter.text("–" if pane.links is None else f"{pane.links:,}", (links.left + px(6), y), 12, room=links.width)


def excess(cost: float, best: float) -> str:
    ratio = cost / best
    return "lowest" if ratio == 1 else f"{ratio - 1:+.{2 if ratio < 1.1 else 0}%}" if ratio < 10 else f"{ratio:.3g}×"


def charts_of(panes: list[Pane]) -> list[str]:
    """The charts that have something to show, the most telling first."""
    learns = any(pane.masses is not None for pane in panes)
    return ["J", "tracking", *["shape"] * (len(panes[0].q) > 1), *["masses"] * learns, "J_u"]


def draw_chart(painter: Painter, rect: pygame.Rect, chart: str, panes: list[Pane], scene: Scene) -> None:
    px, column = painter.px, CURVES.index(chart)
    draw_chart_card(painter, rect, *_TITLES[chart])
    curves = [(pane, pane.history.t, pane.history.curves[:, column]) for pane in panes if pane.history is not None]
    peaks = [peak for _, _, values in curves if (peak := float(values.max())) > 1e-12] or [1.0]
    plot = pygame.Rect(rect.left + px(46), rect.top + px(38), rect.width - px(64), rect.height - px(60))
    top = min(max(peaks), _HEADROOM * min(peaks))
    rise = round_step(top / max(2, min(5, plot.height // px(22))))
    top, span = rise * math.ceil(top / rise - 1e-9), _span(scene)
    for value in np.arange(0, top + rise / 2, rise).tolist():
        y = plot.bottom - round(value / top * plot.height)
        pygame.draw.line(painter.canvas, GRID if value else RULE, (plot.left, y), (plot.right, y))
        painter.text(_tick(value), (plot.left - px(5), y), 11, MUTED, anchor="midright")
    for t in np.arange(0, span * 1.001, round_step(span / max(2, plot.width // px(42)))).tolist():
        painter.text(f"{t:g} s", (plot.left + t / span * plot.width, plot.bottom + px(11)), 11, MUTED, anchor="center")

    margin, lines = px(5), []
    for pane, times, values in curves:
        stride = math.ceil(len(times) * span / max(times[-1], span / 100) / _POINTS)
        kept = np.append(np.arange(0, len(times), stride), -1)
        x, y = times[kept] / span * plot.width, (1 - np.minimum(values[kept] / top, 2)) * plot.height
        lines.append((np.column_stack([x, y]) + margin + 0.5, scene.setting.colours[pane.run]))
    _draw_curves(painter.canvas.subsurface(plot.inflate(2 * margin, 2 * margin)), lines, painter.unit)


def draw_chart_card(painter: Painter, rect: pygame.Rect, name: str, about: str) -> None:
    """An empty chart with its name, and as much of `about`, comma by comma, as fits."""
    px = painter.px
    painter.card(rect)
    title = painter.text(name, (rect.left + px(12), rect.top + px(17)), 13, bold=True)
    while about and painter.width(about, 12) >= rect.right - title.right - px(16):
        about = about.rpartition(",")[0]
    painter.text(about, (title.right + px(8), title.centery), 12, MUTED)


def _draw_curves(surface: pygame.Surface, lines: list[tuple[Array, Colour]], unit: float) -> None:
    """They take turns on top, so that curves which coincide show as stripes."""
    if not lines:
        return
    starts, ends = (np.vstack([points[part] for points, _ in lines]) for part in (slice(-1), slice(1, None)))
    which = np.arange(len(lines)).repeat([len(points) - 1 for points, _ in lines])
    order = np.argsort(starts[:, 0] // (6 * unit) % len(lines) == which, kind="stable")
    colours = np.array([colour for _, colour in lines])[which[order]]
    strokes.segments(surface, starts[order], ends[order], colours, 2.2 * unit)
    for index, (points, colour) in enumerate(lines):
        marks.dot(surface, points[-1], unit * (4 - 1.5 * index / max(len(lines) - 1, 1)), colour)


def _span(scene: Scene) -> float:
    """The seconds on the time axis: the mission's length where that is known, and else a round number ahead."""
    if scene.setting.recorded:
        return scene.setting.recorded
    durations = [leg.duration or 0.0 for leg in scene.setting.world.legs]
    if scene.t - 1e-6 <= (known := sum(durations)) and all(durations):
        return known
    least = max(scene.t, known, 10)
    step = round_step(least / 5)
    return step * math.ceil(least / step)


def _tick(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1e-3, "")):
        if size <= value < 1e12:
            return f"{value / max(size, 1):.3g}{suffix}"
    return f"{value:.2g}".replace("e-0", "e-")
