"""Smooth marks in bulk. Points are (..., 2) arrays of pixels; the work grows with what is in sight."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pygame

from formation.arrays import Array, Indices, Mask, lengths
from missions.palette import Colour, controller_colours

_SUBPIXELS = 4
_LARGEST_SPRITE = 48
_SMOOTH_SEGMENTS = 1200
"""More segments than this are set pixel by pixel, all at once."""
_STIPPLE_PIXELS = 150_000


def in_sight(surface: pygame.Surface, points: Array, margin: float = 0.0) -> Mask:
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
    quarters = np.broadcast_to(np.round(4 * np.minimum(radius, 1e5)).astype(int), len(points))
    seen = in_sight(surface, points, quarters.max() / 4)
    shade = np.zeros(len(points), int) if which is None else which
    for size in np.unique(quarters[seen]).tolist():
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


def segments(surface: pygame.Surface, starts: Array, ends: Array, colour: Colour) -> None:
    """Thin lines. Very many long ones become dotted, so that the time stays bounded."""
    (width, height), low, high = surface.get_size(), np.minimum(starts, ends), np.maximum(starts, ends)
    seen = (high[:, 0] >= 0) & (high[:, 1] >= 0) & (low[:, 0] < width) & (low[:, 1] < height)
    starts, ends = starts[seen], ends[seen]
    if len(starts) <= _SMOOTH_SEGMENTS:
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            pygame.draw.aaline(surface, colour, start, end)
        return
    spans = (ends - starts).astype(np.float32)
    count = int(np.clip(1.3 * lengths(spans).mean(), 1, max(2, _STIPPLE_PIXELS // len(spans))))
    offsets = (np.arange(len(spans)) * 0.618 % 1).astype(np.float32)  # so that the dots of a dense graph form no bands
    along = (np.arange(count, dtype=np.float32)[:, None] + offsets) / count
    x, y = (starts[:, axis].astype(np.float32) + along * spans[:, axis] for axis in (0, 1))
    specks(surface, x, y, colour)


def specks(surface: pygame.Surface, x: Array, y: Array, colour: Colour) -> None:
    """Single pixels."""
    seen = (x >= 0) & (x < surface.get_width()) & (y >= 0) & (y < surface.get_height())
    pygame.surfarray.pixels2d(surface)[x[seen].astype(np.intp), y[seen].astype(np.intp)] = surface.map_rgb(colour)


def arrows(surface: pygame.Surface, starts: Array, vectors: Array, colour: Colour, head: float) -> None:
    size = lengths(vectors)
    starts, vectors, size = starts[size > 2], vectors[size > 2], size[size > 2, None]
    tips, back = starts + vectors, vectors / size * np.minimum(head, size / 2)
    side = back[:, ::-1] * (0.5, -0.5)
    segments(surface, np.vstack([starts, tips - back + side, tips - back - side]), np.tile(tips, (3, 1)), colour)


def shape(surface: pygame.Surface, corners: Sequence[Sequence[float]], fill: Colour, edge: Colour) -> None:
    pygame.draw.polygon(surface, fill, corners)
    pygame.draw.aalines(surface, edge, True, corners)


def bands(surface: pygame.Surface, starts: Array, ends: Array, width: float, colours: Sequence[Colour]) -> None:
    """Thick straight lines, each in its colour."""
    spans = ends - starts
    side = spans[:, ::-1] * (1, -1) / np.maximum(lengths(spans), 1e-9)[:, None] * (width - 1) / 2
    quads = np.stack([starts + side, ends + side, ends - side, starts - side], axis=1) - 0.5
    for corners, colour in zip(quads.tolist(), colours, strict=True):
        shape(surface, corners, colour, colour)


def curve(surface: pygame.Surface, points: Array, width: float, colour: Colour) -> None:
    """A thick line through two or more points."""
    tangents = np.gradient(points, axis=0)
    side = tangents[:, ::-1] * (1, -1) / np.maximum(lengths(tangents), 1e-9)[:, None]
    for offset in np.linspace(-0.5, 0.5, round(1.5 * width)) * (width - 1):
        pygame.draw.aalines(surface, colour, False, (points + offset * side).tolist())


def icon() -> pygame.Surface:
    surface = pygame.Surface((64, 64), pygame.SRCALPHA)
    colours = controller_colours(["lqr", "ren", "hrl"]).values()
    for at, colour in zip([(16, 15), (16, 49), (47, 32)], colours, strict=True):
        dot(surface, at, 14, colour)
    return surface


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
