"""Every action, once: the keys, the buttons and the help are all made from this table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pygame

from missions.errors import InputError
from missions.results.writing import atomically, claim, file_stems
from missions.viewer.lens import SIDE, SLANTED, TOP, Angles
from missions.viewer.session import Session

SKIP = 2.0
"""Seconds that a key moves a replay by."""


@dataclass(frozen=True)
class Binding:
    keys: str
    """pygame's names, with spaces between. The help shows the first, unless there is a `gesture`."""
    help: str
    act: Callable[[Session], object] | None = None
    button: str = ""
    lit: Callable[[Session], bool] = lambda session: False
    only: str = ""
    """`live`, `replay`, or `3-D`."""
    gesture: str = ""
    repeats: bool = False
    """Whether holding the key acts again and again."""

    @property
    def label(self) -> str:
        return self.gesture or self.keys.split()[0].capitalize()


def _layer(key: str, layer: str, about: str) -> Binding:
    return Binding(key, about, lambda s: s.view.toggle(layer), layer.capitalize(), lambda s: layer in s.view.layers)


def _pan(key: str, x: int, y: int) -> Binding:
    def act(session: Session) -> None:
        camera = session.camera
        camera.pan(camera.extent.min() / 10 * np.array([x, y]) @ camera.angles.axes(len(camera.center))[:2])

    return Binding(key, "", act, repeats=True)


def _look(key: str, angles: Angles, button: str, about: str) -> Binding:
    return Binding(key, about, lambda s: s.camera.look(angles), button, lambda s: s.camera.aim == angles, "3-D")


def _turn(session: Session, pages: int) -> None:
    session.view.turn(pages, len(session.scene.panes), len(session.scene.setting.types))


def _scores(session: Session) -> None:
    if session.scene.results is None:
        session.view.say("The scoreboard comes when every run has ended")
    else:
        session.view.toggle_card("scores")


def _screenshot(session: Session) -> None:
    """Save the window under the first free number, in the working directory."""
    name, number = session.scene.setting.name, 1
    while (path := Path(f"{file_stems([name])[name]}-{number:03}.png")).exists():
        number += 1
    try:
        claim(path, overwrite=False)
        with atomically(path) as draft, draft.open("wb") as file:
            pygame.image.save(pygame.display.get_surface(), file, "png")
        session.view.say(f"Saved {path}")
    except (InputError, pygame.error) as error:
        session.view.card, session.view.error = "error", str(error)


def _quit(session: Session) -> None:
    session.closed = True


GROUPS: dict[str, tuple[Binding, ...]] = {
    "Time": (
        Binding("space", "pause, or go on", lambda s: s.playback.toggle(), "Pause", lambda s: s.playback.paused),
        Binding("n .", "take one step", lambda s: s.playback.step(), "Step", repeats=True),
        Binding("r home", "restart", Session.restart, "Restart"),
        Binding("- [-]", "slower", lambda s: s.playback.slower(), "Slower"),
        Binding("+ = [+]", "faster", lambda s: s.playback.faster(), "Faster"),
        Binding("[", f"back {SKIP:g} s", lambda s: s.seek(s.scene.t - SKIP), only="replay", repeats=True),
        Binding("]", f"forward {SKIP:g} s", lambda s: s.seek(s.scene.t + SKIP), only="replay", repeats=True),
        Binding("", "scrub", only="replay", gesture="Timeline"),
    ),
    "Camera": (
        Binding("c", "follow the fleets", lambda s: s.camera.follow(), "Follow", lambda s: s.camera.mode == "follow"),
        Binding("f", "fit the whole mission", lambda s: s.camera.fit(), "Fit", lambda s: s.camera.mode == "fit"),
        _look("v", SLANTED, "Slant", "look from a slant"),
        _look("w", TOP, "Top", "look from the top"),
        _look("e", SIDE, "Side", "look from the side"),
        Binding("a", "circle slowly", lambda s: s.camera.spin(), only="3-D"),
        Binding("", "orbit around the fleet", only="3-D", gesture="Drag"),
        Binding("z", "zoom in (or the wheel)", lambda s: s.camera.zoom(1.25), repeats=True),
        Binding("x", "zoom out", lambda s: s.camera.zoom(0.8), repeats=True),
        Binding("", "pan (or right-drag)", gesture="Arrows"),
        *(_pan(*arrow) for arrow in (("left", -1, 0), ("right", 1, 0), ("up", 0, 1), ("down", 0, -1))),
    ),
    "Show": (
        _layer("o", "overlay", "all controllers in one pane"),
        _layer("g", "graph", "the formation graph"),
        _layer("l", "links", "the links that the gain uses"),
        _layer("u", "forces", "the applied forces"),
        _layer("d", "disturbances", "the disturbances"),
        _layer("t", "trails", "the trails"),
        Binding("p", "the planned path and the map", lambda s: s.view.toggle("plan")),
        Binding("tab page_down", "the next six runs", lambda s: _turn(s, 1)),
        Binding("page_up", "", lambda s: _turn(s, -1)),
    ),
    "Fleet": (
        Binding("", "inspect an agent", gesture="Hover"),
        Binding("", "send the formation there", only="live", gesture="Click"),
        Binding("", "shove an agent", only="live", gesture="Drag"),
        Binding("", "swap that pane's controller", only="live", gesture="1 to 6"),
        *(Binding(f"{n} [{n}]", "", partial(Session.choose, number=n), only="live") for n in range(1, 10)),
    ),
    "Window": (
        Binding("b", "the scoreboard", _scores, "Scores", lambda s: s.view.card == "scores"),
        Binding("s f12", "save a screenshot", _screenshot, "Screenshot"),
        Binding("m f5", "reload the mission file", Session.reload, "Reload", only="live"),
        Binding("h f1 ?", "this help", lambda s: s.view.toggle_card("help"), "Help", lambda s: s.view.card == "help"),
        Binding("escape", "close a card or a menu", lambda s: s.view.dismiss()),
        Binding("q", "quit", _quit),
    ),
}


def bindings(session: Session) -> dict[str, list[Binding]]:
    """Those that apply to this session, by group."""
    setting = session.scene.setting
    modes = "", "live" if setting.recorded is None else "replay", "3-D" * setting.spatial
    return {title: [binding for binding in group if binding.only in modes] for title, group in GROUPS.items()}


def bound_to(session: Session, event: pygame.event.Event) -> Binding | None:
    """By the character that was typed, which suits any keyboard's layout, or else by the key's name."""
    by_name = {key: b for group in bindings(session).values() for b in group for key in b.keys.split()}
    typed, name = getattr(event, "unicode", "").lower(), pygame.key.name(event.key).replace(" ", "_")
    return by_name.get(typed) or by_name.get(name)
