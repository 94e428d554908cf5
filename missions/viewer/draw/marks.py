"""Smooth discs and rings in bulk. Points are (..., 2) arrays of pixels; the work grows with what is in sight."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pygame

from formation.arrays import Array, Indices, Mask
from missions.results.palette import Colour, controller_colours

_SUBPIXELS = 4
_LARGEST_SPRITE = 48


def _in_sight(surface: pygame.Surface, points: Array, margin: float = 0.0) -> Mask:
    (width, height), x, y = surface.get_size(), points[..., 0], points[..., 1]
    return (x >= -margin) & (x < width + margin) & (y >= -margin) & (y < height + margin)


def discs(
    surface: pygame.Surface,
    points: Array,
    radius: float | Array,
    colours: Sequence[Colour],
    which: Indices | None = None,
    ring: float = 0.0,
) -> None:
    """Discs, or rings of that thickness, in the first of the colours or in the one that `which` picks for each."""
    if not len(points):
        return
    quarters = np.full(len(points), 4 * np.minimum(radius, 1e5) + 0.5).astype(int)
    seen = _in_sight(surface, points, quarters.max() / 4)
    shade = np.zeros(len(points), int) if which is None else which
    for size in set(quarters[seen].tolist()):
        chosen = seen & (quarters == size)
        if size > 4 * _LARGEST_SPRITE:
            for point, index in zip(points[chosen].tolist(), shade[chosen].tolist(), strict=True):
                pygame.draw.circle(surface, colours[index], point, size / 4, round(ring))
            continue
        whole, part = np.divmod(np.round(points[chosen] * _SUBPIXELS).astype(int), _SUBPIXELS)
        keys = ((shade[chosen] * _SUBPIXELS + part[:, 0]) * _SUBPIXELS + part[:, 1]).tolist()
        sprites = {key: _sprite(size, ring, colours[key // _SUBPIXELS**2], key % _SUBPIXELS**2) for key in set(keys)}
        corners = zip(*(whole - (size // 4 + 2)).T.tolist(), strict=True)
        surface.blits(zip(map(sprites.get, keys), corners, strict=True), False)  # type: ignore[arg-type]


def dot(surface: pygame.Surface, at: tuple[float, float], radius: float, colour: Colour, ring: float = 0.0) -> None:
    """One small disc or ring, on a whole pixel."""
    size = round(4 * radius)
    surface.blit(_sprite(size, ring, colour, 0), (round(at[0]) - size // 4 - 2, round(at[1]) - size // 4 - 2))


def ovals(surface: pygame.Surface, points: Array, radius: float, squash: float, colour: Colour) -> None:
    """Small discs that lie flat on the ground, and so look `squash` times as high as wide."""
    sprite = _oval(min(round(4 * radius), 4 * _LARGEST_SPRITE), round(squash, 1), colour)
    corners = (points[_in_sight(surface, points, radius)] - np.divide(sprite.get_size(), 2)).round().tolist()
    surface.blits(((sprite, corner) for corner in corners), False)  # type: ignore[arg-type]


def specks(surface: pygame.Surface, points: Array, colour: Colour) -> None:
    """Single pixels."""
    x, y = points[_in_sight(surface, points)].astype(np.intp).T
    pygame.surfarray.pixels2d(surface)[x, y] = surface.map_rgb(colour)


def icon() -> pygame.Surface:
    surface = pygame.Surface((64, 64), pygame.SRCALPHA)
    colours = controller_colours(["lqr", "ren", "hrl"]).values()
    for at, colour in zip([(16, 15), (16, 49), (47, 32)], colours, strict=True):
        dot(surface, at, 14, colour)
    return surface


@lru_cache(64)
def _oval(quarters: int, squash: float, colour: Colour) -> pygame.Surface:
    disc = _sprite(quarters, 0.0, colour, 0)
    return pygame.transform.smoothscale(disc, (disc.get_width(), max(2, round(squash * disc.get_height()))))


@lru_cache(4096)
def _sprite(quarters: int, ring: float, colour: Colour, subpixel: int) -> pygame.Surface:
    """A disc of a radius in quarter pixels, whose opacity is the share of each pixel that it covers."""
    radius, reach = quarters / 4, quarters // 4 + 2
    x, y = (np.arange(-reach, reach + 1) + 0.5 - part / _SUBPIXELS for part in divmod(subpixel, _SUBPIXELS))
    inside = radius - np.hypot(x[:, None], y)
    cover = np.clip(inside + 0.5, 0, 1) - (np.clip(inside - ring + 0.5, 0, 1) if ring else 0)
    sprite = pygame.Surface(cover.shape, pygame.SRCALPHA)
    sprite.fill(colour)
    pygame.surfarray.pixels_alpha(sprite)[:] = 255 * cover
    return sprite
