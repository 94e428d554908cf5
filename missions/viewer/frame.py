"""One picture of a simulator, with no window and no display."""

from functools import lru_cache

import numpy as np
import pygame

from formation.simulator import Simulator
from formation.world import World
from missions.results.palette import controller_colours
from missions.viewer.camera import Camera
from missions.viewer.draw.field import Field
from missions.viewer.draw.heading import brief
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.scenery import Scenery
from missions.viewer.draw.theme import MUTED
from missions.viewer.scene import Pane
from missions.viewer.setting import Setting

_RUN = "lqr"
"""Whose colour the agents take."""
_painter = lru_cache(1)(Painter)


def draw_frame(simulator: Simulator, size: tuple[int, int]) -> np.ndarray:
    setting, pane, painter = _setting(simulator.world), Pane.of(simulator, _RUN), _painter(size)
    camera = Camera(setting, "fit")
    camera.track([pane], 0.0)
    scenery = Scenery(camera.lens(size), setting, painter.unit)
    Field(painter.canvas.get_rect(), scenery, [pane]).draw(painter, {"graph", "plan"})
    painter.text(f"{pane.t:.2f} s  ·  J {brief(pane.J)}", (painter.px(10), painter.px(14)), 13, MUTED)
    return np.ascontiguousarray(pygame.surfarray.array3d(painter.canvas).swapaxes(0, 1))


@lru_cache(1)
def _setting(world: World) -> Setting:
    return Setting(world, colours=controller_colours([_RUN]))
