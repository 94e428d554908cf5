"""The comparison in figures: who is ahead and on how many links, and the curves of cost, effort and error."""

import math
from collections.abc import Callable
from statistics import median_low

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
    "tracking": ("Off target", "worst agent"),
    "shape": ("Out of shape", "worst agent"),
    "J_u": ("Effort Jᵤ", "N² s, ∫|u|² dt"),
}
_POINTS = 150
_HEADROOM = 8
"""A chart's top is at most this many times its median curve's, so that one run that blows up flattens no other."""
_LEAST_DISTANCE = 1e-3
"""The least top of a chart of errors, in m. Rounding errors are to look like none."""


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
        painter.bar(costs, pane.J / min(max(sound), _HEADROOM * median_low(sound)) if best else 0, tint(colour, 0.42))
        words = pane.state if pane.lost else excess(pane.J, best) if best and pane.J else "–"
        painter.text(words, (costs.left + px(6), y), 12, ALARM if pane.lost else INK, words == "lowest")
        painter.bar(links, (pane.links or 0) / max(most_links, 1), tint(colour, 0.42))
        painter.text("–" if pane.links is None else f"{pane.links:,}", (links.left + px(6), y), 12, room=links.width)


def excess(cost: float, best: float) -> str:
    ratio = cost / best
    return (
        "lowest" if ratio < 1.00005 else f"{ratio - 1:+.{2 if ratio < 1.1 else 0}%}" if ratio < 10 else f"{ratio:.3g}×"
    )


def charts_of(panes: list[Pane]) -> list[str]:
    """The charts that have something to show, the most telling first."""
    learns = any(pane.masses is not None for pane in panes)
    return ["J", "tracking", *["shape"] * (len(panes[0].q) > 1), *["masses"] * learns, "J_u"]


def draw_chart(painter: Painter, rect: pygame.Rect, chart: str, panes: list[Pane], scene: Scene) -> None:
    px, column = painter.px, CURVES.index(chart)
    draw_chart_card(painter, rect, *_TITLES[chart])
    curves = [(pane, pane.history.t, pane.history.curves[:, column]) for pane in panes if pane.history is not None]
    plot = pygame.Rect(rect.left + px(56), rect.top + px(38), rect.width - px(74), rect.height - px(60))
    peaks = [float(values.max()) for pane, _, values in curves if pane.state != "diverged" or len(curves) == 1]
    distances, span = chart in ("tracking", "shape"), _span(scene)
    ticks, share = _axis(peaks, distances, max(2, min(5, plot.height // px(22))))
    for value, height in zip(ticks.tolist(), share(ticks).tolist(), strict=True):
        y, words = plot.bottom - round(height * plot.height), _distance(value) if distances else _tick(value)
        pygame.draw.line(painter.canvas, GRID if y < plot.bottom else RULE, (plot.left, y), (plot.right, y))
        painter.text(words, (plot.left - px(5), y), 11, MUTED, anchor="midright")
    for t in np.arange(0, span * 1.001, round_step(span / max(2, plot.width // px(42)))).tolist():
        painter.text(f"{t:g} s", (plot.left + t / span * plot.width, plot.bottom + px(11)), 11, MUTED, anchor="center")

    margin, lines = px(5), []
    for pane, times, values in curves:
        stride = math.ceil(len(times) * span / max(times[-1], span / 100) / _POINTS)
        kept = np.append(np.arange(0, len(times), stride), -1)
        x, y = times[kept] / span * plot.width, (1 - np.minimum(share(values[kept]), 2)) * plot.height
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


def _axis(peaks: list[float], distances: bool, steps: int) -> tuple[Array, Callable[[Array], Array]]:
    """The ticks for curves with these peaks, and a function from values to shares of the chart's height.

    Distances that differ too much for one scale are given a logarithmic one.
    """
    peaks = [peak for peak in peaks if peak > (_LEAST_DISTANCE / 10 if distances else 1e-12)]
    if distances and peaks and max(peaks) > _HEADROOM * min(peaks):
        high = math.ceil(math.log10(min(max(peaks), 1e4 * min(peaks))))
        needed = high - math.floor(math.log10(min(peaks) / 3))
        stride = math.ceil(needed / (steps + 1))
        decades = stride * math.ceil(needed / stride)
        ticks = 10.0 ** np.arange(high - decades, high + 1, stride)
        return ticks, lambda values: np.log10(np.maximum(values / ticks[0], 1)) / decades
    top = min(max(peaks), _HEADROOM * median_low(peaks)) if peaks else 0.0
    top = max(top, _LEAST_DISTANCE) if distances else top or 1.0
    rise = round_step(top / steps)
    ticks = rise * np.arange(math.ceil(top / rise - 1e-9) + 1)
    return ticks, lambda values: values / ticks[-1]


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
    legs = scene.setting.world.legs
    durations = [leg.duration or 0.0 for leg in legs]
    if scene.t - 1e-6 <= (known := sum(durations)) and all(durations):
        return known
    planned = max(known, sum(leg.reference.duration for leg in legs if leg.reference and leg.stop))
    least = max(scene.t, planned, 10)
    step = round_step(least / 5)
    return step * math.ceil(least / step)


def _distance(metres: float) -> str:
    for size, unit in ((1e3, "km"), (1.0, "m"), (0.01, "cm"), (1e-4, "mm")):
        if metres >= size * 0.999:
            return f"{metres / max(size, 1e-3):.3g} {unit}"
    return f"{metres * 1e6:.3g} µm" if metres else "0"


def _tick(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1e-3, "")):
        if size <= value < 1e12:
            return f"{value / max(size, 1):.3g}{suffix}"
    return f"{value:.2g}".replace("e-0", "e-")
