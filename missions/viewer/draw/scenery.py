"""All that stands still, through one lens: the ground and the obstacles. It is drawn once for all panes."""

import math

import numpy as np
import pygame

from formation.arrays import Array, Indices, Mask, lengths
from missions.viewer.draw import strokes
from missions.viewer.draw.ground import draw_ground
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import FAINT, MUTED, RULE, tint
from missions.viewer.lens import Lens
from missions.viewer.setting import Setting, corners_of

_LIGHT = np.array([-0.6, -0.8])
"""The direction in which walls are lightest."""
_DEEPEST = 12
"""The most obstacles behind one another that are sure to be drawn in order."""


class Scenery:
    def __init__(self, lens: Lens, setting: Setting, unit: float, grid: bool = True) -> None:
        self.lens, self.setting, self.picture = lens, setting, pygame.Surface(lens.size, depth=32)
        draw_ground(self.picture, lens, setting, unit, grid)
        self._which: pygame.Surface | None = None
        """In a slanted view, the number from 1 of the obstacle that each pixel shows."""
        self._outlines = [corners_of(obstacle) for obstacle in setting.world.obstacles]
        self._tops = np.clip([obstacle.height for obstacle in setting.world.obstacles], setting.ground, setting.sky)
        if self._outlines and lens.overhead:
            self._draw_plans(2.0 if grid else 1.0)
        elif self._outlines:
            self._draw_prisms()

    def hides(self, points: Array) -> Mask:
        """Whether each of the points (P, d) is behind or within an obstacle."""
        if self._which is None:
            return np.zeros(len(points), bool)
        x, y = self.lens.pixels(points).clip(0, np.subtract(self.lens.size, 1)).astype(np.intp).T
        index = (pygame.surfarray.pixels2d(self._which)[x, y] & 0xFFFFFF).astype(np.intp) - 1
        across, away = (points[:, :2] @ self._bearings.T).T
        under = points[:, 2] <= np.where(points[:, 2] <= self.setting.ground, np.inf, self._tops[index])
        return (index >= 0) & under & ((away > self._distance(index, across)) | (points[:, 2] <= self.setting.ground))

    def label_heights(self, painter: Painter, rect: pygame.Rect) -> None:
        """From above a low obstacle looks like a tall one, so its height is written on it where there is room."""
        for obstacle, outline in zip(self.setting.world.obstacles, self._outlines, strict=True):
            if self.lens.overhead and obstacle.height < math.inf:
                corners, words = self.lens.pixels(self.setting.lifted(outline)), f"{obstacle.height:g} m"
                roomy = (np.ptp(corners, axis=0) > (painter.width(words, 11) + 2, painter.px(14))).all()
                middle = corners.mean(axis=0) + rect.topleft
                if rect.inflate(-painter.px(50), -painter.px(20)).collidepoint(*middle) and roomy:
                    painter.text(words, tuple(middle), 11, MUTED, anchor="center")

    def _draw_plans(self, width: float) -> None:
        outlines = [self.lens.pixels(self.setting.lifted(outline)) for outline in self._outlines]
        for obstacle, corners in zip(self.setting.world.obstacles, outlines, strict=True):
            if self._in_sight(corners):
                colour = RULE if obstacle.height == math.inf else tint(RULE, 0.5)
                pygame.draw.polygon(self.picture, colour, corners.tolist())
        following = np.vstack([np.roll(corners, 1, axis=0) for corners in outlines])
        strokes.segments(self.picture, np.vstack(outlines), following, FAINT, width)

    def _draw_prisms(self) -> None:
        """From the farthest to the nearest, each with the walls that face the camera and then its top."""
        lens, self._which = self.lens, pygame.Surface(self.lens.size, depth=32)
        right = lens.axes[0, :2]
        self._bearings = np.array([right, [-right[1], right[0]]])
        plans = [outline @ self._bearings.T for outline in self._outlines]
        self._chords = np.array([plan[[plan[:, 0].argmin(), plan[:, 0].argmax()]] for plan in plans])
        for index in self._far_to_near().tolist():
            outline = self._outlines[index]
            foot, top = (lens.pixels(self.setting.lifted(outline, z)) for z in (None, self._tops[index]))
            if not self._in_sight(np.vstack([foot, top])):
                continue
            sides = np.roll(outline, -1, axis=0) - outline
            winding = np.sign(np.sum(outline[:, 0] * sides[:, 1] - outline[:, 1] * sides[:, 0]))
            normals = sides[:, ::-1] * (winding, -winding) / np.maximum(lengths(sides), 1e-12)[:, None]
            facing = np.flatnonzero(normals @ self._bearings[1] < 0)
            facing = facing[np.argsort(-(outline + sides / 2)[facing] @ self._bearings[1])]
            walls = np.stack([foot, np.roll(foot, -1, axis=0), np.roll(top, -1, axis=0), top], axis=1)[facing]
            shades = [tint(FAINT, round(0.62 - 0.2 * light, 2)) for light in (normals[facing] @ _LIGHT).tolist()]
            for face, colour in zip([*walls.tolist(), top.tolist()], [*shades, tint(RULE, 0.7)], strict=True):
                pygame.draw.polygon(self.picture, colour, face)
                pygame.draw.polygon(self._which, index + 1, face)
                if len(outline) <= 12 or len(face) > 4:
                    pygame.draw.aalines(self.picture, FAINT, True, face)

    def _far_to_near(self) -> Indices:
        """Of two obstacles that overlap on the screen, the farther is the one whose chord is farther where they do.

        A chord joins an obstacle's leftmost and rightmost corners. The order is exact for convex ones that are apart.
        """
        lefts, rights, every = self._chords[:, 0, 0], self._chords[:, 1, 0], np.arange(len(self._chords))
        low, high = np.maximum.outer(lefts, lefts), np.minimum.outer(rights, rights)
        distance = self._distance(every[:, None], (low + high) / 2)
        covers, rank = (low < high) & (distance < distance.T), np.zeros(len(every), int)
        for _ in range(min(len(every), _DEEPEST)):
            rank = (covers * (rank + 1)).max(axis=1)
        return np.argsort(rank, kind="stable")

    def _distance(self, index: Indices, across: Array) -> Array:
        """How far away the chords of these obstacles are, at these places across the view."""
        left, right = self._chords[index, 0], self._chords[index, 1]
        share = (across - left[..., 0]) / np.maximum(right[..., 0] - left[..., 0], 1e-12)
        return left[..., 1] + share * (right[..., 1] - left[..., 1])

    def _in_sight(self, corners: Array) -> bool:
        return bool((corners.max(axis=0) >= 0).all() and (corners.min(axis=0) <= self.lens.size).all())
