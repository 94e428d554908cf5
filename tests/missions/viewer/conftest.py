import numpy as np
import pygame
import pytest

from missions.runner import Comparison, prepare
from missions.viewer.session import Session
from missions.viewer.sources.live import Live
from missions.viewer.window import Window


@pytest.fixture
def mission():
    """Four agents, two clusters, a rehearsal of 2.4 s and a flight of 4 s."""
    return {
        "name": "small",
        "agents": {"mass": [1, 2, 1.5, 3]},
        "leaders": [1, 4],
        "graph": "line",
        "start": {"points": [[0, 0], [1, 1], [2, 0], [3, 1]]},
        "waypoints": [{"points": [[3, 1], [4, 2], [5, 1], [6, 2]], "duration": 4}],
        "disturbances": [{"type": "sine", "amplitude": [0.3, 0.2]}],
        "simulation": {"step": 0.04},
        "controllers": {"lqr": {}, "ren": {}, "hrl": {"learner": "identify", "clusters": [[1, 2], [3, 4]]}},
    }


class User:
    """Works a window through pygame's event queue. Each action is followed by a frame."""

    def __init__(self, window):
        self.window, self.session, self.screen, self.view = window, window.session, window.screen, window.session.view

    @property
    def scene(self):
        return self.session.scene

    def post(self, kind, **details):
        pygame.event.post(pygame.event.Event(kind, details))

    def press(self, *names):
        for name in names:
            self.post(pygame.KEYDOWN, key=pygame.key.key_code(name))
            self.post(pygame.KEYUP, key=pygame.key.key_code(name))
        self.window.frame()

    def hover(self, at):
        self.post(pygame.MOUSEMOTION, pos=at)
        self.window.frame()

    def drag(self, start, end, button=1):
        self.post(pygame.MOUSEBUTTONDOWN, pos=start, button=button)
        self.hover(end)
        self.post(pygame.MOUSEBUTTONUP, pos=end, button=button)
        self.window.frame()

    def click(self, at):
        self.post(pygame.MOUSEBUTTONDOWN, pos=at, button=1)
        self.post(pygame.MOUSEBUTTONUP, pos=at, button=1)
        self.window.frame()

    def pixel(self, point, field=0):
        return tuple(self.screen.fields[field].pixels(np.array(point, float)).round().astype(int).tolist())

    def until(self, reached):
        for _ in range(2000):
            if reached():
                return
            self.window.frame()
            self.window.rest()
        raise AssertionError("the window never got there")

    def pause_at(self, t):
        self.until(lambda: self.scene.t >= t)
        self.press("space")

    def settle(self):
        self.until(lambda: not self.session.camera.track(self.session.shown, 1.0))
        self.hover((0, 0))

    def picture(self, rect=None):
        surface = pygame.display.get_surface()
        return pygame.surfarray.array3d(surface.subsurface(rect or surface.get_rect()))


@pytest.fixture
def use():
    """Open a window on a mission's keys, or on a source."""
    sessions = []

    def open_window(source, size=(1024, 640), reload=None, paced=None):
        source = Live(Comparison(prepare(source)), reload) if isinstance(source, dict) else source
        sessions.append(Session(source, 1.0, lambda: False))
        window = Window(sessions[-1], size, paced)
        pygame.event.clear()
        return User(window)

    yield open_window
    for session in sessions:
        session.close()
    pygame.display.quit()


@pytest.fixture
def user(use, mission):
    """A window that is paused one second into the flight."""
    user = use(mission)
    user.pause_at(1)
    user.settle()
    return user


@pytest.fixture
def written(monkeypatch):
    """Every line of text that is drawn, with its place."""
    from missions.viewer.draw.painter import Painter

    lines, draw = [], Painter.text

    def text(painter, words, *rest, **options):
        lines.append((words, draw(painter, words, *rest, **options)))
        return lines[-1][1]

    monkeypatch.setattr(Painter, "text", text)
    return lines
