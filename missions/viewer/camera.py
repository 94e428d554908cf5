"""The part of the plane that all panes show."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from formation.arrays import Array
from missions.viewer.scene import Pane, Setting

_EASING = 0.25
"""The time constant in s of the camera's own moves."""
_MARGIN = 1.08
_ZOOM = (1 / 200, 20)
"""The least and the greatest view, as multiples of the mission's size."""


@dataclass(frozen=True, eq=False)
class Lens:
    """From metres, y up, to the pixels of a field of `size`, y down."""

    center: Array
    scale: float
    """Pixels to a metre."""
    size: tuple[int, int]

    def pixels(self, points: Array) -> Array:
        """Far points are pulled in, to where they can still be drawn towards."""
        gain = np.array([self.scale, -self.scale])
        return np.clip(points * gain + (np.divide(self.size, 2) - self.center * gain), -1e5, 1e5)

    def metres(self, pixel: ArrayLike) -> Array:
        return self.center + (np.asarray(pixel) - np.divide(self.size, 2)) / (self.scale, -self.scale)


class Camera:
    """`fit` shows the mission and all that has been flown of it; `follow` the fleets; `free` what the user chose."""

    def __init__(self, setting: Setting) -> None:
        self._box = setting.box
        self._size = float(np.ptp(setting.box, axis=0).max())
        self._padding = setting.spacing / 4 + float(setting.world.fleet.radius.max())
        self.center, self.extent = setting.box.mean(axis=0), np.ptp(setting.box, axis=0) * _MARGIN
        self.fit()

    def lens(self, size: tuple[int, int]) -> Lens:
        return Lens(self.center, float(np.min(np.maximum(size, 1) / self.extent)), size)

    def fit(self) -> None:
        self.mode: Literal["fit", "follow", "free"] = "fit"
        self._seen: dict[str, Array] = {}
        self._closeness = 1.0

    def follow(self) -> None:
        self.mode, self._closeness = "free" if self.mode == "follow" else "follow", 1.0

    def pan(self, metres: Array) -> None:
        self.mode, self.center = "free", self.center + metres

    def zoom(self, factor: float, about: Array | None = None) -> None:
        """Come `factor` times closer, keeping the point `about` where it is on the screen."""
        widest = float(self.extent.max())
        factor = widest / float(np.clip(widest / factor, *np.multiply(_ZOOM, self._size)))
        self.extent = self.extent / factor
        if self.mode == "follow":
            self._closeness *= factor
        else:
            self.pan(np.zeros(2) if about is None else (about - self.center) * (1 - 1 / factor))

    def track(self, panes: list[Pane], elapsed: float) -> bool:
        """Ease towards what the mode asks for, and say whether the view moved."""
        panes = [pane for pane in panes if not pane.lost]
        if self.mode == "free" or (self.mode == "follow" and not panes):
            return False
        box = self._wanted(panes)
        center, extent = box.mean(axis=0), np.ptp(box, axis=0) * _MARGIN / self._closeness
        if np.abs([center - self.center, extent - self.extent]).max() < 1e-3 * extent.min():
            return False
        share = 1 - math.exp(-elapsed / _EASING)
        self.center, self.extent = (
            self.center + share * (center - self.center),
            self.extent + share * (extent - self.extent),
        )
        return True

    def _wanted(self, panes: list[Pane]) -> Array:
        targets = _around([self._box, *(pane.h for pane in panes)])
        # A fleet that blows up may leave the picture: the others are to stay in view.
        leash = targets + np.ptp(targets, axis=0).max() * np.array([[-0.4], [0.4]])
        fleets = [np.clip(_around([pane.q]), *leash) + np.array([[-1], [1]]) * self._padding for pane in panes]
        if self.mode == "follow":
            box = _around(fleets)
            return box + np.ptp(box, axis=0) * np.array([[-0.15], [0.15]])
        for box, pane in zip(fleets, panes, strict=True):
            if pane.state != "rehearsing":
                self._seen[pane.run] = _around([self._seen.get(pane.run, targets), targets, box])
        return _around([targets, *fleets, *(self._seen.get(pane.run, targets) for pane in panes)])


def _around(groups: list[Array]) -> Array:
    x, y = np.vstack(groups).T
    return np.array([[x.min(), y.min()], [x.max(), y.max()]])
