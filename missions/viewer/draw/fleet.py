"""A fleet, layer by layer. Detail that would be too small to see is left out."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pygame

from formation.arrays import Array, Indices, Mask, lengths
from missions.results.palette import Colour
from missions.viewer.draw import marks, strokes
from missions.viewer.draw.graphs import cluster_shades, edges_of
from missions.viewer.draw.scenery import Scenery
from missions.viewer.draw.theme import ALARM, CLUSTERS, FAINT, FILTER, INK, MUTED, PAPER, PLAN, SHADOW, WIND, tint
from missions.viewer.lens import Lens
from missions.viewer.scene import Pane
from missions.viewer.setting import Setting

_TRAIL_POINTS = 900
_BANDED_EDGES = 400
_FEW_EDGES = 50
"""So many are quicker to draw one by one. Such lines are opaque, which suits only a view without cluster bands."""
_STEMMED = 30
"""The most agents that are each joined to their shadow by a line."""
_HAZE = (1.0, 0.85, 0.7, 0.55, 0.3)
"""The strength of an agent's colour, from the nearest to the farthest, and then behind an obstacle."""


@dataclass(frozen=True, eq=False)
class Portrait:
    """One run's fleet through a lens."""

    surface: pygame.Surface
    scenery: Scenery
    pane: Pane
    colour: Colour
    unit: float

    @property
    def lens(self) -> Lens:
        return self.scenery.lens

    @property
    def setting(self) -> Setting:
        return self.scenery.setting

    @cached_property
    def points(self) -> Array:
        return self.lens.pixels(self.pane.q)

    @cached_property
    def pitch(self) -> float:
        """Pixels between neighbours."""
        return self.setting.spacing * self.lens.scale

    @cached_property
    def radius(self) -> Array:
        """True to scale, unless that would be hard to see."""
        return np.maximum(self.pane.fleet.radius * self.lens.scale, np.clip(0.3 * self.pitch, 1.0, 5 * self.unit))

    @cached_property
    def hidden(self) -> Mask:
        return self.scenery.hides(self.pane.q)

    @property
    def crowded(self) -> bool:
        return len(self.points) > 200

    @property
    def tiny(self) -> bool:
        return self.crowded and self.pitch < 12

    @property
    def shades(self) -> Indices:
        """Each agent's cluster colour."""
        assert self.pane.labels is not None
        return cluster_shades(self.pane.cost, self.pane.labels)

    def shadows(self) -> None:
        """Straight below each agent."""
        if self.lens.overhead:
            return
        below = self.setting.lifted(self.pane.q)
        feet, squash = self.lens.pixels(below), math.sin(math.radians(self.lens.angles.elevation))
        marks.ovals(self.surface, feet[~self.scenery.hides(below)], self.radius.mean() + 0.5, squash, SHADOW)
        if len(feet) <= _STEMMED:
            for foot, head in zip(feet[~self.hidden].tolist(), self.points[~self.hidden].tolist(), strict=True):
                pygame.draw.line(self.surface, SHADOW, foot, head)

    def way(self) -> None:
        """Of the formation's middle."""
        if (way := self.pane.way) is not None:
            if not self.lens.overhead:
                strokes.dashes(self.surface, self.lens.pixels(self.setting.lifted(way)), SHADOW, 1.4, 5 * self.unit, 1)
            strokes.dashes(self.surface, self.lens.pixels(way), PLAN, 1.4, 5 * self.unit, 0.75)

    def goal(self) -> None:
        """Where this waypoint will leave the targets."""
        if self.pane.goal is not None and not self.crowded and np.abs(self.pane.goal - self.pane.h).max() > 1e-3:
            marks.discs(self.surface, self.lens.pixels(self.pane.goal), np.minimum(0.4 * self.radius, 2.5), [FAINT])

    def clusters(self) -> None:
        """A halo about each agent, joined to those of its neighbours in the cluster."""
        if (labels := self.pane.labels) is None or self.tiny:
            return
        colours, halo = (
            [tint(colour, 0.62) for colour in CLUSTERS],
            min(0.26 * self.pitch, (5 if self.lens.overhead else 3) * self.unit),
        )
        if self.lens.overhead and not self.crowded and len(edges := edges_of(self.pane.cost)) <= _BANDED_EDGES:
            i, j = edges.T
            inside = edges[(labels[i] == labels[j]) & (lengths(self.points[i] - self.points[j]) < 2.5 * self.pitch)]
            self._lines(inside, np.array(colours)[self.shades[inside[:, 0]]], 1.4 * halo, 1.0)
        seen = ~self.hidden
        marks.discs(self.surface, self.points[seen], self.radius[seen] + halo, colours, self.shades[seen])

    def targets(self) -> None:
        points = self.lens.pixels(self.pane.h)
        if self.tiny:
            marks.specks(self.surface, points, FAINT)
        elif self.crowded:
            marks.discs(self.surface, points, 0.35 * self.radius, [FAINT])
        else:
            marks.discs(self.surface, points, self.radius + 0.5, [FAINT], ring=1.1)

    def trails(self) -> None:
        """Fading with age, and the shorter the more agents there are."""
        if (history := self.pane.history) is None or len(history.t) < 2:
            return
        trailed = self.setting.trailed
        first = int(np.searchsorted(history.t, self.pane.t - np.clip(360 / len(trailed), 3, 30)))
        stride = 1 << int(np.log2(1 + (len(history.t) - first) * len(trailed) / _TRAIL_POINTS))
        kept = slice(first + -first % stride, None, stride)
        places = np.concatenate([history.paths[kept], self.pane.q[None, trailed]])
        paths, hidden = self.lens.pixels(places), self.scenery.hides(np.concatenate(places[1:]))
        fading, width = np.linspace(0.2, 0.6, len(paths) - 1).repeat(len(trailed)), 1.3 if len(trailed) <= 30 else 1.0
        fading[hidden] /= 4
        strokes.segments(self.surface, paths[:-1].reshape(-1, 2), paths[1:].reshape(-1, 2), self.colour, width, fading)

    def graph(self) -> None:
        """Long edges are fainter, so that they do not hide the formation's shape."""
        if not self.tiny:
            edges = edges_of(self.pane.cost)
            stretch = lengths(self.pane.q[edges[:, 0]] - self.pane.q[edges[:, 1]]) / (1.5 * self.setting.spacing)
            opacity = (0.3 if self.crowded else 0.5) / stretch.clip(1, 3)
            if len(edges) > _FEW_EDGES or self.lens.overhead:
                self._lines(edges, MUTED, 1.0, opacity)
                return
            for (start, end), strength in zip(self.points[edges].tolist(), opacity.round(2).tolist(), strict=True):
                pygame.draw.aaline(self.surface, tint(MUTED, strength), start, end)

    def links(self, pairs: Indices) -> None:
        self._lines(pairs, self.colour, 1.0, 0.7 if len(pairs) < 300 else 0.3)

    def forces(self) -> None:
        self._arrows(self.pane.u, INK)

    def disturbances(self) -> None:
        self._arrows(self.pane.d, WIND)

    def agents(self, clustered: bool) -> None:
        """Leaders have a dark ring, filtered agents an amber one, and those in contact a red one."""
        surface, points, radius, pane = self.surface, self.points, self.radius, self.pane
        line = float(np.clip(self.pitch / 12, 0.75, 1.75 * self.unit) * 4 // 1 / 4)
        if self.tiny and clustered and pane.labels is not None:
            colours = [tint(colour, 0.8, INK) for colour in CLUSTERS]
            marks.discs(surface, points, 1.25 * radius, colours, self.shades)
        elif self.setting.spatial:
            self._agents_in_depth()
        else:
            marks.discs(surface, points, radius, [self.colour])
        leaders = pane.cost.leaders
        if self.tiny:
            marks.discs(surface, points[leaders], radius[leaders], [INK])
        else:
            marks.discs(surface, points[leaders], radius[leaders] + line, [INK], ring=line + 0.25)
            marks.discs(surface, points[leaders], 0.36 * radius[leaders], [PAPER])
        for mask, colour in ((pane.filtered, FILTER), (pane.touching, ALARM)):
            if mask is not None:
                marks.discs(surface, points[mask], radius[mask] + 2.5 * line, [colour], ring=1.25 * line)

    def dots(self) -> None:
        """The agents alone, for a small map."""
        marks.discs(self.surface, self.points[self.setting.trailed], 1.5, [self.colour])

    def _agents_in_depth(self) -> None:
        """From far to near, and the paler the farther."""
        nearness = self.lens.nearness(self.pane.q)
        depth = (nearness.max() - nearness) / (np.ptp(nearness) + 2 * self.setting.spacing)
        haze = np.where(self.hidden, len(_HAZE) - 1, (depth * (len(_HAZE) - 1)).astype(np.intp))
        order, colours = np.argsort(nearness), [tint(self.colour, strength) for strength in _HAZE]
        marks.discs(self.surface, self.points[order], self.radius[order], colours, haze[order])

    def _arrows(self, vectors: Array, colour: Colour) -> None:
        """The length grows with the logarithm of the acceleration, alike in all panes, so that weak and strong show."""
        size, mass = lengths(vectors), self.pane.fleet.mass[:, 0, 0].mean()
        reach = min(self.pitch / 2, 10 * self.unit) * np.minimum(np.log1p(size / mass / 0.02), 7)
        vectors = vectors @ self.lens.axes[:2].T * (1, -1) * (reach / np.maximum(size, 1e-300))[:, None]
        strokes.arrows(self.surface, self.points, vectors, colour, 0.7 if self.crowded else 1.3)

    def _lines(self, pairs: Indices, colours: Colour | np.ndarray, width: float, opacity: float | Array) -> None:
        starts, ends = (self.points.take(pairs[:, end], axis=0) for end in (0, 1))
        strokes.segments(self.surface, starts, ends, colours, width, opacity)
