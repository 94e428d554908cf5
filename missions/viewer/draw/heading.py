"""The words on a pane: who flies it, its costs so far, what it is doing, and how far each cluster has learned."""

from collections import Counter

import numpy as np
import pygame

from missions.viewer.draw import marks
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import ALARM, CLUSTERS, FAINT, INK, MUTED, PAPER, RULE, TYPES, tint
from missions.viewer.scene import DRAWN_LINKS, Pane, Scene
from missions.viewer.sources.live import REHEARSAL_SPEED


def brief(value: float) -> str:
    """About four digits."""
    return (
        f"{value:,.0f}"
        if 1000 <= value < 1e7 or value == 0
        else f"{value:#.4g}"
        if 1 <= value < 999
        else f"{value:.3g}"
    )


def draw_name(painter: Painter, rect: pygame.Rect, pane: Pane, scene: Scene, number: int | None) -> pygame.Rect:
    """The run's name, with the number of its menu if it has one. Gives the place that they took."""
    px, colours, x, y = painter.px, scene.setting.colours, rect.left + painter.px(12), rect.centery
    badge = pygame.Rect(x, y - px(9), px(18) if number else px(6), px(18))
    painter.card(badge, colours[pane.run], None, 5 if number else 3)
    if number:
        painter.text(str(number), badge.center, 12, PAPER, True, "center")
    names = [pane.run] if pane.active == pane.run else [pane.run, pane.active]
    x, room = badge.right + px(7), (rect.right - badge.right - px(24)) // len(names)
    for index, name in enumerate(names):
        x = painter.text(" → " * index + name, (x, y), 16, colours[name], True, room=room).right
    if number:
        x = painter.text("▾", (x + px(4), y), 13, FAINT).right
    return pygame.Rect(badge.left, rect.top, x - badge.left, rect.height)


def draw_figures(painter: Painter, rect: pygame.Rect, pane: Pane, scene: Scene) -> None:
    """In what is left of the heading: the figures that fit, the most telling first, and the controller's type."""
    px, y = painter.px, rect.centery
    figures = [("cost J", brief(pane.J), INK, 58), ("links", "–" if pane.links is None else f"{pane.links:,}", INK, 0)]
    if pane.contacts:
        figures.append(("contacts", f"{pane.contacts:,}", ALARM, 0))
    right = rect.right - px(12)
    for label, value, colour, least in figures:
        width = max(px(least), painter.width(value, 15, True))
        if right - width - px(6) - painter.width(label, 12) < rect.left + px(8):
            break
        painter.text(value, (right - width, y), 15, colour, True)
        right = painter.text(label, (right - width - px(6), y + 1), 12, MUTED, anchor="midright").left - px(14)
    kind = scene.setting.types[pane.active]
    words = TYPES.get(kind, f"plugin {kind}")
    for text in (words, words.split(",")[0]):
        if painter.width(text, 12) < right - rect.left - px(10):
            painter.text(text, (rect.left + px(10), y + 1), 12, MUTED)
            break


def draw_status(painter: Painter, rect: pygame.Rect, panes: list[Pane], scene: Scene, links: bool) -> None:
    """In the field's upper left corner, a chip for each run that has something to say; below, the clusters."""
    px, y = painter.px, rect.top + painter.px(6)
    for pane in panes:
        if not (status := _status(pane, scene, links)):
            continue
        colour = ALARM if pane.lost else scene.setting.colours[pane.active] if pane.learning else MUTED
        lines = painter.wrap(status if len(panes) == 1 else f"{pane.run[:20]}: {status}", rect.width - px(32), 12)
        lines = lines[: max(1, rect.height // len(panes) // px(32))]
        chip = pygame.Rect(rect.left + px(8), y, max(painter.width(line, 12) for line in lines) + px(16), 0)
        chip.height = px(16) * len(lines) + px(6)
        painter.card(chip, tint(colour, 0.12), None, 6)
        for index, line in enumerate(lines):
            painter.text(line, (chip.left + px(8), y + px(11) + px(16) * index), 12, tint(colour, 0.7, INK))
        y = chip.bottom + px(4)
    if len(panes) == 1 and panes[0].learning:
        _draw_clusters(
            painter, pygame.Rect(rect.left + px(10), rect.bottom - px(22), rect.width - px(150), px(18)), panes[0]
        )


def _status(pane: Pane, scene: Scene, links: bool) -> str:
    if pane.lost:
        return f"{pane.state.capitalize()}: {pane.message}"
    if pane.state == "rehearsing":
        return f"Rehearsal at {REHEARSAL_SPEED:g}×: probing to learn its gain, {pane.t:.1f} s"
    if pane.state == "waiting":
        return "Waiting for the rehearsal" if scene.rehearsing else "Not yet set off"
    if any(phase != "flying" for phase, _ in pane.learning):
        return "Learning in flight, under a safe law"
    if links and pane.pairs is None and pane.links != 0:
        return "Too many links to draw" if (pane.links or 0) > DRAWN_LINKS else "Its links are not known here"
    if pane.state == "arrived" and scene.results is None:
        return f"Arrived at {pane.t:.1f} s"
    behind = pane.waypoint != max(other.waypoint for other in scene.panes)
    return f"Still at waypoint {pane.waypoint}" if behind else ""


def _draw_clusters(painter: Painter, rect: pygame.Rect, pane: Pane) -> None:
    """A labelled bar for each cluster while they fit; else thin bars, each for one or more, and a count by phase."""
    px, learning, y = painter.px, pane.learning, rect.centery
    counts = Counter(phase for phase, _ in learning)
    if counts["flying"] == len(learning):
        marks.dot(painter.canvas, (rect.left + px(4), y), px(3), tint(MUTED, 0.7))
        words = f"{len(learning):,} clusters fly what they learned" if len(learning) > 1 else "flies what it learned"
        _on_paper(painter, words, pygame.Rect(rect.left + px(12), rect.top, rect.width, rect.height))
    elif len(learning) * px(80) <= rect.width:
        width = min(rect.width // len(learning), px(112))
        for index, (phase, share) in enumerate(learning):
            bar = pygame.Rect(rect.left + index * width, rect.top, width - px(5), rect.height)
            painter.bar(bar, share, CLUSTERS[index % len(CLUSTERS)])
            words = f"probing {share:.0%}" if phase == "probing" and width > px(90) else phase
            painter.text(words, bar.center, 12, ALARM if phase == "failed" else INK, anchor="center")
    else:
        shares = np.array([share for _, share in learning])
        for index, group in enumerate(groups := np.array_split(shares, min(len(shares), 12))):
            height, left = max(1, round(rect.height * group.mean())), rect.left + index * px(6)
            painter.canvas.fill(RULE, (left, rect.top, px(4), rect.height))
            painter.canvas.fill(
                tint(CLUSTERS[index % len(CLUSTERS)], 0.85, INK), (left, rect.bottom - height, px(4), height)
            )
        taken = len(groups) * px(6) + px(4)
        words = ", ".join(f"{count:,} {phase}" for phase, count in sorted(counts.items(), reverse=True))
        _on_paper(painter, words, pygame.Rect(rect.left + taken, rect.top, rect.width - taken + px(20), rect.height))


def _on_paper(painter: Painter, words: str, rect: pygame.Rect) -> None:
    painter.canvas.fill(PAPER, (rect.topleft, (min(rect.width, painter.width(words, 12)), rect.height)))
    painter.text(words, rect.midleft, 12, MUTED, room=rect.width)
