"""The words on a pane: who flies it, its costs so far, what it is doing, and how far each cluster has learned."""

import numpy as np
import pygame

from missions.viewer.draw.masses import mass_errors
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


def draw_figures(painter: Painter, rect: pygame.Rect, pane: Pane) -> int:
    """From the right, the figures that fit, the most telling first. Gives their left edge."""
    px, y = painter.px, rect.centery
    figures = [("cost J", brief(pane.J), INK, 46), ("links", "–" if pane.links is None else f"{pane.links:,}", INK, 0)]
    if pane.contacts:
        figures.append(("contacts", f"{pane.contacts:,}", ALARM, 0))
    right = rect.right - px(12)
    for label, value, colour, least in figures:
        width = max(px(least), painter.width(value, 14, True))
        if right - width - px(6) - painter.width(label, 12) < rect.left + px(8):
            break
        painter.text(value, (right - width, y), 14, colour, True)
        right = painter.text(label, (right - width - px(6), y + 1), 12, MUTED, anchor="midright").left - px(14)
    return right


def draw_status(painter: Painter, rect: pygame.Rect, pane: Pane, scene: Scene, links: bool) -> None:
    """What the run is doing, or else what kind of controller it has; and then its clusters' progress."""
    kind, doing = scene.setting.types[pane.active], "" if pane.lost else _status(pane, scene, links)
    words, probing = doing or TYPES.get(kind, f"plugin {kind}"), _probing(pane)
    colour = scene.setting.colours[pane.active] if probing else INK if doing else MUTED
    left = painter.text(words, rect.midleft, 12, colour, probing, room=rect.width).right + painter.px(12)
    rest = pygame.Rect(left, rect.top, rect.right - left, rect.height)
    if probing and rest.width > 0:
        _draw_clusters(painter, rest, pane.learning)
    elif pane.masses is not None and painter.width(words := f"·  {_known(pane)}", 12) < rest.width:
        painter.text(words, (left - painter.px(4), rect.centery), 12, MUTED)


def draw_remarks(painter: Painter, rect: pygame.Rect, panes: list[Pane], scene: Scene, links: bool) -> None:
    """In a field's corner, what a heading has no room for: why a run went wrong, and the status of overlaid runs."""
    px, y, overlaid = painter.px, rect.top + painter.px(6), len(panes) > 1
    for pane in panes:
        if not (pane.lost or overlaid) or not (status := _status(pane, scene, links)):
            continue
        colour = ALARM if pane.lost else scene.setting.colours[pane.run]
        lines = list(painter.wrap(f"{pane.run[:20]}: " * overlaid + status, rect.width - px(32), 12))
        most = max(1, rect.height // len(panes) // px(24))
        lines[most - 1 :] = [" ".join(lines[most - 1 :])] * (len(lines) >= most)
        width = min(max(painter.width(line, 12) for line in lines), rect.width - px(32))
        chip = pygame.Rect(rect.left + px(8), y, width + px(16), px(16) * len(lines) + px(6))
        painter.card(chip, tint(colour, 0.12), None, 6)
        for index, line in enumerate(lines):
            painter.text(line, (chip.left + px(8), y + px(11) + px(16) * index), 12, tint(colour, 0.7, INK), room=width)
        y = chip.bottom + px(4)


def _probing(pane: Pane) -> bool:
    return any(phase not in ("learning", "flying") for phase, _ in pane.learning)


def _known(pane: Pane) -> str:
    """The doubt about the least-known agent, at two standard deviations; or the worst error, if that is far larger."""
    error, low, _ = mass_errors(pane)
    doubt, worst = max(float(((1 + error) / (1 + low) - 1).max()), 0.001), float(np.abs(error).max())
    if doubt >= 1:
        return "masses unknown"
    return f"a mass is {worst:.0%} off" if worst > max(3 * doubt, 0.02) else f"masses ±{doubt:.{int(doubt < 0.1)}%}"


def _status(pane: Pane, scene: Scene, links: bool) -> str:
    if pane.lost:
        return f"{pane.state.capitalize()}: {pane.message}"
    if pane.state == "rehearsing":
        return f"rehearsing, {REHEARSAL_SPEED:g}× sped up"
    if pane.state == "waiting":
        return "waits for the rehearsal" if scene.rehearsing else "has not set off"
    if _probing(pane):
        return "probing in flight"
    if links and pane.pairs is None and pane.links != 0:
        return "too many links to draw" if (pane.links or 0) > DRAWN_LINKS else "its links are not known here"
    if pane.state == "arrived" and scene.results is None:
        return f"arrived at {pane.t:.1f} s"
    behind = pane.waypoint != max(other.waypoint for other in scene.panes)
    return f"still at waypoint {pane.waypoint}" if behind else ""


def _draw_clusters(painter: Painter, rect: pygame.Rect, learning: list[tuple[str, float]]) -> None:
    """A labelled bar for each cluster while they fit; else thin bars, each for one or more, and a count."""
    px = painter.px
    if len(learning) * px(58) <= rect.width:
        width = min(rect.width // len(learning), px(104))
        for index, (phase, share) in enumerate(learning):
            bar = pygame.Rect(rect.left + index * width, rect.top, width - px(4), rect.height)
            painter.bar(bar, share, tint(CLUSTERS[index % len(CLUSTERS)], 0.8))
            words = f"probing {share:.0%}" if phase == "probing" and width > px(94) else phase
            painter.text(words, bar.center, 12, ALARM if phase == "failed" else INK, anchor="center")
        return
    shares, left = np.array([share for _, share in learning]), rect.left
    for index, group in enumerate(np.array_split(shares, max(1, min(len(shares), 12, rect.width // px(18))))):
        height, colour = round(rect.height * group.mean()), tint(CLUSTERS[index % len(CLUSTERS)], 0.85, INK)
        painter.canvas.fill(RULE, (left, rect.top, px(4), rect.height))
        painter.canvas.fill(colour, (left, rect.bottom - height, px(4), height))
        left += px(6)
    words = f"{sum(share >= 1 for _, share in learning):,}/{len(learning):,} learned"
    if painter.width(words, 12) <= rect.right - left - px(4):
        painter.text(words, (left + px(4), rect.centery), 12, MUTED)
