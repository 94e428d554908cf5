"""The whole picture of a session, for the window and for a video, and where things were put."""

from functools import lru_cache, partial

import numpy as np
import pygame

from formation.arrays import Array
from missions.viewer.controls import Spot, draw_help, draw_menu, draw_timeline, draw_toolbar
from missions.viewer.draw import marks, strokes
from missions.viewer.draw.banners import draw_legend, draw_notice, draw_title
from missions.viewer.draw.cards import draw_error, draw_inspector, draw_scoreboard
from missions.viewer.draw.charts import charts_of, draw_chart, draw_standings
from missions.viewer.draw.field import Field
from missions.viewer.draw.heading import draw_figures, draw_name, draw_remarks, draw_status
from missions.viewer.draw.layout import HEADER, Layout, arrange, aspects_of, heading_height
from missions.viewer.draw.masses import draw_masses
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.scenery import Scenery
from missions.viewer.draw.theme import GRID, INK, MUTED, PAGE, SHADOW
from missions.viewer.inset import Inset
from missions.viewer.scene import Pane
from missions.viewer.session import Session
from missions.viewer.view import PANES

SMALLEST = (640, 360)
"""A smaller window shows a corner of this much."""

_LIVE_HINT = "Click to send the formation · drag an agent to shove it · H for help"
_SPATIAL_HINT = "Drag to orbit · click to send the formation · H for help"
_REPLAY_HINT = "A recording: drag the timeline to scrub · H for help"


class Screen:
    def __init__(self, controls: bool) -> None:
        self._controls, self._painter = controls, Painter(SMALLEST)
        self.fields: list[Field] = []
        self.map: Field | None = None
        """The whole mission, in a corner of the first field."""
        self._inset, self._scenery = Inset(), lru_cache(1)(Scenery)
        self.spots: list[Spot] = []
        self.timeline: pygame.Rect | None = None

    def field_at(self, at: tuple[int, int] | None) -> int | None:
        return next((index for index, field in enumerate(self.fields) if at and field.rect.collidepoint(at)), None)

    def destination(self, index: int, at: tuple[int, int]) -> Array:
        """Where a click in this field, or on the map in it, sends the formation."""
        return (self.map if self.map and self.map.rect.collidepoint(at) else self.fields[index]).destination(at)

    def draw(self, session: Session, size: tuple[int, int]) -> pygame.Surface:
        size = max(size[0], SMALLEST[0]), max(size[1], SMALLEST[1])
        if self._painter.canvas.get_size() != size:
            self._painter = Painter(size)
        painter, scene, view, shown = self._painter, session.scene, session.view, session.shown
        groups = [shown] if "overlay" in view.layers else [[pane] for pane in shown]
        rows = self._controls and scene.setting.recorded is not None, self._controls
        layout = arrange(size, painter.px, len(groups), len(shown), aspects_of(scene.setting), rows)

        painter.canvas.fill(PAGE)
        draw_title(painter, layout.title, scene, session.playback, view.page)
        self._place_fields(session, layout, groups)
        inspected = self._inspected(session)
        names = []
        for rect, field in zip(layout.panes, self.fields, strict=True):
            painter.card(rect)
            field.draw(painter, view.layers, inspected[1] if inspected else None)
            if self.map and field is self.fields[0]:
                instant = [(pane.run, round(10 * pane.t)) for pane in shown]
                mapped = self.map.scenery, instant, field.lens.overhead and field.lens
                painter.unless_same(self.map.rect, mapped, partial(self.map.draw_as_map, painter, field.lens))
            draw_remarks(painter, field.rect, field.panes, scene, "links" in view.layers)
            names += self._draw_heading(session, rect, field)
        draw_standings(painter, layout.standings, shown, scene)
        charted = scene.setting, [(pane.run, pane.history and len(pane.history.t)) for pane in shown]
        for rect, chart in zip(layout.charts, charts_of(shown), strict=False):
            if chart == "masses":
                estimates = [None if pane.masses is None else (pane.masses.tobytes(), pane.fleet) for pane in shown]
                painter.unless_same(rect, estimates, partial(draw_masses, painter, rect, shown, scene))
            else:
                painter.unless_same(rect, (chart, charted), partial(draw_chart, painter, rect, chart, shown, scene))
        hint = self._draw_controls(session, layout, names) if self._controls else ""
        draw_legend(painter, layout.legend, scene, view.layers, hint)
        self._draw_on_top(session, names, inspected)
        draw_notice(
            painter, (size[0] // 2, layout.legend.bottom), view, session.source.doing, session.waited * session.busy
        )
        return painter.canvas

    def _place_fields(self, session: Session, layout: Layout, groups: list[list[Pane]]) -> None:
        px = self._painter.px
        top = px(HEADER) if len(groups[0]) > 1 else heading_height(layout.panes[0], px)
        rects = [pygame.Rect(r.x + 3, r.y + top, r.w - 6, max(1, r.h - top - 3)) for r in layout.panes]
        scenery = self._scenery(session.camera.lens(rects[0].size), session.scene.setting, self._painter.unit)
        self.fields = [Field(rect, scenery, panes) for rect, panes in zip(rects, groups, strict=True)]
        self.map = self._inset.place(self._painter, self.fields[0], session)

    def _inspected(self, session: Session) -> tuple[Pane, int] | None:
        view, index = session.view, self.field_at(session.view.pointer)
        if index is None or view.pointer is None or view.card or view.menu is not None or view.grabbed:
            return None
        return self.fields[index].agent_at(view.pointer)

    def _draw_heading(self, session: Session, rect: pygame.Rect, field: Field) -> list[pygame.Rect]:
        """Gives the places of the runs' names."""
        painter, scene, panes, names = self._painter, session.scene, field.panes, list[pygame.Rect]()
        px, swappable = painter.px, scene.setting.recorded is None
        strip = pygame.Rect(rect.topleft, (rect.width, px(HEADER)))
        pygame.draw.line(painter.canvas, GRID, field.rect.topleft, field.rect.topright)
        for pane in panes:
            left = names[-1].right + px(8) if names else strip.left
            share = strip.width // len(panes) if len(panes) > 1 else max(strip.width // 2, min(strip.width, px(170)))
            room = pygame.Rect(left, strip.top, share - px(8), strip.height)
            number = session.shown.index(pane) + 1 if self._controls and swappable else None
            names.append(draw_name(painter, room, pane, scene, number))
        if len(panes) == 1:
            rest = pygame.Rect(names[0].topright, (strip.right - names[0].right, strip.height))
            status = pygame.Rect(
                rest.left + px(12), 0, draw_figures(painter, rest, panes[0]) - rest.left - px(12), px(18)
            )
            status.centery = strip.centery + 1
            if field.rect.top > strip.bottom:
                status.update(strip.left + px(12), strip.bottom - px(3), strip.width - px(24), px(18))
            draw_status(painter, status, panes[0], scene, "links" in session.view.layers)
        return names

    def _draw_controls(self, session: Session, layout: Layout, names: list[pygame.Rect]) -> str:
        """Gives the hint to show."""
        self.spots, hint = draw_toolbar(self._painter, layout.toolbar, session)
        if (length := session.scene.setting.recorded) is not None:
            self.timeline = draw_timeline(self._painter, layout.timeline, session.scene.t, length)
            return hint or _REPLAY_HINT
        if session.view.menu is None:
            self.spots += [(rect, partial(Session.choose, number=number)) for number, rect in enumerate(names, 1)]
        return hint or (_SPATIAL_HINT if session.scene.setting.spatial else _LIVE_HINT)

    def _draw_on_top(self, session: Session, names: list[pygame.Rect], inspected: tuple[Pane, int] | None) -> None:
        painter, scene, view = self._painter, session.scene, session.view
        if view.grabbed and view.pointer and view.grabbed[0] < len(self.fields):
            held, agent = self.fields[view.grabbed[0]], view.grabbed[1]
            pull = np.array([view.pointer]) - held.pixels(held.panes[0].q[[agent]])
            for field in self.fields:
                start = field.lens.pixels(field.panes[0].q[[agent]])
                strokes.arrows(painter.canvas.subsurface(field.rect), start, pull, INK, 2 * painter.unit)
        elif not inspected:
            self._draw_destination(session)
        if inspected and view.pointer:
            for field in self.fields:
                points = field.lens.pixels(np.array([pane.q[inspected[1]] for pane in field.panes]))
                radius = inspected[0].fleet.radius[inspected[1]] * field.lens.scale + painter.px(8)
                marks.discs(painter.canvas.subsurface(field.rect), points, radius, [INK], ring=1.25)
            draw_inspector(painter, view.pointer, *inspected, scene.setting)
        if view.menu is not None:
            self.spots += draw_menu(painter, names[view.menu % PANES], session)
        elif view.card == "help":
            draw_help(painter, session)
        elif view.card == "error":
            draw_error(painter, view.error)
        elif view.card == "scores" and scene.results is not None:
            hint = " Esc closes this; R restarts." * self._controls
            draw_scoreboard(painter, scene.results, scene, f"Lower J is better.{hint}")

    def _draw_destination(self, session: Session) -> None:
        """In a slanted view, a line from the pointer down to the spot that a click would send the formation over."""
        view, setting, index = session.view, session.scene.setting, self.field_at(session.view.pointer)
        if index is None or view.pointer is None or view.card or view.menu is not None or setting.recorded is not None:
            return
        field = self.fields[index]
        if not field.lens.overhead and not (self.map and self.map.rect.collidepoint(view.pointer)):
            point, surface = field.destination(view.pointer), self._painter.canvas.subsurface(field.rect)
            ends = field.lens.pixels(np.array([point, setting.lifted(point)]))
            marks.ovals(surface, ends[1:], self._painter.px(8), 0.4, SHADOW)
            strokes.dashes(surface, ends, MUTED, 1.0, 3, 1.0)
