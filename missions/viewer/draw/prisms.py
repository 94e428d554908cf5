"""The obstacles as faces to draw. What does not depend on the camera is worked out once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from formation.arrays import Array, Indices, lengths
from missions.results.palette import Colour
from missions.viewer.draw.theme import FAINT, tint
from missions.viewer.setting import Setting, corners_of

_LIGHT = np.array([-0.6, -0.8])
"""The direction in which walls are lightest."""


@dataclass(frozen=True, eq=False)
class Prisms:
    """The V corners of all P obstacles, in order. Wall i runs from corner i to the `following` one."""

    feet: Array
    """(V, d), on the ground."""
    heads: Array
    """(V, d), straight above them on the obstacle's top."""
    following: Indices
    normals: Array
    """(V, 2), pointing outwards."""
    shades: list[Colour]
    owners: Indices
    """(V,): each corner's obstacle."""
    firsts: Indices
    """(P + 1,): where each obstacle's corners begin, and the last one's end."""
    tops: Array
    """(P,), the z to which each is drawn."""


@lru_cache(2)
def prisms_of(setting: Setting) -> Prisms:
    obstacles = setting.world.obstacles
    outlines = [corners_of(obstacle, 24 if setting.spatial else 48) for obstacle in obstacles]
    firsts = np.cumsum([0, *map(len, outlines)])
    corners, owners = np.vstack(outlines), np.arange(len(outlines)).repeat(np.diff(firsts))
    following = np.arange(1, len(corners) + 1)
    following[firsts[1:] - 1] = firsts[:-1]
    rightwards = (corners[following] - corners)[:, ::-1] * (1, -1)
    winding = np.sign(np.bincount(owners, (corners * rightwards).sum(axis=1)))
    normals = rightwards * (winding[owners] / np.maximum(lengths(rightwards), 1e-12))[:, None]
    shades = [tint(FAINT, round(0.62 - 0.2 * light, 2)) for light in (normals @ _LIGHT).tolist()]
    tops = np.clip([obstacle.height for obstacle in obstacles], setting.ground, setting.sky)
    heads = np.column_stack([corners, tops[owners]]) if setting.spatial else corners
    return Prisms(setting.lifted(corners), heads, following, normals, shades, owners, firsts, tops)
