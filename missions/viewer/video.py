"""Film a session: the window's picture without its buttons, at an exact frame rate."""

from collections.abc import Iterator
from pathlib import Path

import pygame

from missions.results.writing import atomically
from missions.viewer.draw.theme import INKS
from missions.viewer.encoders import check_video, write_gif, write_mp4
from missions.viewer.screen import Screen
from missions.viewer.session import Session

CLOSING = 3.0
"""Seconds for which the scoreboard stays."""


def record(session: Session, path: Path, size: tuple[int, int], fps: int | None) -> None:
    """A session that is stopped leaves what was filmed so far."""
    check_video(path, fps)
    gif = path.suffix.lower() == ".gif"
    fps = fps or (20 if gif else 30)
    try:
        with atomically(path) as draft:
            frames = _frames(session, size, fps)
            if gif:
                write_gif(draft, frames, size, fps, [*INKS, *session.scene.setting.colours.values()])
            else:
                write_mp4(draft, frames, size, fps)
    finally:
        session.close()


def _frames(session: Session, size: tuple[int, int], fps: int) -> Iterator[bytes]:
    screen = Screen(controls=False)

    def picture(elapsed: float) -> bytes:
        session.tick(elapsed)
        canvas = screen.draw(session, size)
        return pygame.image.tobytes(canvas.subsurface((0, 0), size), "RGB")

    yield (frame := picture(0.0))
    while not (session.ended or session.closed or session.stopped()):
        yield (frame := picture(1 / fps))
    yield from [frame] * round(CLOSING * fps * session.ended)
