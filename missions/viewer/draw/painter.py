"""Text, cards and bars, at the scale of the window."""

from bisect import bisect
from collections.abc import Callable
from functools import lru_cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import pygame

from missions.errors import printable
from missions.results.palette import Colour
from missions.viewer.draw.marks import dot
from missions.viewer.draw.theme import INK, PAPER, RULE, tint

_LONGEST = 400
_KEPT = 32
"""The most pictures that `unless_same` keeps."""
_SMALL = 32
"""Cards up to this high are kept as pictures."""


class Painter:
    """Sizes are given as for a window of 1280 × 720, and `px` turns them into this one's pixels."""

    def __init__(self, size: tuple[int, int]) -> None:
        pygame.font.init()
        self.canvas = pygame.Surface(size, depth=32)
        ratio = min(size[0] / 1280, size[1] / 720)
        self.unit = max(0.82, 0.5 + ratio / 2) if ratio < 1 else ratio**0.85
        self._pictures: dict[tuple[int, ...], tuple[object, pygame.Surface]] = {}
        self.px: Callable[[float], int] = lru_cache(None)(lambda length: round(length * self.unit))
        self._font = lru_cache(None)(self._load)
        self.wrap = lru_cache(64)(self._wrap)
        self._label = lru_cache(1024)(self._render)

    def unless_same(self, rect: pygame.Rect, content: object, draw: Callable[[], object]) -> None:
        """Let `draw` fill `rect`, or put back the picture that it made there for an equal `content`."""
        before, picture = self._pictures.get(tuple(rect), (None, None))
        if picture is not None and before == content:
            self.canvas.blit(picture, rect)
        else:
            draw()
            if len(self._pictures) > _KEPT:
                del self._pictures[next(iter(self._pictures))]
            self._pictures[tuple(rect)] = content, self.canvas.subsurface(rect).copy()

    def width(self, text: str, size: int = 13, bold: bool = False) -> int:
        return self._label(text, size, bold, INK, None).get_width()

    def text(
        self,
        text: str,
        at: tuple[float, float],
        size: int = 13,
        colour: Colour = INK,
        bold: bool = False,
        anchor: str = "midleft",
        room: int | None = None,
    ) -> pygame.Rect:
        """One line, cut short with an ellipsis if it is wider than `room`. Control characters are spelled out."""
        label = self._label(text, size, bold, colour, room)
        rect = label.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        self.canvas.blit(label, rect)
        return rect

    def _wrap(self, text: str, room: int, size: int = 13, bold: bool = False) -> tuple[str, ...]:
        """Lines no wider than `room`. A word that is wider by itself, such as a path, is broken."""
        font, lines = self._font(size, bold), [""]
        for word in printable(text[: 5 * _LONGEST]).split():
            if lines[-1] and font.size(f"{lines[-1]} {word}")[0] > room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".lstrip()
            while (fits := max(1, _fitting(font, lines[-1], room))) < len(lines[-1]):
                lines[-1:] = lines[-1][:fits], lines[-1][fits:]
        return tuple(lines)

    def card(self, rect: pygame.Rect, fill: Colour = PAPER, edge: Colour | None = RULE, radius: float = 8) -> None:
        """A rectangle with smooth round corners."""
        if rect.height <= self.px(_SMALL) and rect.width <= self.px(10 * _SMALL):
            self.canvas.blit(_small_card(rect.size, fill, edge, self.px(radius)), rect)
        else:
            _round_rect(self.canvas, rect, fill, edge, self.px(radius))

    def floating(self, rect: pygame.Rect) -> None:
        """A card that casts a shadow on what lies under it."""
        shadow = pygame.Surface(rect.inflate(self.px(20), self.px(20)).size, pygame.SRCALPHA)
        for step in range(5):
            ring = shadow.get_rect().inflate(-self.px(4 * step), -self.px(4 * step))
            pygame.draw.rect(shadow, (*INK, 5 + 2 * step**2), ring, border_radius=self.px(18 - 2 * step))
        self.canvas.blit(shadow, shadow.get_rect(center=(rect.centerx, rect.centery + self.px(2))))
        self.card(rect)

    def bar(self, rect: pygame.Rect, share: float, colour: Colour) -> None:
        """Filled from the left to `share`, from 0 to 1."""
        self.card(rect, tint(RULE, 0.5), None, 3)
        if (filled := round(rect.width * min(share, 1.0))) > 0:
            self.card(pygame.Rect(rect.topleft, (filled, rect.height)), colour, None, 3)

    def _load(self, size: int, bold: bool) -> pygame.font.Font:
        """DejaVu Sans, which comes with matplotlib, so that every machine draws the same picture."""
        spec = find_spec("matplotlib")
        assert spec is not None and spec.origin is not None
        file = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf"
        return pygame.font.Font(str(file), self.px(size))

    def _render(self, text: str, size: int, bold: bool, colour: Colour, room: int | None) -> pygame.Surface:
        font, text = self._font(size, bold), printable(text[:_LONGEST])
        if room is not None and font.size(text)[0] > room:
            kept = _fitting(font, text, room - font.size("…")[0])
            text = text[:kept].rstrip() + "…" if kept else ""
        return font.render(text if font.size(text)[0] else "", True, colour)


@lru_cache(512)
def _small_card(size: tuple[int, int], fill: Colour, edge: Colour | None, radius: int) -> pygame.Surface:
    surface = pygame.Surface((max(size[0], 0), max(size[1], 0)), pygame.SRCALPHA)
    _round_rect(surface, surface.get_rect(), fill, edge, radius)
    return surface


def _round_rect(surface: pygame.Surface, rect: pygame.Rect, fill: Colour, edge: Colour | None, radius: int) -> None:
    bend, inset = min(radius, rect.width // 2, rect.height // 2), int(edge is not None)
    for corner in product((rect.left + bend, rect.right - bend), (rect.top + bend, rect.bottom - bend)):
        dot(surface, corner, bend, edge or fill)
        dot(surface, corner, max(bend - 1, 0), fill)
    if edge:
        pygame.draw.rect(surface, edge, rect.inflate(-2 * bend, 0), 1)
        pygame.draw.rect(surface, edge, rect.inflate(0, -2 * bend), 1)
    surface.fill(fill, rect.inflate(-2 * bend, -2 * inset))
    for x in (rect.left + inset, rect.right - bend):
        surface.fill(fill, (x, rect.top + bend, bend - inset, rect.height - 2 * bend))


def _fitting(font: pygame.font.Font, text: str, room: int) -> int:
    """How many of the first characters fit."""
    return bisect(range(1, len(text) + 1), room, key=lambda count: font.size(text[:count])[0])
