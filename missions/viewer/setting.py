"""What stays the same throughout a mission: its names and colours, and the room that it takes."""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from formation.arrays import Array, Indices
from formation.obstacles import Circle, Obstacle
from formation.reference import Reference
from formation.world import World
from missions.results.palette import Colour, controller_colours
from missions.spec import Plan
from missions.spec.resolve.lineup import available

TRAILED = 100
"""The most agents that leave a trail."""
_INSTANTS = 40
"""At so many, a reference is asked how far it reaches."""


@dataclass(frozen=True, eq=False)
class Setting:
    world: World
    name: str = ""
    description: str = ""
    types: dict[str, str] = field(default_factory=dict)
    """Of every controller that a pane could be handed to, by name."""
    colours: dict[str, Colour] = field(default_factory=dict)
    recorded: float | None = None
    """The length in s of a recording; None for a live flight."""

    @staticmethod
    def of(plan: Plan, runs: list[str], recorded: float | None = None) -> "Setting":
        types = {name: spec.type for name, spec in available(plan.mission).items()}
        colours = controller_colours([*runs, *types])
        return Setting(plan.world, plan.name, plan.mission.description or "", types, colours, recorded)

    @property
    def spatial(self) -> bool:
        return self.world.dimensions == 3

    @cached_property
    def _flown(self) -> Array:
        """The outermost points that the targets visit."""
        legs = self.world.legs
        ways = [_reach(leg.reference) for leg in legs if leg.reference is not None and leg.stop]
        return extremes(np.vstack([self.world.start, *(extremes(leg.points) for leg in legs), *ways]))

    @cached_property
    def outline(self) -> Array:
        """(P, d): what a view of the whole mission must hold. That includes the arena, unless it is far larger."""
        points = self._flown
        if self.world.arena is not None:
            corners = extremes(self.lifted(corners_of(self.world.arena.outline)))
            if np.ptp(corners, axis=0).max() < 3 * np.ptp(points, axis=0).max():
                points = np.vstack([points, corners])
        return np.vstack([points, self.lifted(points)])

    @cached_property
    def travels(self) -> bool:
        """Whether the formation goes somewhere, or else only changes its shape and its height."""
        middles = [
            points[:, :2].mean(axis=0) for points in (self.world.start, *(leg.points for leg in self.world.legs))
        ]
        return bool(np.ptp(middles, axis=0).max() > np.ptp(self.world.start, axis=0).max() / 2)

    @cached_property
    def ground(self) -> float:
        """The z on which shadows fall: 0, unless the fleet flies below that or very far above it."""
        if not self.spatial or self.world.arena is not None:
            return 0.0
        lowest, size = float(self._flown[:, 2].min()), float(np.ptp(self._flown, axis=0).max()) + self.spacing
        return 0.0 if -self.spacing / 4 <= lowest <= 2 * size else float(math.floor(lowest - self.spacing / 2))

    @cached_property
    def sky(self) -> float:
        """The z up to which an obstacle without a top is drawn."""
        if not self.spatial:
            return 0.0
        ceiling = math.inf if self.world.arena is None else self.world.arena.ceiling
        tops = [obstacle.height for obstacle in self.world.obstacles if obstacle.height < math.inf]
        return min(ceiling, max([float(self._flown[:, 2].max()), *tops]) + self.spacing + self.padding)

    def lifted(self, points: Array, z: float | None = None) -> Array:
        """The points (..., d) with the same x and y, on the ground or at `z`."""
        if not self.spatial:
            return points
        return np.concatenate([points[..., :2], np.full((*points.shape[:-1], 1), self.ground if z is None else z)], -1)

    @cached_property
    def spacing(self) -> float:
        """The usual distance in m between neighbours at the start."""
        gaps = KDTree(self.world.start).query(self.world.start, k=2)[0][:, 1]
        usual = float(np.median(gaps))
        return usual if 0 < usual < np.inf else 1.0

    @cached_property
    def padding(self) -> float:
        """The room in m to leave around an agent's centre."""
        return self.spacing / 3 + 1.5 * float(self.world.fleet.radius.max())

    @cached_property
    def trailed(self) -> Indices:
        count = len(self.world.fleet)
        return np.sort(np.random.default_rng(0).permutation(count)[:TRAILED])


def corners_of(outline: Obstacle, sides: int = 24) -> Array:
    """(V, 2), in order. A circle is given `sides`."""
    if not isinstance(outline, Circle):
        return outline.vertices
    turns = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    return outline.center + outline.radius * np.column_stack([np.cos(turns), np.sin(turns)])


def extremes(points: Array) -> Array:
    """Of points (P, d), those that reach furthest along the axes and the diagonals: a cheap convex hull."""
    along = _directions(points.shape[1]) @ points.T
    return points[along.argmax(axis=1)]


@cache
def _directions(dimensions: int) -> Array:
    return np.array([signs for signs in product((-1.0, 0.0, 1.0), repeat=dimensions) if any(signs)])


def _reach(reference: Reference) -> Array:
    times = np.linspace(0, reference.duration, _INSTANTS).tolist()
    return np.vstack([extremes(reference.at(t).position) for t in times])
