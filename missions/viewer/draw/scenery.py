"""All that stands still, through one lens: the ground and the obstacles. It is drawn once for all panes."""

import math

import numpy as np
import pygame

from formation.arrays import Array, Indices, Mask
from formation.obstacles import Circle
from missions.viewer.draw import strokes
from missions.viewer.draw.ground import draw_ground
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.prisms import prisms_of
from missions.viewer.draw.theme import FAINT, MUTED, RULE, tint
from missions.viewer.lens import Lens
from missions.viewer.setting import Setting

_TOP = tint(RULE, 0.7)
_DEEPEST = 12
"""The most obstacles behind one another that are sure to be drawn in order."""
_ANGULAR = 12
"""An obstacle with more corners counts as round, and its upright edges are not drawn."""


class Scenery:
    def __init__(self, lens: Lens, setting: Setting, unit: float, grid: bool = True) -> None:
        self.lens, self.setting, self.picture = lens, setting, pygame.Surface(lens.size, depth=32)
        draw_ground(self.picture, lens, setting, unit, grid)
        self._which: pygame.Surface | None = None
        """In a slanted view, the number from 1 of the obstacle that each pixel shows."""
        self._heights: list[tuple[Array, Array, float]] = []
        """From above: the middle and the size in pixels, and the height, of each obstacle that has one."""
        if not setting.world.obstacles:
            return
        self._prisms = prisms = prisms_of(setting)
        feet, heads = lens.pixels(prisms.feet), lens.pixels(prisms.heads)
        low, high = (bound.reduceat(bound(feet, heads), prisms.firsts[:-1]) for bound in (np.minimum, np.maximum))
        in_sight = np.asarray(((high >= 0) & (low <= lens.size)).all(axis=1))
        if lens.overhead:
            self._draw_plans(feet, in_sight, 2.0 if grid else 1.0)
        elif in_sight.any():
            self._draw_prisms(feet, heads, in_sight)

    def hides(self, points: Array) -> Mask:
        """Whether each of the points (P, d) is behind or within an obstacle."""
        if self._which is None:
            return np.zeros(len(points), bool)
        x, y = np.minimum(np.maximum(self.lens.pixels(points), 0), np.subtract(self.lens.size, 1)).astype(np.intp).T
        index = (pygame.surfarray.pixels2d(self._which)[x, y] & 0xFFFFFF).astype(np.intp) - 1
        if not (covered := index >= 0).any():
            return covered
        (across, away), z = self._bearings @ points[:, :2].T, points[:, 2]
        behind = (z <= self._prisms.tops[index]) & (away > self._distance(index, across))
        return covered & (behind | (z <= self.setting.ground))

    def label_heights(self, painter: Painter, rect: pygame.Rect) -> None:
        """From above a low obstacle looks like a tall one, so its height is written on it where there is room."""
        for middle, size, height in self._heights:
            words, at = f"{height:g} m", middle + rect.topleft
            roomy = (size > (painter.width(words, 11) + 2, painter.px(14))).all()
            if roomy and rect.inflate(-painter.px(50), -painter.px(20)).collidepoint(*at):
                painter.text(words, tuple(at), 11, MUTED, anchor="center")

    def _draw_plans(self, feet: Array, in_sight: Mask, width: float) -> None:
        prisms = self._prisms
        for index in np.flatnonzero(in_sight).tolist():
            corners, height = feet[slice(*prisms.firsts[index:][:2])], self.setting.world.obstacles[index].height
            pygame.draw.polygon(self.picture, RULE if height == math.inf else tint(RULE, 0.5), corners.tolist())
            if height < math.inf:
                self._heights.append((corners.mean(axis=0), np.ptp(corners, axis=0), height))
        strokes.segments(self.picture, feet, feet[prisms.following], FAINT, width)

    def _draw_prisms(self, feet: Array, heads: Array, in_sight: Mask) -> None:
        """From the farthest to the nearest, each with the walls that face the camera and then its top."""
        prisms, (x, y) = self._prisms, self.lens.axes[0, :2]
        self._which, self._bearings = pygame.Surface(self.lens.size, depth=32), np.array([[x, y], [-y, x]])
        plan = prisms.feet[:, :2] @ self._bearings.T
        by_across = np.lexsort((plan[:, 0], prisms.owners))
        self._chords = plan[by_across[np.column_stack([prisms.firsts[:-1], prisms.firsts[1:] - 1])]]
        walls = np.stack([feet, feet[prisms.following], heads[prisms.following], heads], axis=1)
        by_depth = np.argsort(-plan[:, 1] - plan[prisms.following, 1])
        facing = by_depth[prisms.normals[by_depth] @ self._bearings[1] < 0]
        order = self._far_to_near()
        for index in order[in_sight[order]].tolist():
            own, top = facing[prisms.owners[facing] == index], heads[slice(*prisms.firsts[index:][:2])].tolist()
            faces = [*walls[own].tolist(), top]
            for face, colour in zip(faces, [*(prisms.shades[wall] for wall in own.tolist()), _TOP], strict=True):
                pygame.draw.polygon(self.picture, colour, face)
                if len(top) <= _ANGULAR or face is top:
                    pygame.draw.aalines(self.picture, FAINT, True, face)
            if isinstance(self.setting.world.obstacles[index], Circle):  # its walls make one band, which is quicker
                ends = walls[own, :2].reshape(-1, 2)
                ends = ends[ends[:, 0].argsort()]
                faces = [[*ends.tolist(), *(ends[::-1] + walls[own[0], 3] - walls[own[0], 0]).tolist()], top]
            for face in faces:
                pygame.draw.polygon(self._which, index + 1, face)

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
