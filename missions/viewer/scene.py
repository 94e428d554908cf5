"""What there is to draw at one instant, whether it is being flown or was recorded. Nothing here changes once made."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from formation.agents import Fleet
from formation.arrays import Array, Indices, Mask
from formation.cost import Cost
from formation.world import World
from learning.identify import Estimates
from missions.results import Results
from missions.results.palette import Colour, controller_colours
from missions.spec import Plan
from missions.spec.resolve.lineup import available

TRAILED = 100
"""The most agents that leave a trail."""
DRAWN_LINKS = 100_000
"""The most links of one gain that are drawn."""


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same throughout a mission."""

    name: str
    description: str
    world: World
    types: dict[str, str]
    """Of every controller that a pane could be handed to, by name."""
    colours: dict[str, Colour]
    recorded: float | None = None
    """The length in s of a recording; None for a live flight."""

    @staticmethod
    def of(plan: Plan, runs: list[str], recorded: float | None = None) -> "Setting":
        types = {name: spec.type for name, spec in available(plan.mission).items()}
        colours = controller_colours([*runs, *types])
        return Setting(plan.name, plan.mission.description or "", plan.world, types, colours, recorded)

    @cached_property
    def box(self) -> Array:
        """The corners (2, 2) of the box around the start and all waypoints."""
        points = np.vstack([self.world.start, *(leg.points for leg in self.world.legs)])
        margin = 2 * self.world.fleet.radius.max() + self.spacing / 4
        return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])

    @cached_property
    def spacing(self) -> float:
        """The usual distance in m between neighbours at the start."""
        gaps = KDTree(self.world.start).query(self.world.start, k=2)[0][:, 1]
        usual = float(np.median(gaps))
        return usual if 0 < usual < np.inf else 1.0

    @cached_property
    def trailed(self) -> Indices:
        count = len(self.world.fleet)
        return np.sort(np.random.default_rng(0).permutation(count)[:TRAILED])


@dataclass(frozen=True, eq=False)
class History:
    """T earlier instants of one run."""

    t: Array
    curves: Array
    """(T, 3): J, J_u, and the largest distance to target."""
    paths: Array
    """(T, K, 2): where the setting's `trailed` agents were."""


@dataclass(frozen=True, eq=False)
class Pane:
    """One run. Vectors are (N, 2), in SI units; what is not known is None."""

    run: str
    active: str
    """The controller in charge."""
    q: Array
    v: Array
    u: Array
    d: Array
    h: Array
    cost: Cost
    fleet: Fleet
    t: float = 0.0
    J: float = 0.0
    J_u: float = 0.0
    waypoint: int = 1
    state: str = "waiting"
    """`waiting`, `rehearsing`, `flying`, `arrived`, or the status of a run that went wrong."""
    message: str | None = None
    history: History | None = None
    links: int | None = None
    pairs: Indices | None = None
    """(P, 2): the agents that the gain couples."""
    labels: Indices | None = None
    """(N,): each agent's cluster."""
    learning: list[tuple[str, float]] = field(default_factory=list)
    """Each cluster's phase, and its share of the way to its next try."""
    estimates: Estimates | None = None
    contacts: int | None = None
    touching: Mask | None = None
    filtered: Mask | None = None

    @staticmethod
    def at_start(world: World, run: str, **known: Any) -> "Pane":
        rest, leg = np.zeros_like(world.start), world.legs[0]
        return Pane(run, run, world.start, rest, rest, rest, leg.points, leg.cost, world.fleet, **known)

    @property
    def lost(self) -> bool:
        return self.state in ("diverged", "timeout", "failed")

    @property
    def title(self) -> str:
        return self.run if self.active == self.run else f"{self.run} → {self.active}"


@dataclass(frozen=True, eq=False)
class Scene:
    setting: Setting
    t: float
    panes: list[Pane]
    results: Results | None = None
    """Once every run has ended."""

    @property
    def rehearsing(self) -> bool:
        return any(pane.state == "rehearsing" for pane in self.panes)
