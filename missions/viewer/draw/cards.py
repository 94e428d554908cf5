"""The cards that lie over the panes: the scoreboard, an error, and the inspector of an agent."""

import math

import numpy as np
import pygame

from formation.arrays import Array
from missions.results import Results
from missions.results.table import table
from missions.viewer.draw.charts import excess
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.theme import ALARM, INK, MUTED, PAGE, RULE, tint
from missions.viewer.scene import Pane, Scene, deviations
from missions.viewer.setting import Setting


def centred(painter: Painter, width: int, height: int) -> pygame.Rect:
    """A floating card in the middle of the window. Gives its inside, which has this size."""
    veil = pygame.Surface(painter.canvas.get_size(), pygame.SRCALPHA)
    veil.fill((*PAGE, 90))
    painter.canvas.blit(veil, (0, 0))
    inside = pygame.Rect(0, 0, width, height)
    inside.center = painter.canvas.get_rect().center
    painter.floating(inside.inflate(painter.px(48), painter.px(36)))
    return inside


def verdict(results: Results) -> str:
    """The comparison in a sentence or two."""
    costs = {run: run.J for run in results.runs if run.status == "ok" and not run.partial and run.J is not None}
    if not costs:
        return "Stopped before the end." if results.partial else "No run reached the end."
    names = {run: row[0][:40] for run, row in zip(results.runs, table(results)[1], strict=True)}
    best, *others = sorted(costs, key=costs.__getitem__)
    if not others or not costs[best]:
        return f"{', '.join(names[run] for run in costs)} reached the end."
    second = others[0]
    more = excess(costs[second], costs[best]).replace("lowest", "the same")
    words = f"{names[best]} cost least. {names[second]} cost "
    words += f"{more[1:]} more" if more[0] == "+" else f"{more} as much" if more[-1] == "×" else more
    if best.links and second.links is not None and second.links < best.links:
        words += f", on {1 - second.links / best.links:.0%} fewer links"
    return words + "."


def draw_scoreboard(painter: Painter, results: Results, scene: Scene, hint: str) -> None:
    """The terminal's table, the best run first, with as many columns and rows as fit."""
    px, (width, height), (headings, rows) = painter.px, painter.canvas.get_size(), table(results)
    setting, priced = scene.setting, [f"{price}." for price in scene.prices[:3]]
    ranked = sorted(
        zip(results.runs, rows, strict=True),
        key=lambda pair: (pair[0].status != "ok", pair[0].J is None, pair[0].J or 0),
    )
    shown = ranked[: (height - px(210) - px(20) * len(priced)) // px(28)]
    widths = [
        min(px(220), max(painter.width(heading, 12), *(painter.width(row[index], 14, True) for _, row in shown)))
        + px(24)
        for index, heading in enumerate(headings)
    ]
    while sum(widths) > width - px(70):
        widths.pop()
    lines = painter.wrap(verdict(results), sum(widths), 17, True)[:2]
    notes = [line for words in priced for line in painter.wrap(words, sum(widths))]
    inside = centred(painter, sum(widths), px(24) * len(lines) + px(28) * len(shown) + px(20) * len(notes) + px(68))
    for index, line in enumerate(lines):
        painter.text(line, (inside.left, inside.top + px(12) + px(24) * index), 17, bold=True)
    y, edges = inside.top + px(24) * len(lines) + px(24), (inside.left + np.cumsum([0, *widths])).tolist()
    pygame.draw.line(painter.canvas, RULE, (inside.left, y + px(13)), (inside.right, y + px(13)))
    for run, row in [(None, headings), *shown]:
        if run is shown[0][0] and run is not None and run.status == "ok":
            stripe = pygame.Rect(inside.left - px(8), y - px(12), inside.width + px(16), px(25))
            painter.card(stripe, tint(setting.colours[run.controller], 0.12), None, 6)
        for index, (text, room) in enumerate(zip(row, widths, strict=False)):
            colour = MUTED if run is None else INK if index else setting.colours[run.controller]
            colour = ALARM if run and index == 1 and text not in ("ok", "partial") else colour
            x, anchor = (edges[index], "midleft") if index < 2 else (edges[index + 1], "midright")
            painter.text(text, (x, y), 14 if run else 12, colour, bool(run) and index in (0, 2), anchor, room - px(12))
        y += px(28)
    for line in notes:
        painter.text(line, (inside.left, y + px(2)))
        y += px(20)
    more = f"And {len(ranked) - len(shown)} more runs. " * (len(ranked) > len(shown))
    painter.text(more + hint, (inside.left, y + px(4)), 12, MUTED, room=inside.width)


def draw_error(painter: Painter, error: str) -> None:
    px, (width, height) = painter.px, painter.canvas.get_size()
    room, most = min(px(760), width - px(90)), (height - px(170)) // px(19)
    lines = [line for problem in error.splitlines()[:most] for line in [*painter.wrap(problem, room), ""]][:-1]
    if len(lines) > most:
        lines[most - 1 :] = ["… and more: `formation-sim check` lists them all."]
    inside = centred(painter, room, px(19) * len(lines) + px(66))
    painter.text("That did not work", (inside.left, inside.top + px(12)), 17, ALARM, True)
    for index, line in enumerate(lines):
        painter.text(line, (inside.left, inside.top + px(44) + px(19) * index))
    painter.text("Nothing was changed. Esc closes this.", (inside.left, inside.bottom - px(6)), 12, MUTED)


def facts(pane: Pane, agent: int) -> dict[str, str]:
    """What the inspector says of the agent with this index."""
    tracking, shape = deviations(pane.q - pane.h)
    rows = {
        "position": f"({', '.join(f'{value:.2f}' for value in pane.q[agent])}) m",
        "off target": f"{tracking[agent]:.3g} m",
        "out of shape": f"{shape[agent]:.3g} m",
        "speed": f"{math.hypot(*pane.v[agent]):.3g} m/s",
        "force": f"{math.hypot(*pane.u[agent]):.3g} N",
    }
    rows["true mass"] = f"{_diagonal(pane.fleet.mass[agent])} kg"
    if pane.masses is not None:
        for axis, (mass, low, high) in zip("xyz", pane.masses[:, agent].T.tolist(), strict=False):
            known = f"{mass:.4g} ± {(high - low) / 2:.2g} kg" if high < 2 * mass else f"at least {low:.2g} kg"
            rows[f"estimate along {axis}"] = known
    rows["true damping"] = f"{_diagonal(pane.fleet.damping[agent])} N s/m"
    if pane.damping is not None:
        rows["estimated damping"] = f"{_diagonal(pane.damping[agent])} N s/m"
    if pane.labels is not None:
        phase = f", {pane.learning[pane.labels[agent]][0]}" if pane.labels[agent] < len(pane.learning) else ""
        rows["cluster"] = f"{pane.labels[agent] + 1}{phase}"
    return rows


def draw_inspector(painter: Painter, at: tuple[int, int], pane: Pane, agent: int, setting: Setting) -> None:
    px, rows = painter.px, facts(pane, agent)
    title = f"{'Leader' if pane.cost.leaders[agent] else 'Agent'} {agent + 1} under {pane.active}"
    names, values = (max(painter.width(text, 12) for text in texts) for texts in (rows, rows.values()))
    rect = pygame.Rect(
        at[0] + px(22), at[1] + px(18), names + max(values, px(112)) + px(38), px(18) * len(rows) + px(40)
    )
    if rect.right > painter.canvas.get_width():
        rect.right = at[0] - px(22)
    rect.clamp_ip(painter.canvas.get_rect())
    painter.floating(rect)
    left = rect.left + px(12)
    painter.text(title, (left, rect.top + px(18)), 13, setting.colours[pane.active], True, room=rect.width - px(24))
    for index, (name, value) in enumerate(rows.items()):
        painter.text(name, (left, y := rect.top + px(40) + px(18) * index), 12, MUTED)
        painter.text(value, (left + names + px(14), y), 12)


def _diagonal(matrix: Array) -> str:
    """Along each axis, or one number where they read the same."""
    return ", ".join(dict.fromkeys(f"{value:.4g}" for value in np.diag(matrix)))
