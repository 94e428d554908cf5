"""The window's frames a second.

A frame is the window's own at 1280 × 720: events, the steps that keep the flight in real time, and the drawing. Rates
are frames to a CPU second, of both threads together. Set SDL_VIDEODRIVER to include a real display's cost.
"""

import os
import time
from collections.abc import Iterator
from typing import Any

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

from benchmarks.measure import Row, report
from missions.runner import Comparison, prepare
from missions.viewer.session import Session
from missions.viewer.sources.live import Live
from missions.viewer.window import UNPACED_FRAME, Window

SIZE = (1280, 720)


def in_space(count: int) -> dict[str, Any]:
    """A sphere that flies in gusts past pillars and over a wall, in an arena."""
    radius = 0.35 * count**0.5
    sphere = {"shape": "sphere", "radius": radius}
    pillars = [{"circle": {"center": [x, y * (radius + 2)], "radius": 0.5}} for x in (4, 8, 12) for y in (-1, 1)]
    return {
        "dimensions": 3,
        "agents": {"count": count},
        "graph": {"nearest": 4},
        "leaders": {"count": max(3, count // 10)},
        "weights": {"leader": 10},
        "disturbances": [{"type": "gust", "amplitude": [0.2, 0.2, 0.1]}],
        "obstacles": [*pillars, {"polygon": [[6, -2], [7, -2], [7, 2], [6, 2]], "height": 1}],
        "arena": {"circle": {"center": [8, 0], "radius": radius + 12}},
        "start": sphere | {"center": [0, 0, radius + 2]},
        "waypoints": [sphere | {"center": [16, 0, radius + 3], "speed": 1.5, "duration": 11}],
    }


def measure(mission: str | dict[str, Any], runs: list[str], fps: int, seconds: float) -> tuple[float, float]:
    """Frames a second over `seconds` of flight shown at `fps`, and the seconds that the last picture takes to draw."""
    session = Session(Live(Comparison(prepare(mission, runs))), 1 / (fps * UNPACED_FRAME), lambda: False)
    window = Window(session, SIZE, paced=False)
    session.camera.spinning = session.scene.setting.spatial
    while session.scene.t == 0:
        session.tick(UNPACED_FRAME)
    frames, began = 0, time.process_time()
    while session.scene.t < seconds:
        window.frame()
        frames += 1
    flown = time.process_time()
    for _ in range(20):
        window.screen.draw(session, SIZE)
    drawn = time.process_time()
    session.close()
    return frames / (flown - began), (drawn - flown) / 20


def rows() -> Iterator[Row]:
    yield "3 panes of 12 agents: frames a second", measure("paper", ["lqr", "ren", "hrl"], 60, 29)[0], ">=", 60
    rate, small = measure("thousand", ["hrl"], 30, 10)
    yield "1 pane of 1,000 agents: frames a second", rate, ">=", 30
    for count, runs, fps in ((12, ["lqr", "ren", "hlqr"], 60), (1000, ["hlqr"], 30)):
        what = f"3-D, orbiting: {len(runs)} pane{'s' * (len(runs) > 1)} of {count:,} agents: frames a second"
        yield what, measure(in_space(count), runs, fps, 10)[0], ">=", fps
    rate, large = measure("ten-thousand", ["hrl"], 30, 4)
    yield "1 pane of 10,000 agents, 1/30 s each: frames a second", rate, ">=", 10
    yield f"drawing 10,000 ({1e3 * large:.1f} ms) over 1,000 ({1e3 * small:.1f} ms)", large / small, "<=", 12


def main() -> int:
    return report(rows)
