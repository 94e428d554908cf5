"""What the mouse does: buttons, the timeline, zoom, pan, orbit, a click for a waypoint, a drag for a shove."""

import math

import numpy as np
import pygame

from missions.viewer.screen import Screen
from missions.viewer.session import Session

SHOVE = 2.0
"""m/s for each metre of the drag."""
_ORBIT = 0.4
"""Degrees for each pixel of the drag."""
_SLOP = 5
"""Pixels that a click may slip by."""


class Mouse:
    def __init__(self, session: Session, screen: Screen) -> None:
        self._session, self._screen = session, screen
        self._pressed: tuple[int, int] = (0, 0)
        self._doing: str | None = None
        """`click`, which becomes `shove`, `orbit` or `pan` once the mouse moves; or `scrub`."""
        self._field = 0
        self._agent: int | None = None

    def handle(self, event: pygame.event.Event) -> None:
        view = self._session.view
        if event.type == pygame.MOUSEMOTION:
            self._move(event.pos)
            view.pointer = event.pos
        elif event.type == pygame.MOUSEBUTTONDOWN and event.button <= pygame.BUTTON_RIGHT:
            view.pointer = self._pressed = event.pos
            self._press(event.pos, event.button == pygame.BUTTON_LEFT)
        elif event.type == pygame.MOUSEBUTTONUP and event.button <= pygame.BUTTON_RIGHT:
            self._move(event.pos)
            self._release(event.pos)
        elif event.type == pygame.MOUSEWHEEL:
            index = self._screen.field_at(view.pointer)
            about = None if index is None or not view.pointer else self._screen.fields[index].metres(view.pointer)
            self._session.camera.zoom(1.15 ** max(-20, min(event.y, 20)), about)
        elif event.type == pygame.WINDOWLEAVE and self._doing is None:
            view.pointer = None

    def _press(self, at: tuple[int, int], left: bool) -> None:
        session, screen, view = self._session, self._screen, self._session.view
        self._doing = view.grabbed = None
        if left and (act := next((act for rect, act in reversed(screen.spots) if rect.collidepoint(at)), None)):
            act(session)
        elif left and screen.timeline is not None and screen.timeline.collidepoint(at):
            self._doing = "scrub"
            self._move(at)
        elif view.card or view.menu is not None:
            view.dismiss()
        elif (index := screen.field_at(at)) is not None:
            found = screen.fields[index].agent_at(at) if session.scene.setting.recorded is None else None
            self._doing, self._field, self._agent = "click" if left else "pan", index, found[1] if found else None

    def _move(self, at: tuple[int, int]) -> None:
        session, screen = self._session, self._screen
        if self._field >= len(screen.fields) or (self._agent or 0) >= len(session.scene.setting.world.fleet):
            self._doing, self._field, self._agent = None, 0, None  # the panes or the mission changed under the mouse
        if self._doing == "click" and math.dist(at, self._pressed) > _SLOP:
            self._doing = "shove" if self._agent is not None else "orbit" if session.scene.setting.spatial else "pan"
            session.view.grabbed = None if self._agent is None else (self._field, self._agent)
        if self._doing == "pan":
            session.camera.pan(screen.fields[self._field].lens.shift(np.subtract(self._pressed, at)))
            self._pressed = at
        elif self._doing == "orbit":
            session.camera.orbit(_ORBIT * (self._pressed[0] - at[0]), _ORBIT * (at[1] - self._pressed[1]))
            self._pressed = at
        elif self._doing == "scrub" and screen.timeline is not None:
            session.seek((at[0] - screen.timeline.left) / screen.timeline.width * (session.scene.setting.recorded or 0))

    def _release(self, at: tuple[int, int]) -> None:
        session, doing, self._doing = self._session, self._doing, None
        grabbed, session.view.grabbed = session.view.grabbed, None
        if doing == "click":
            session.go_to(self._screen.destination(self._field, at))
        elif doing == "shove" and grabbed is not None:
            field = self._screen.fields[self._field]
            held = field.panes[0].q[grabbed[1]]
            session.shove(grabbed[1], SHOVE * (field.metres(at, held) - held))
