"""Draw the manual's pictures again: `python docs/images/redraw.py`, or name some, as `course.gif`."""

import io
import sys
from functools import cache
from pathlib import Path

from PIL import Image

from missions import Results, run_mission, viewer
from missions.runner import Comparison, prepare
from missions.viewer.session import Session
from missions.viewer.sources.live import Live

WINDOWS = {"window": ("passage", 11.0), "window-learning": ("in-flight", 3.0), "window-space": ("sky-show", 21.5)}
"""The mission and the second that each screenshot shows."""
PLOTS = {
    "course": ("paths",),
    "sky-show": ("formations", "heights"),
    "paper": ("forces", "costs", "clusters", "links"),
    "in-flight": ("errors", "masses", "learning"),
}
SIZE = (1100, 660)


def screenshot(mission: str, t: float) -> Image.Image:
    import pygame

    from missions.viewer.screen import Screen

    session = Session(Live(Comparison(prepare(mission))), 1.0, lambda: False)
    while session.scene.t < t and not session.ended:
        session.tick(0.1)
    session.close()
    return Image.frombytes("RGB", SIZE, pygame.image.tobytes(Screen(controls=True).draw(session, SIZE), "RGB"))


@cache
def flown(mission: str) -> Results:
    return run_mission(mission)


def plot(mission: str, name: str) -> Image.Image:
    flown(mission).plot(name).savefig(file := io.BytesIO(), format="png", dpi=100)
    return Image.open(file).convert("RGB")


def redraw(name: str) -> None:
    path = Path(__file__).with_name(name)
    if name == "course.gif":
        viewer.film(Comparison(prepare("course")), path, lambda: False, size=(1024, 560), speed=3, views=["fit"])
        return
    mission = next((mission for mission, stems in PLOTS.items() if path.stem in stems), None)
    picture = plot(mission, path.stem) if mission else screenshot(*WINDOWS[path.stem])
    picture.save(path, optimize=True)


if __name__ == "__main__":
    stems = [*WINDOWS, *(stem for some in PLOTS.values() for stem in some)]
    for name in sys.argv[1:] or ["course.gif", *(f"{stem}.png" for stem in stems)]:
        redraw(name)
        print(name, flush=True)
