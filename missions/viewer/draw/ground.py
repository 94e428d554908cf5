"""What lies under the fleet: the floor with its grid, the arena's bounds, and the scale that goes with the grid."""

import math

import numpy as np
import pygame

from formation.arrays import Array
from missions.results.palette import Colour
from missions.viewer.draw import strokes
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import FAINT, FLOOR, GRID, MUTED, PAGE, PAPER, RULE, tint
from missions.viewer.lens import Lens
from missions.viewer.setting import Setting, corners_of

_LEVEL = 0.5
"""Degrees of elevation below which the floor is drawn as a line."""


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def draw_ground(surface: pygame.Surface, lens: Lens, setting: Setting, unit: float, grid: bool = True) -> None:
    """Seen from above the floor is endless, or the arena. Seen aslant it is a plate, and from the side a line."""
    arena, step = setting.world.arena, _grid_step(lens, unit)
    edge = _plate(setting, step) if arena is None else corners_of(arena.outline, 72)
    floor, level = lens.pixels(setting.lifted(edge)), lens.angles.elevation < _LEVEL
    surface.fill(PAPER if lens.overhead or level else FLOOR)
    if grid:
        lines = _upright_grid(lens, step) if level else _floor_grid(lens, setting, edge, step)
        for start, end in lines.tolist():
            pygame.draw.aaline(surface, GRID if lens.overhead or level else tint(RULE, 0.8), start, end)
    if level:
        horizon = int(np.clip(floor[0, 1], -2, lens.size[1]))
        surface.fill(PAGE, (0, max(horizon, 0), *lens.size))
        pygame.draw.line(surface, FAINT, (0, horizon), (lens.size[0], horizon))
    elif arena is not None or not lens.overhead:
        _fill_around(surface, floor, tint(RULE, 0.55) if lens.overhead else PAPER)
        if lens.overhead:
            strokes.loop(surface, floor, FAINT, 1.6)
        else:
            pygame.draw.aalines(surface, RULE if arena is None else FAINT, True, floor.tolist())
    if arena is not None and not lens.overhead:
        closed = arena.ceiling < math.inf
        roof = lens.pixels(setting.lifted(edge, arena.ceiling if closed else setting.sky))
        posts = np.arange(len(edge)) if len(edge) <= 12 else np.array([floor[:, 0].argmin(), floor[:, 0].argmax()])
        for foot, head in zip(floor[posts].tolist(), roof[posts].tolist(), strict=True):
            pygame.draw.line(surface, RULE, foot, head)
        if closed:
            pygame.draw.aalines(surface, RULE, True, roof.tolist())


def draw_scale(painter: Painter, rect: pygame.Rect, lens: Lens, setting: Setting) -> None:
    """In the lower right corner: one square of the grid and, in space, the directions of x, y and z."""
    px, step = painter.px, _grid_step(lens, painter.unit)
    right, y = rect.right - px(10), rect.bottom - px(9)
    left = right - round(step * lens.scale)
    words = f"ground at z = {setting.ground:g} m  ·  " * (setting.ground != 0) + f"{step:g} m"
    if setting.world.obstacles:
        width = right - left + painter.width(words, 12) + px(16)
        painter.card(pygame.Rect(right + px(5) - width, y - px(12), width, px(18)), PAPER, None, 4)
    pygame.draw.lines(painter.canvas, MUTED, False, [(left, y - px(4)), (left, y), (right, y), (right, y - px(4))])
    painter.text(words, (left - px(6), y - px(3)), 12, MUTED, anchor="midright")
    if setting.spatial and rect.height > px(110):
        origin, arms = np.array([right - px(26), y - px(40)]), lens.axes[:2].T * (1, -1)
        for name, arm in zip("xyz", arms, strict=True):
            pygame.draw.aaline(painter.canvas, MUTED, origin.tolist(), (origin + px(16) * arm).tolist())
            if (length := math.hypot(*arm)) > 0.3:
                painter.text(name, tuple(origin + arm * (px(16) + px(8) / length)), 11, MUTED, anchor="center")


def _fill_around(surface: pygame.Surface, corners: Array, colour: Colour) -> None:
    """Fill all that is outside a polygon: a frame, joined to the polygon by a slit from its leftmost corner."""
    ring = np.roll(corners, -corners[:, 0].argmin(), axis=0).tolist()
    left, top = np.minimum(corners.min(axis=0), 0) - 1
    right, bottom = np.maximum(corners.max(axis=0), surface.get_size()) + 1
    slit = (left, ring[0][1])
    frame = [slit, (left, top), (right, top), (right, bottom), (left, bottom), slit]
    pygame.draw.polygon(surface, colour, [*frame, *ring, ring[0]])


def _grid_step(lens: Lens, unit: float) -> float:
    return round_step(32 * unit / lens.scale)


def _plate(setting: Setting, step: float) -> Array:
    """The corners (4, 2) of whole squares of the grid that lie under the mission."""
    points, room = setting.outline[:, :2], setting.padding + setting.spacing / 2
    left, near = np.floor((points.min(axis=0) - room) / step) * step
    right, far = np.ceil((points.max(axis=0) + room) / step) * step
    return np.array([[left, near], [right, near], [right, far], [left, far]])


def _floor_grid(lens: Lens, setting: Setting, edge: Array, step: float) -> Array:
    """The lines (L, 2, 2), in pixels, over the part of the floor that is in sight."""
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * lens.size
    offsets = (corners - lens.pixels(setting.lifted(lens.center))) / (lens.scale, -lens.scale)
    seen = lens.center[:2] + offsets @ np.linalg.inv(lens.axes[:2, :2].T)
    low, high = seen.min(axis=0), seen.max(axis=0)
    if not lens.overhead:
        low, high = np.maximum(low, edge.min(axis=0)), np.minimum(high, edge.max(axis=0))
    return lens.pixels(setting.lifted(_lattice(low, high, step)))


def _upright_grid(lens: Lens, step: float) -> Array:
    """The same on a wall that faces the camera."""
    middle, half = lens.axes[:2] @ lens.center, np.divide(lens.size, 2 * lens.scale)
    return lens.pixels(_lattice(middle - half, middle + half, step) @ lens.axes[:2])


def _lattice(low: Array, high: Array, step: float) -> Array:
    """The lines (L, 2, 2) across a box, at the multiples of `step`; of a great many, only the first."""
    xs, ys = (step * np.arange(math.ceil(a / step), b / step)[:400] for a, b in zip(low, high, strict=True))
    lines = [[(x, low[1]), (x, high[1])] for x in xs] + [[(low[0], y), (high[0], y)] for y in ys]
    return np.reshape(lines, (-1, 2, 2))
