"""The small map of the whole mission, in a corner of the first pane."""

from functools import lru_cache

import pygame

from missions.viewer.draw.field import Field
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.scenery import Scenery
from missions.viewer.session import Session

_CORNERS = ("bottomleft", "topright", "topleft")


class Inset:
    def __init__(self) -> None:
        self._corner, self._scenery = _CORNERS[0], lru_cache(1)(Scenery)

    def place(self, painter: Painter, host: Field, session: Session) -> Field | None:
        """It stays in its corner until the fleet comes there. None where it is not needed, or would hide an agent."""
        px = painter.px
        room = host.rect.inflate(-px(12), -px(12))
        lens = session.camera.overview((min(px(190), room.width // 3), min(px(120), room.height // 3)))
        if lens is None or "plan" not in session.view.layers or room.height < px(100):
            return None
        agents = host.pixels(host.panes[0].q)
        for corner in (self._corner, *_CORNERS):
            rect = pygame.Rect((0, 0), lens.size)
            setattr(rect, corner, getattr(room, corner))
            near = rect.inflate(px(16), px(16))
            if not ((agents >= near.topleft) & (agents <= near.bottomright)).all(axis=1).any():
                self._corner = corner
                return Field(rect, self._scenery(lens, session.scene.setting, painter.unit, False), session.shown)
        return None
