"""What all panes look at, and from where."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from formation.arrays import Array
from missions.errors import InputError, Problem
from missions.viewer.lens import SIDE, SLANTED, TOP, Angles, Lens
from missions.viewer.scene import Pane
from missions.viewer.setting import Setting, extremes

_EASING = 0.3
"""The time constant in s of the camera's own moves."""
_MARGIN = {"fit": 0.06, "follow": 0.35}
"""What a view adds to its width and height, as a share of the lesser. A fleet that is followed needs room ahead."""
_CONTEXT = 1.8
"""Among obstacles, a view that follows is at least this many formations wide and high, to show what is coming."""
_ZOOM = (1 / 200, 20)
"""The least and the greatest view, as multiples of the mission's size."""
_SPIN = 12.0
"""Degrees a second."""


class Camera:
    """`follow` frames the fleets and their targets, `fit` the whole mission, and `free` what the user chose."""

    def __init__(self, setting: Setting, mode: Literal["fit", "follow"] = "follow") -> None:
        self._setting, self._size = setting, float(np.ptp(setting.outline, axis=0).max()) + setting.spacing
        self.mode: Literal["fit", "follow", "free"] = mode
        self.angles = self.aim = SLANTED if setting.spatial else TOP
        """Where it stands, and where it is heading."""
        self.spinning = False
        self._seen: dict[str, Array] = {}
        self._closeness, self._placed = 1.0, False
        self.center, self.extent = self._frame(setting.outline, _MARGIN["fit"])
        """The point (d,) in the middle, and the width and height in m that are sure to be in view."""
        usual = min(max(self.framing(points)) for points in (setting.world.start, setting.world.legs[-1].points))
        self._least = max(_CONTEXT * usual * bool(setting.world.obstacles), 5 * setting.spacing * setting.travels)
        """The least width and height in m of a view that follows."""
        self._everything, self._whole = setting.outline, (self.center, self.extent)
        self._lens = self._overview = Lens(self.center, 1.0, (1, 1), self.angles)

    def open_with(self, views: Sequence[str]) -> None:
        """Stand as `--view` asks, at once."""
        if not self._setting.spatial and (spatial := [view for view in views if view in ("side", "circle")]):
            raise InputError(
                Problem("this mission is flown in the plane", "Leave this out", key="--view", value=spatial[0])
            )
        for view in views:
            self.angles = self.aim = {"top": TOP, "side": SIDE}.get(view, self.angles)
        self.mode, self.spinning = "fit" if "fit" in views else self.mode, "circle" in views

    def lens(self, size: tuple[int, int]) -> Lens:
        """The same object for as long as the view stays the same."""
        scale, center = _scale(size, self.extent), self.center
        if self.mode == "follow" and self._closeness == 1:
            # Room to spare is spent on the rest of the mission, and none on the void beyond it.
            across, (middle, whole) = self.angles.axes(len(center))[:2], self._whole
            offset, play = across @ (center - middle), np.maximum(whole - np.divide(size, scale), 0) / 2
            center = center + (offset.clip(-play, play) - offset) @ across
        self._lens = _unless_same(self._lens, Lens(center, scale, size, self.angles))
        return self._lens

    def overview(self, size: tuple[int, int]) -> Lens | None:
        """A lens on the whole mission from above, no larger than `size`; None while most of it is in view anyway."""
        stays = self.mode == "follow" and self._closeness == 1 and not self._setting.travels
        if stays or _scale(self._lens.size, self._whole[1]) > 0.6 * self._lens.scale:
            return None
        center, extent = self._frame(self._everything, _MARGIN["fit"], TOP)
        scale = _scale(size, extent)
        width, height = np.maximum(extent * scale, min(size) / 2).astype(int).tolist()
        self._overview = _unless_same(self._overview, Lens(self._setting.lifted(center), scale, (width, height)))
        return self._overview

    def framing(self, points: Array) -> Array:
        """The width and height in m that a formation and its shadow take up."""
        return self._frame(np.vstack([points, self._setting.lifted(points)]), 0.0)[1]

    def fit(self) -> None:
        self.mode, self._closeness, self._seen = "fit", 1.0, {}

    def follow(self) -> None:
        self.mode, self._closeness = "follow", 1.0

    def pan(self, metres: Array) -> None:
        self._leave_clamp()
        self.mode, self.center = "free", self.center + metres

    def zoom(self, factor: float, about: Array | None = None) -> None:
        """Come `factor` times closer, and keep the point `about` in its place. Without one, following goes on."""
        widest = float(self.extent.max())
        factor = widest / float(np.clip(widest / factor, *np.multiply(_ZOOM, self._size)))
        self._leave_clamp()
        if self.mode == "follow" and about is None:
            self._closeness *= factor
        else:
            self.mode = "free"
            self.center = self.center if about is None else about + (self.center - about) / factor
        self.extent = self.extent / factor

    def orbit(self, azimuth: float, elevation: float) -> None:
        """Move around the centre by so many degrees, but never below the horizon or over the top."""
        raised = min(max(self.angles.elevation + elevation, 0), TOP.elevation)
        self.angles = self.aim = Angles(self.angles.azimuth + azimuth, raised)

    def look(self, angles: Angles) -> None:
        """Swing to these angles, by the shorter way."""
        azimuth = angles.azimuth + (self.angles.azimuth - angles.azimuth + 180) % 360 - 180
        self.angles, self.aim, self.spinning = Angles(azimuth, self.angles.elevation), angles, False

    def spin(self) -> None:
        self.spinning = not self.spinning

    def track(self, panes: list[Pane], elapsed: float, flown: float = 0.0) -> bool:
        """Ease towards what the mode asks for, and say whether the view moved.

        `elapsed` real seconds have passed, and `flown` of the mission's: a flight that is sped up must not escape.
        """
        swung = self._swing(elapsed)
        fleets = {pane.run: self._reach(pane) for pane in panes if not pane.lost}
        for pane in panes:
            if pane.state != "rehearsing" and not pane.lost:
                reached = [self._seen.get(pane.run, self._setting.outline), fleets[pane.run], pane.landmarks]
                self._seen[pane.run] = extremes(np.vstack(reached))
        everything = [self._setting.outline, *fleets.values(), *(self._seen.get(p.run, p.h[:0]) for p in panes)]
        self._everything = np.vstack(everything)
        self._whole = self._frame(self._everything, _MARGIN["fit"])
        if self.mode == "free" or (self.mode == "follow" and not fleets):
            return swung
        center, extent = self._whole
        if self.mode == "follow":
            center, around = self._frame(np.vstack(list(fleets.values())), _MARGIN["follow"])
            extent = np.minimum(np.maximum(around, self._least), extent) / self._closeness
        if np.abs(np.append(center - self.center, extent - self.extent)).max() < 1e-3 * extent.min():
            return swung
        share = 1 - math.exp(-max(elapsed, abs(flown)) / _EASING) if self._placed else 1.0
        self.center = self.center + share * (center - self.center)
        self.extent, self._placed = self.extent + share * (extent - self.extent), True
        return True

    def _swing(self, elapsed: float) -> bool:
        if self.spinning:
            self.orbit(_SPIN * elapsed, 0)
            return True
        if self.angles == self.aim:
            return False
        left = np.subtract(self.angles, self.aim) * math.exp(-2 * elapsed / _EASING)
        self.angles = self.aim if np.abs(left).max() < 0.3 else Angles(*(left + self.aim).tolist())
        return True

    def _reach(self, pane: Pane) -> Array:
        """The outermost of a fleet's agents and targets, and of their shadows unless those are far below."""
        targets = extremes(pane.h)
        known = np.vstack([self._setting.outline, targets])
        leash = 0.4 * np.ptp(known, axis=0).max()  # a fleet that blows up may leave the picture to the others
        points = np.vstack([targets, extremes(pane.q).clip(known.min(axis=0) - leash, known.max(axis=0) + leash)])
        if not self._setting.spatial:
            return points
        size = np.ptp(points, axis=0).max() + 4 * self._setting.spacing
        return np.vstack([points, self._setting.lifted(points, max(self._setting.ground, points[:, 2].min() - size))])

    def _frame(self, points: Array, margin: float, angles: Angles | None = None) -> tuple[Array, Array]:
        """The centre and the extent of a view that holds the points."""
        axes = (angles or self.angles).axes(points.shape[1])
        seen = points @ axes.T
        low, high = seen.min(axis=0), seen.max(axis=0)
        extent = (high - low)[:2] + 2 * self._setting.padding
        return (low + high) / 2 @ axes, extent + margin * extent.min()

    def _leave_clamp(self) -> None:
        """Go on from the centre that is shown, which `lens` may have shifted."""
        if self.mode == "follow" and self._closeness == 1:
            self.center = self.lens(self._lens.size).center


def _unless_same(old: Lens, new: Lens) -> Lens:
    """The old lens if it shows the same to a twentieth of a pixel, so that what was drawn through it can be kept."""
    slip = np.abs(new.center - old.center).max() * new.scale + abs(new.scale / old.scale - 1) * max(new.size)
    return old if (old.size, old.angles) == (new.size, new.angles) and slip < 0.05 else new


def _scale(size: tuple[int, int], extent: Array) -> float:
    return float(np.min(np.maximum(size, 1) / extent))
