"""Where everything goes: of all the ways to tile the window, the one that shows the mission largest."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pygame import Rect

from missions.viewer.camera import Camera
from missions.viewer.setting import Setting

HEADER = 32
"""The height of a pane's heading. A narrow pane needs a second line, for its status."""


@dataclass(frozen=True)
class Layout:
    title: Rect
    panes: list[Rect]
    standings: Rect
    charts: list[Rect]
    """Up to four: as many as can be read."""
    legend: Rect
    timeline: Rect
    toolbar: Rect


@lru_cache(1)
def arrange(
    size: tuple[int, int],
    px: Callable[[float], int],
    panes: int,
    runs: int,
    aspects: tuple[float, ...],
    rows: tuple[bool, bool],
) -> Layout:
    """For `panes` that show `runs` in views `aspects` times as wide as high.

    `rows` says whether there is a timeline, and whether a toolbar.
    """
    gap = px(8)
    page = Rect((0, 0), size).inflate(-2 * px(10), 0)
    heights = [px(46), 0, px(28), px(26) * rows[0], px(40) * rows[1]]
    heights[1] = page.height - sum(heights)
    title, body, legend, timeline, toolbar = (
        Rect(page.left, sum(heights[:index]), page.width, height) for index, height in enumerate(heights)
    )
    table = px(36 + 22 * runs)

    side = Rect(0, body.top, min(px(300), round(0.36 * body.width)), body.height)
    side.right = body.right
    rest = Rect(side.left, side.top + table + gap, side.width, side.height - table - gap)
    count = max(0, min(4, rest.height // px(100)))
    left = Rect(body.topleft, (body.width - side.width - gap, body.height))
    options = [(left, Rect(side.topleft, (side.width, table)), _tile(rest, count, 1, gap))]

    foot = Rect(body.left, 0, body.width, max(px(150), table))
    foot.bottom = body.bottom
    if foot.height < 0.4 * body.height and foot.width > px(900):
        rest = Rect(foot.left + side.width + gap, foot.top, foot.width - side.width - gap, foot.height)
        count = min(4, rest.width // px(200))
        top = Rect(body.topleft, (body.width, body.height - foot.height - gap))
        options.append((top, Rect(foot.topleft, (side.width, foot.height)), _tile(rest, count, count, gap)))

    def merit(layout: Layout) -> float:
        width, height = layout.panes[0].width, layout.panes[0].height - heading_height(layout.panes[0], px)
        cramped = min(1, width / px(300)) * min(1, max(height, 1) / px(130))
        return math.prod(max(1, min(width / aspect, height)) for aspect in aspects) ** (1 / len(aspects)) * cramped**2

    layouts = [
        Layout(title, _tile(area, panes, columns, gap), standings, charts, legend, timeline, toolbar)
        for area, standings, charts in options
        for columns in range(1, panes + 1)
        if -panes % columns == 0 or (panes > 3 and -panes % columns == 1)
    ]
    *quarters, spare = _tile(body, 4, 2, gap)
    if panes == 3 and spare.width > px(520) and spare.height > px(240):
        upper, lower = _tile(spare, 2, 1, gap)
        standings, first = _tile(upper, 2, 2, gap)
        charts = [first, *_tile(lower, count := min(3, lower.width // px(180)), count, gap)]
        layouts.append(Layout(title, quarters, standings, charts, legend, timeline, toolbar))
    return max(layouts, key=merit)


@lru_cache(1)
def aspects_of(setting: Setting) -> tuple[float, ...]:
    """Width over height of the whole mission, which counts twice, of its start, and of its largest formation.

    Among obstacles a wide view counts too, because it shows more of what is coming.
    """
    camera, extents, before = Camera(setting), [], setting.world.start
    for leg in setting.world.legs:
        jumps = leg.reference is None and leg.speed is None
        extents.append(camera.framing(np.vstack([before, leg.points]) if jumps else leg.points))
        before = leg.points
    whole, start = camera.framing(setting.outline), camera.framing(setting.world.start)
    views = [whole, whole, start, np.max(extents, axis=0)]
    return *(float(width / height) for width, height in views), *[1.5] * bool(setting.world.obstacles)


def heading_height(pane: Rect, px: Callable[[float], int]) -> int:
    return px(HEADER if pane.width >= px(740) else HEADER + 20)


def _tile(area: Rect, count: int, columns: int, gap: int) -> list[Rect]:
    rows = max(1, math.ceil(count / columns))
    width, height = (area.width + gap) // columns, (area.height + gap) // rows
    places = (divmod(index, columns) for index in range(count))
    return [Rect(area.x + column * width, area.y + row * height, width - gap, height - gap) for row, column in places]
