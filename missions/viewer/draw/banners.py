"""The strips above and below the panes: the title and the clock, the legend, and passing notices."""

import math

import numpy as np
import pygame

from missions.viewer.draw import marks, strokes
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import ALARM, CLUSTERS, FAINT, FILTER, INK, MUTED, PAPER, PLAN, WIND, tint
from missions.viewer.playback import Playback
from missions.viewer.scene import Scene
from missions.viewer.view import PANES, View


def draw_title(painter: Painter, rect: pygame.Rect, scene: Scene, playback: Playback, page: int) -> None:
    px, setting, y = painter.px, scene.setting, rect.centery + 1
    behind = f"{playback.kept * playback.speed:.2g}× of " * (playback.kept < 0.8)
    pace = "ended" if scene.results else "paused" if playback.paused else f"{behind}{playback.speed:g}×"
    right = rect.right - max(painter.width("paused"), painter.width(pace)) - px(4)
    painter.text(pace, (right, y + 1), 13, MUTED)
    clock = f"{scene.t:.{2 if playback.paused else 1}f} s"
    right = min(painter.text(clock, (right - px(10), y), 19, INK, True, "midright").left, right - px(92))
    facts = [f"waypoint {max(pane.waypoint for pane in scene.panes)} of {len(setting.world.legs)}"]
    if rect.width > px(900):
        facts.insert(0, f"{len(setting.world.fleet):,} agent{'s' * (len(setting.world.fleet) > 1)}")
    if (runs := len(scene.panes)) > PANES:
        facts.insert(0, f"runs {page * PANES + 1}–{min(runs, (page + 1) * PANES)} of {runs} (Tab)")
    right = painter.text("  ·  ".join(facts), (right - px(14), y + 1), 13, MUTED, anchor="midright").left - px(20)
    left = painter.text(setting.name, (rect.left + px(4), y), 19, INK, True, room=right - rect.left).right + px(14)
    lines = painter.wrap(setting.description, max(right - left, 1), 12) if right - left > px(160) else ()
    for index, line in enumerate([lines[0], " ".join(lines[1:])] if len(lines) > 1 else lines):
        offset = px(15) * index - px(7) * (len(lines) > 1)
        painter.text(line, (left, y + 1 + offset), 12, MUTED, room=right - left)


def draw_legend(painter: Painter, rect: pygame.Rect, scene: Scene, layers: set[str], hint: str) -> None:
    """What the marks mean, for those that this mission can show, and then a hint if there is room for it."""
    px, canvas, x, y = painter.px, painter.canvas, rect.left + painter.px(12), rect.centery + 1
    body = (4.2, MUTED, 0.0)
    entries = {"leader": [body, (6, INK, 2.0), (1.5, PAPER, 0.0)], "target": [(4.7, FAINT, 1.2)]}
    if "overlay" not in layers and any(pane.labels is not None for pane in scene.panes):
        entries["cluster"] = [(8, tint(CLUSTERS[0], 0.8), 0.0), body]
    entries["contact"] = [body, (8, ALARM, 2.0)]
    if scene.setting.world.safety_margin is not None:
        entries["safety filter acts"] = [body, (8, FILTER, 2.0)]
    for words, rings in entries.items():
        for radius, colour, ring in rings:
            marks.dot(canvas, (x, y), radius * painter.unit, colour, ring * painter.unit)
        x = painter.text(words, (x + px(13), y), 12, MUTED).right + px(24)
    if "plan" in layers and scene.setting.world.tracks:
        strokes.dashes(canvas, np.array([[x - px(8), y], [x + px(16), y]]), PLAN, 1.4, px(5), 0.75)
        x = painter.text("planned path", (x + px(22), y), 12, MUTED).right + px(24)
    for layer, colour in (("forces", INK), ("disturbances", WIND)):
        if layer in layers:
            x = painter.text(f"→ {layer[:-1]}", (x - px(8), y), 12, colour).right + px(24)
    if painter.width(hint, 12) < rect.right - x:
        painter.text(hint, (rect.right - px(4), y), 12, MUTED, anchor="midright")


def draw_notice(painter: Painter, at: tuple[int, int], view: View, doing: str, waited: float) -> None:
    """What the worker is at, if it has been `waited` for; else the answer to the user's last action."""
    px, busy = painter.px, waited > 0
    if not busy and view.notice_time <= 0:
        return
    lines = painter.wrap(f"{doing}…" if busy else view.notice, painter.canvas.get_width() - px(100))[:3] or ("",)
    rect = pygame.Rect(0, 0, max(map(painter.width, lines)) + px(28) + px(22) * busy, px(12) + px(18) * len(lines))
    rect.midbottom = at
    painter.card(rect, ALARM if view.refused and not busy else INK, None, 15)
    for index, line in enumerate(lines):
        painter.text(line, (rect.left + px(14) + px(22) * busy, rect.top + px(15) + px(18) * index), 13, PAPER)
    for index in range(6 * busy):
        angle = 6 * waited + 0.8 * index
        centre = (rect.left + px(20) + px(6) * math.cos(angle), rect.centery + px(6) * math.sin(angle))
        marks.dot(painter.canvas, centre, 1.7 * painter.unit, tint(PAPER, (index + 1) / 6, INK))
