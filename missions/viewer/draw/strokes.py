"""Smooth lines of any width and opacity, all at once. (pygame's own are one pixel wide, and speckled at the joints.)

Points are (..., 2) arrays of pixels, and the surface has 32 bits to a pixel.
"""

import numpy as np
import pygame

from formation.arrays import Array, lengths
from missions.results.palette import Colour

_MOST_STEPS = 60_000
"""Lines that are longer than this many pixels together become dotted, so that the time stays bounded."""
_MOST_DASHES = 5000


def segments(
    surface: pygame.Surface,
    starts: Array,
    ends: Array,
    colours: Colour | np.ndarray,
    width: float = 1.0,
    opacity: float | Array = 1.0,
) -> None:
    """Walk each segment along its longer axis a, and tint the pixels across it, along b, by how much it covers them.

    `colours` and `opacity` are for all segments or for each. Where segments cross, the later one's colour shows.
    """
    size, pitch, spans = np.array(surface.get_size()), surface.get_pitch() // 4, np.abs(ends - starts)
    steep, row = (spans[:, 1] > spans[:, 0]).astype(np.intp), np.arange(len(starts))
    a0, a1, b0, b1 = starts[row, steep], ends[row, steep], starts[row, 1 - steep], ends[row, 1 - steep]
    slope, cap, across = (b1 - b0) / (a1 - a0 + (a1 == a0)), 0.2 * width, size[1 - steep]
    first = np.maximum(np.ceil(np.minimum(a0, a1) - (0.5 + cap)), 0)
    last = np.minimum(np.floor(np.maximum(a0, a1) + (0.5 + cap)), size[steep])
    counts = np.maximum(last - first, 0) * (np.maximum(b0, b1) > -width) * (np.minimum(b0, b1) < across + width)
    walked, stride = counts.cumsum(), max(1.0, counts.sum() / _MOST_STEPS)
    owner = row.repeat((np.ceil(walked / stride) - np.ceil((walked - counts) / stride)).astype(np.intp))

    a = (np.arange(len(owner)) * stride + (first - walked + counts)[owner]).astype(np.intp)
    middle, half = (b0 + slope * (0.5 - a0))[owner] + slope[owner] * a, (width / 2 * np.hypot(1, slope))[owner]
    low, high = (
        np.maximum(middle - half, 0).astype(np.float32),
        np.minimum(middle + half, across[owner]).astype(np.float32),
    )
    b = np.floor(low)[:, None] + np.arange(np.ceil(1.42 * width) + 1, dtype=np.float32)
    cover = np.minimum(b + 1, high[:, None]) - np.maximum(b, low[:, None])
    hit = np.flatnonzero(cover > 0.02)
    step = hit // b.shape[1]
    owner, moves = owner[step], np.array([1, pitch])
    places = a[step] * moves[steep][owner] + b.ravel()[hit].astype(np.intp) * moves[1 - steep][owner]
    inks = (np.asarray(colours) @ (1 << np.array(surface.get_shifts()[:3]))).astype(np.uint32)
    shares = cover.ravel()[hit] * 255 * (opacity[owner] if isinstance(opacity, np.ndarray) else opacity)
    _blend(surface, places, shares.astype(np.uint8), inks[owner] if inks.ndim else inks)


def loop(surface: pygame.Surface, corners: Array, colour: Colour, width: float) -> None:
    segments(surface, corners, np.roll(corners, 1, axis=0), colour, width)


def dashes(surface: pygame.Surface, points: Array, colour: Colour, width: float, dash: float, opacity: float) -> None:
    """A line through the points, with dashes `dash` pixels long. They are counted from its end, and so stay put."""
    along = np.append(0, lengths(np.diff(points[::-1], axis=0)).cumsum())
    marks = np.arange(0, along[-1], max(2 * dash, along[-1] / _MOST_DASHES))
    starts, ends = (
        np.column_stack([np.interp(marks + lead, along, axis) for axis in points[::-1].T]) for lead in (0, dash)
    )
    segments(surface, starts, ends, colour, width, opacity)


def arrows(surface: pygame.Surface, starts: Array, vectors: Array, colour: Colour, width: float) -> None:
    size = lengths(vectors)
    starts, vectors, size = starts[size > 2], vectors[size > 2], size[size > 2, None]
    tips, back = starts + vectors, vectors / size * np.minimum(5 * width, size / 2)
    side = back[:, ::-1] * (0.5, -0.5)
    segments(surface, np.vstack([starts, tips - back + side, tips - back - side]), np.tile(tips, (3, 1)), colour, width)


def _blend(surface: pygame.Surface, places: np.ndarray, opacities: np.ndarray, ink: np.ndarray) -> None:
    """Where strokes cross, the most opaque counts. Red and blue are mixed in one product, and green in another."""
    x, y = surface.get_abs_offset()
    pixels = np.frombuffer(surface.get_abs_parent().get_buffer(), np.uint32)[y * surface.get_pitch() // 4 + x :]  # type: ignore[call-overload]
    strongest = np.zeros(surface.get_height() * surface.get_pitch() // 4, np.uint8)
    np.maximum.at(strongest, places, opacities)
    under, share = pixels[places], strongest[places].astype(np.uint32) + 1
    red_blue, green = (
        ((ink & bits) * share + (under & bits) * (256 - share)) >> 8 & bits for bits in (0xFF00FF, 0xFF00)
    )
    pixels[places] = red_blue | green
