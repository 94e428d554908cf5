"""Smooth lines of any width and opacity, all at once. (pygame's own are one pixel wide, and speckled at the joints.)

Points are (..., 2) arrays of pixels, and the surface has 32 bits to a pixel.
"""

import numpy as np
import pygame

from formation.arrays import Array, lengths
from missions.palette import Colour

_MOST_STEPS = 60_000
"""Lines that are longer than this many pixels together become dotted, so that the time stays bounded."""


def segments(
    surface: pygame.Surface,
    starts: Array,
    ends: Array,
    colour: Colour,
    width: float = 1.0,
    opacity: float | Array = 1.0,
) -> None:
    """Walk each segment along its longer axis, and tint the pixels across it by how much of them it covers."""
    size, (x0, y0), (x1, y1) = surface.get_size(), starts.T, ends.T
    steep = np.abs(y1 - y0) > np.abs(x1 - x0)
    a0, a1, b0, b1 = (np.where(steep, *pair) for pair in ((y0, x0), (y1, x1), (x0, y0), (x1, y1)))
    slope, cap = (b1 - b0) / np.where(a1 == a0, 1, a1 - a0), 0.2 * width
    along, across = np.where(steep, size[1], size[0]), np.where(steep, *size)
    first = np.maximum(np.ceil(np.minimum(a0, a1) - 0.5 - cap), 0)
    last = np.minimum(np.floor(np.maximum(a0, a1) - 0.5 + cap), along - 1)
    counts = np.maximum(last - first + 1, 0) * (np.maximum(b0, b1) > -width) * (np.minimum(b0, b1) < across + width)
    offsets = np.cumsum(counts) - counts
    stride = max(1.0, counts.sum() / _MOST_STEPS)
    steps = np.diff(np.ceil(np.append(offsets, counts.sum()) / stride)).astype(np.intp)

    def each(values: Array | float, kind: type = np.float32) -> Array:
        return np.repeat(np.broadcast_to(values, len(steps)).astype(kind), steps)

    a = (np.arange(steps.sum()) * stride + each(first - offsets, float)).astype(np.int32)
    middle = each(b0 + slope * (0.5 - a0)) + each(slope) * a.astype(np.float32)
    half = each(width / 2 * np.hypot(1, slope))
    b = np.floor(middle - half) + np.arange(np.ceil(1.42 * width) + 1, dtype=np.float32)[:, None]
    cover = (np.minimum(b + 1, middle + half) - np.maximum(b, middle - half)) * each(255 * opacity)
    hit = (cover >= 4) & (b >= 0) & (b < each(across))
    pitch = surface.get_pitch() // 4
    places = a * each(np.where(steep, pitch, 1), np.int32) + b.astype(np.int32) * each(
        np.where(steep, 1, pitch), np.int32
    )
    _blend(surface, places[hit].astype(np.intp), cover[hit].astype(np.uint8), colour)


def paths(
    surface: pygame.Surface, points: Array, colour: Colour, width: float, opacity: tuple[float, float] = (1, 1)
) -> None:
    """Lines through the points (T, K, 2) of K paths, whose opacity goes from the first value to the second."""
    fading = np.repeat(np.linspace(*opacity, num=len(points) - 1), points.shape[1])
    segments(surface, points[:-1].reshape(-1, 2), points[1:].reshape(-1, 2), colour, width, fading)


def arrows(surface: pygame.Surface, starts: Array, vectors: Array, colour: Colour, width: float) -> None:
    size = lengths(vectors)
    starts, vectors, size = starts[size > 2], vectors[size > 2], size[size > 2, None]
    tips, back = starts + vectors, vectors / size * np.minimum(5 * width, size / 2)
    side = back[:, ::-1] * (0.5, -0.5)
    segments(surface, np.vstack([starts, tips - back + side, tips - back - side]), np.tile(tips, (3, 1)), colour, width)


def _blend(surface: pygame.Surface, places: np.ndarray, opacities: np.ndarray, colour: Colour) -> None:
    """Where strokes cross, the most opaque counts. Red and blue are mixed in one product, and green in another."""
    x, y = surface.get_abs_offset()
    pixels = np.frombuffer(surface.get_abs_parent().get_buffer(), np.uint32)[y * surface.get_pitch() // 4 + x :]  # type: ignore[call-overload]
    strongest = np.zeros(surface.get_height() * surface.get_pitch() // 4, np.uint8)
    np.maximum.at(strongest, places, opacities)
    ink, under, share = surface.map_rgb(colour), pixels[places], strongest[places].astype(np.uint32) + 1
    red_blue, green = (
        ((ink & bits) * share + (under & bits) * (256 - share)) >> 8 & bits for bits in (0xFF00FF, 0xFF00)
    )
    pixels[places] = red_blue | green
