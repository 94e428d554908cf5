"""The window's loop: take the events, let time pass, draw."""

import time

import pygame

from missions.errors import printable
from missions.viewer.bindings import bound_to
from missions.viewer.display import INVISIBLE
from missions.viewer.draw.marks import icon
from missions.viewer.mouse import Mouse
from missions.viewer.playback import LONGEST_FRAME
from missions.viewer.screen import Screen
from missions.viewer.session import Session

FRAME = 1 / 60
UNPACED_FRAME = 0.5
"""The seconds that a frame stands for where nobody can see it."""


class Window:
    def __init__(self, session: Session, size: tuple[int, int], paced: bool | None = None) -> None:
        """By default it keeps to real time if it can be seen. Unpaced, each frame waits for its steps."""
        pygame.display.init()
        pygame.display.set_icon(icon())
        pygame.display.set_mode(size, pygame.RESIZABLE)
        pygame.key.set_repeat(350, 40)
        self.session, self.screen = session, Screen(controls=True)
        self.paced = pygame.display.get_driver() not in INVISIBLE if paced is None else paced
        self._mouse, self._held = Mouse(session, self.screen), set[int]()
        self._began, self._drawing = time.perf_counter(), 0.0
        self._draw()

    def frame(self) -> None:
        events, now = pygame.event.get(), time.perf_counter()
        elapsed, self._began = now - self._began, now
        for event in events:
            self._handle(event)
        if self.session.closed:
            return
        news = self._keep_time(elapsed) if self.paced else self.session.tick(UNPACED_FRAME)
        if news or events:
            self._draw()

    def rest(self) -> None:
        """Sleep until the next frame is due."""
        if self.paced or self.session.playback.paused:
            time.sleep(max(0.0, self._began + FRAME - time.perf_counter()))

    def _keep_time(self, elapsed: float) -> bool:
        """Where the frame rate cannot be kept, the steps get as much time as the picture takes."""
        session, before = self.session, self.session.scene
        budget = min(max(0.6 * FRAME, self._drawing + session.portraying), LONGEST_FRAME)
        news, gained = session.tick(min(elapsed, LONGEST_FRAME), budget), session.scene.t - before.t
        if not session.playback.paused and gained >= 0 and any(pane.state == "flying" for pane in before.panes):
            session.playback.note(elapsed, gained)
        return news

    def _handle(self, event: pygame.event.Event) -> None:
        if event.type == pygame.QUIT:
            self.session.closed = True
        elif event.type == pygame.KEYDOWN:
            binding = bound_to(self.session, event)
            repeated = event.key in self._held and pygame.key.get_pressed()[event.key]
            held = getattr(event, "mod", 0)  # AltGr, which types `[` on many keyboards, comes as Ctrl and right Alt
            combined = held & (pygame.KMOD_CTRL | pygame.KMOD_LALT | pygame.KMOD_GUI) and not held & pygame.KMOD_RALT
            self._held.add(event.key)
            if binding and binding.act and (binding.repeats or not repeated) and not combined:
                binding.act(self.session)
        elif event.type == pygame.KEYUP:
            self._held.discard(event.key)
        else:
            self._mouse.handle(event)

    def _draw(self) -> None:
        began, surface = time.perf_counter(), pygame.display.get_surface()
        caption = f"{printable(self.session.scene.setting.name[:80])} - formation-sim"
        if pygame.display.get_caption()[:1] != (caption,):
            pygame.display.set_caption(caption)
        surface.blit(self.screen.draw(self.session, surface.get_size()), (0, 0))
        pygame.display.flip()
        self._drawing = time.perf_counter() - began


def show(session: Session, size: tuple[int, int]) -> None:
    """Run a window until it is closed or the session is stopped. An unpaced one closes at the end."""
    try:
        window = Window(session, size)
        while not (session.closed or session.stopped() or (session.ended and not window.paced)):
            window.frame()
            window.rest()
    finally:
        pygame.display.quit()
        session.close()
