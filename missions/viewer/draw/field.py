"""The part of a pane that shows the world, with one fleet in it or, overlaid, several."""

from dataclasses import dataclass

import numpy as np
import pygame

from formation.arrays import Array, lengths
from missions.viewer.draw.fleet import Portrait
from missions.viewer.draw.ground import draw_scale
from missions.viewer.draw.painter import Painter
from missions.viewer.draw.scenery import Scenery
from missions.viewer.draw.theme import FAINT, MUTED
from missions.viewer.lens import Lens
from missions.viewer.scene import Pane

_REACH = 10
"""Pixels from an agent's centre within which the pointer is on it."""


@dataclass(frozen=True, eq=False)
class Field:
    rect: pygame.Rect
    scenery: Scenery
    panes: list[Pane]

    @property
    def lens(self) -> Lens:
        return self.scenery.lens

    def metres(self, at: tuple[int, int], like: Array | None = None) -> Array:
        """The point under a pixel of the window; see `Lens.metres`."""
        return self.lens.metres(np.subtract(at, self.rect.topleft), like)

    def pixels(self, points: Array) -> Array:
        return self.lens.pixels(points) + self.rect.topleft

    def destination(self, at: tuple[int, int]) -> Array:
        """Where a click on this pixel sends the formation's middle."""
        return self.metres(at, self.panes[0].h.mean(axis=0))

    def agent_at(self, at: tuple[int, int]) -> tuple[Pane, int] | None:
        """The run and the index of the agent under a pixel of the window."""
        distances = np.array([lengths(self.pixels(pane.q) - at) for pane in self.panes])
        run, agent = map(int, np.unravel_index(distances.argmin(), distances.shape))
        near = distances[run, agent] <= max(self.panes[run].fleet.radius[agent] * self.lens.scale, _REACH)
        return (self.panes[run], agent) if near else None

    def draw(self, painter: Painter, layers: set[str], inspected: int | None = None) -> None:
        """With the links on and an agent `inspected`, only that agent's links are drawn."""
        fleets, alone = self._begin(painter), len(self.panes) == 1
        self.scenery.label_heights(painter, self.rect)
        for fleet in fleets:
            fleet.shadows()
        if "plan" in layers:
            if self.scenery.setting.world.tracks:
                fleets[0].way()
            fleets[0].goal()
        for fleet in fleets:
            if "trails" in layers:
                fleet.trails()
            if alone:
                fleet.clusters()
            fleet.targets()
        for fleet in fleets:
            if "graph" in layers:
                fleet.graph()
            if "links" in layers and (pairs := fleet.pane.pairs) is not None:
                fleet.links(pairs if inspected is None else pairs[(pairs == inspected).any(axis=1)])
            if "disturbances" in layers:
                fleet.disturbances()
            if "forces" in layers:
                fleet.forces()
        for fleet in fleets:
            fleet.agents(clustered=alone)
        draw_scale(painter, self.rect, self.lens, self.scenery.setting)

    def draw_as_map(self, painter: Painter, view: Lens) -> None:
        """In brief, with a frame around what `view` shows if that looks down too."""
        fleets = self._begin(painter)
        fleets[0].way()
        for fleet in fleets:
            fleet.dots()
        if view.overhead:
            (width, height), surface = view.size, painter.canvas.subsurface(self.rect)
            corners = [view.metres(pixel) for pixel in ((0, 0), (width, 0), (width, height), (0, height))]
            pygame.draw.lines(surface, MUTED, True, self.lens.pixels(np.array(corners)).tolist())
        pygame.draw.rect(painter.canvas, FAINT, self.rect, 1)

    def _begin(self, painter: Painter) -> list[Portrait]:
        surface, colours = painter.canvas.subsurface(self.rect), self.scenery.setting.colours
        surface.blit(self.scenery.picture, (0, 0))
        names = [pane.active if len(self.panes) == 1 else pane.run for pane in self.panes]
        return [
            Portrait(surface, self.scenery, pane, colours[name], painter.unit)
            for pane, name in zip(self.panes, names, strict=True)
        ]
