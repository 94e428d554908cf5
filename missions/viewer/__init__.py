"""The window and the video. pygame is loaded only when one of them is asked for.

A source (a live comparison, or a saved run) gives scenes; a session plays it; a screen draws the session, for the
window and the video alike.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from formation.simulator import Simulator
from missions.runner import Comparison
from missions.viewer.display import no_display
from missions.viewer.encoders import check_video
from missions.viewer.session import Session
from missions.viewer.sources.live import Live
from missions.viewer.sources.recorded import Recorded

__all__: list[str] = []

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

Size = tuple[int, int]
Stopped = Callable[[], bool]


def render(simulator: Simulator, size: Size = (640, 480)) -> np.ndarray:
    """The whole mission with the fleet as it stands, as RGB bytes (height, width, 3). It needs no display."""
    from missions.viewer.frame import draw_frame

    return draw_frame(simulator, size)


def watch(
    comparison: Comparison,
    reload: Callable[[], Comparison],
    stopped: Stopped,
    *,
    size: Size = (1280, 720),
    speed: float = 1.0,
    views: Sequence[str] = (),
) -> Comparison:
    """Fly in a window until it is closed or `stopped`, and give the comparison then in force, between two steps.

    `reload` reads the mission again; the window shows its `InputError`.
    """
    from missions.viewer.window import show

    live = Live(comparison, reload)
    show(Session(live, speed, stopped, views), size)
    return live.comparison


def film(
    comparison: Comparison,
    path: Path,
    stopped: Stopped,
    *,
    size: Size,
    speed: float,
    fps: int | None = None,
    views: Sequence[str] = (),
) -> None:
    """Fly to the end, or until `stopped`, with no display, and write a GIF or an MP4 in place of any file there."""
    from missions.viewer.video import record

    record(Session(Live(comparison), speed, stopped, views), path, size, fps)


def watch_saved(folder: Path, stopped: Stopped, *, size: Size, speed: float, views: Sequence[str] = ()) -> None:
    """As `watch`, for what `run --out` saved."""
    from missions.viewer.window import show

    show(Session(Recorded(folder), speed, stopped, views), size)


def film_saved(
    folder: Path,
    path: Path,
    stopped: Stopped,
    *,
    size: Size,
    speed: float,
    fps: int | None = None,
    views: Sequence[str] = (),
) -> None:
    """As `film`, for what `run --out` saved."""
    from missions.viewer.video import record

    record(Session(Recorded(folder), speed, stopped, views), path, size, fps)
