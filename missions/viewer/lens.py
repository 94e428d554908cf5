"""The projection from metres to pixels. It is orthographic, so a metre is as long everywhere in the picture."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formation.arrays import Array

_GRAZING = 12.0
"""Degrees of elevation below which a level plane is too foreshortened to point at."""


class Angles(NamedTuple):
    """Where the camera stands, in degrees. At azimuth 0, x runs to the right; at elevation 90 it looks down."""

    azimuth: float
    elevation: float

    @lru_cache(8)  # noqa: B019 - angles are values
    def axes(self, dimensions: int) -> Array:
        """(3, d): the directions to the right, upwards on the screen, and towards the viewer."""
        turn, tilt = math.radians(self.azimuth), math.radians(self.elevation)
        right, ahead = np.array([[math.cos(turn), math.sin(turn), 0], [-math.sin(turn), math.cos(turn), 0]])
        up = np.array([0, 0, 1])
        rows = [right, math.sin(tilt) * ahead + math.cos(tilt) * up, math.sin(tilt) * up - math.cos(tilt) * ahead]
        return np.round(rows, 15)[:, :dimensions]


TOP, SIDE, SLANTED = Angles(0, 90), Angles(0, 0), Angles(18, 24)


@dataclass(frozen=True, eq=False)
class Lens:
    """Shows points (..., d) on a field of `size` pixels, whose y runs down."""

    center: Array
    scale: float
    """Pixels to a metre."""
    size: tuple[int, int]
    angles: Angles = TOP

    @cached_property
    def axes(self) -> Array:
        return self.angles.axes(len(self.center))

    @property
    def overhead(self) -> bool:
        """Whether it looks straight down, as it always does on the plane."""
        return self.angles.elevation == TOP.elevation

    @cached_property
    def _map(self) -> tuple[Array, Array]:
        gain = self.axes[:2].T * (self.scale, -self.scale)
        return gain, np.divide(self.size, 2) - self.center @ gain

    def pixels(self, points: Array) -> Array:
        """(..., 2). Far points are pulled in, to where they can still be drawn towards."""
        gain, shift = self._map
        return np.minimum(np.maximum(points @ gain + shift, -1e5), 1e5)

    def nearness(self, points: Array) -> Array:
        """Metres from the centre towards the viewer."""
        return (points - self.center) @ self.axes[2]

    def shift(self, pixels: ArrayLike) -> Array:
        """The move (d,) across the line of sight that shows as so many pixels."""
        return np.divide(pixels, (self.scale, -self.scale)) @ self.axes[:2]

    def metres(self, pixel: ArrayLike, like: Array | None = None) -> Array:
        """The point under a pixel. In space it is as high as `like` or, seen from the side, as far away."""
        point, sight = self.center + self.shift(np.subtract(pixel, np.divide(self.size, 2))), self.axes[2]
        if like is None or len(point) == 2:
            return point
        normal = np.array([0, 0, 1]) if self.angles.elevation >= _GRAZING else sight * (1, 1, 0)
        return point + sight * ((like - point) @ normal) / (sight @ normal)
