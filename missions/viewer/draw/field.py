"""The part of a pane that shows the plane, with one fleet in it or, overlaid, several."""

from dataclasses import dataclass

import numpy as np
import pygame

from formation.arrays import Array, lengths
from missions.viewer.camera import Lens
from missions.viewer.draw.fleet import Portrait
from missions.viewer.draw.ground import draw_ground, draw_scale_bar
from missions.viewer.draw.painter import Painter
from missions.viewer.scene import Pane, Setting

_REACH = 10
"""Pixels from an agent's centre within which the pointer is on it."""


@dataclass(frozen=True, eq=False)
class Field:
    rect: pygame.Rect
    lens: Lens
    panes: list[Pane]

    def metres(self, at: tuple[int, int]) -> Array:
        """The point of the plane under a pixel of the window."""
        return self.lens.metres(np.subtract(at, self.rect.topleft))

    def pixels(self, points: Array) -> Array:
        return self.lens.pixels(points) + self.rect.topleft

    def agent_at(self, at: tuple[int, int]) -> tuple[Pane, int] | None:
        """The run and the index of the agent under a pixel of the window."""
        distances = np.array([lengths(pane.q - self.metres(at)) for pane in self.panes])
        run, agent = map(int, np.unravel_index(distances.argmin(), distances.shape))
        near = distances[run, agent] <= max(self.panes[run].fleet.radius[agent], _REACH / self.lens.scale)
        return (self.panes[run], agent) if near else None

    def draw(self, painter: Painter, setting: Setting, layers: set[str], inspected: int | None) -> None:
        """With the links on and an agent `inspected`, only that agent's links are drawn."""
        surface, alone = painter.canvas.subsurface(self.rect), len(self.panes) == 1
        draw_ground(surface, self.lens, setting.world.obstacles, painter.unit)
        fleets = [
            Portrait(
                surface, self.lens, pane, setting, setting.colours[pane.active if alone else pane.run], painter.unit
            )
            for pane in self.panes
        ]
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
        draw_scale_bar(painter, self.rect, self.lens)
