"""What can be clicked, and the help: the toolbar, a pane's menu and a replay's timeline."""

from collections.abc import Callable
from functools import partial

import pygame

from missions.viewer.bindings import Binding, bindings
from missions.viewer.draw import marks
from missions.viewer.draw.cards import centred
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import FAINT, INK, MUTED, PAGE, PAPER, RULE, TYPES, tint
from missions.viewer.session import Session
from missions.viewer.view import CHOICES

Spot = tuple[pygame.Rect, Callable[[Session], object]]
"""A place to click, and what that does."""
_HELP_COLUMNS = (("Time", "Fleet"), ("Camera",), ("Show", "Window"))


def draw_toolbar(painter: Painter, rect: pygame.Rect, session: Session) -> tuple[list[Spot], str]:
    """Gives the buttons, and a hint for the one under the pointer. A narrow window leaves out those before Help."""
    px, pointer = painter.px, session.view.pointer or (-1, -1)
    buttons = [(title, binding) for title, group in bindings(session).items() for binding in group if binding.button]

    def spare() -> int:
        words = sum(painter.width(binding.button, 12) + px(3) for _, binding in buttons)
        return rect.width - words - px(10) * (len(dict(buttons)) - 1)

    while (left_over := spare()) < px(10) * len(buttons):
        del buttons[-2]
    padding, x, hint = min(px(30), left_over // len(buttons)), rect.left, ""
    spots: list[Spot] = []
    for index, (title, binding) in enumerate(buttons):
        x += px(10) * (index > 0 and title != buttons[index - 1][0])
        place = pygame.Rect(x, rect.top + px(2), painter.width(binding.button, 12) + padding, px(28))
        lit, over, x = binding.lit(session), place.collidepoint(pointer), place.right + px(3)
        fill = tint(INK, 0.8 if over else 0.9) if lit else tint(RULE, 0.3) if over else PAPER
        painter.card(place, fill, None if lit else FAINT if over else RULE, 6)
        painter.text(binding.button, place.center, 12, PAPER if lit else INK, anchor="center")
        hint = f"Key {binding.label}: {binding.help}" if over else hint
        assert binding.act is not None
        spots.append((place, binding.act))
    return spots, hint


def draw_menu(painter: Painter, under: pygame.Rect, session: Session) -> list[Spot]:
    """The controllers that can take a pane over."""
    px, setting, choices = painter.px, session.scene.setting, session.choices
    names = min(px(180), max(painter.width(name, 13, True) for name in choices))
    rect = pygame.Rect(under.bottomleft, (names + px(260), px(26) * len(choices) + px(38)))
    rect.clamp_ip(painter.canvas.get_rect())
    painter.floating(rect)
    words = "Hand this fleet to" + " (Tab for more)" * (len(setting.types) > CHOICES)
    painter.text(words, (rect.left + px(14), rect.top + px(18)), 12, MUTED)
    spots: list[Spot] = []
    for index, name in enumerate(choices):
        row = pygame.Rect(rect.left + px(6), rect.top + px(32) + px(26) * index, rect.width - px(12), px(26))
        if row.collidepoint(session.view.pointer or (-1, -1)):
            painter.card(row, PAGE, None, 6)
        painter.text(str(index + 1), (row.left + px(8), row.centery), 13, MUTED)
        painter.text(name, (row.left + px(28), row.centery), 13, setting.colours[name], True, room=names)
        painter.text(TYPES.get(setting.types[name], "a plugin"), (row.left + names + px(42), row.centery), 12, MUTED)
        spots.append((row, partial(Session.choose, number=index + 1)))
    return spots


def draw_timeline(painter: Painter, rect: pygame.Rect, t: float, length: float) -> pygame.Rect:
    """Gives the place that scrubs: its left edge is the start, and its right edge the end."""
    px, y = painter.px, rect.centery - painter.px(2)
    end = painter.text(f"{length:.1f} s", (rect.right - px(4), y), 12, MUTED, anchor="midright")
    track, share = pygame.Rect(rect.left + px(10), y - px(3), end.left - rect.left - px(26), px(6)), t / (length or 1)
    painter.card(track, RULE, None, 3)
    painter.card(pygame.Rect(track.topleft, (round(share * track.width), track.height)), MUTED, None, 3)
    marks.dot(painter.canvas, (track.left + share * track.width, y), px(8), INK)
    return track.inflate(0, px(18))


def draw_help(painter: Painter, session: Session) -> None:
    """The groups of bindings, in three columns."""
    px, groups = painter.px, bindings(session)
    rows: dict[str, list[str | Binding]] = {t: ["", t, *(b for b in group if b.help)] for t, group in groups.items()}
    columns = [[row for title in titles for row in rows[title]][1:] for titles in _HELP_COLUMNS]
    width, pitch = min(px(280), (painter.canvas.get_width() - px(56)) // len(columns)), px(21)
    pitch = min(pitch, (painter.canvas.get_height() - px(44)) // max(map(len, columns)))
    inside = centred(painter, width * len(columns), pitch * max(map(len, columns)))
    for x, column in zip(range(inside.left, inside.right, width), columns, strict=True):
        for index, row in enumerate(column):
            y = inside.top + pitch * index + pitch // 2
            if isinstance(row, str):
                painter.text(row, (x, y), 14, bold=True)
            else:
                painter.text(row.label, (x + px(6), y), 12, bold=True)
                painter.text(row.help, (x + px(74), y), 12, MUTED, room=width - px(78))
