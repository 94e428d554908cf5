"""What there is to draw at one instant, whether it is being flown or was recorded. Nothing here changes once made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from formation.agents import Fleet
from formation.arrays import Array, Indices, Mask, lengths
from formation.cost import Cost
from formation.estimation.history import MassHistory
from formation.simulator import Simulator
from formation.world import World
from missions.results import Results
from missions.runner.baseline import Price
from missions.viewer.setting import Setting, extremes

DRAWN_LINKS = 100_000
"""The most links of one gain that are drawn."""
CURVES = ("J", "J_u", "tracking", "shape")
"""The columns of a history's `curves`."""


def deviations(offsets: Array) -> tuple[Array, Array]:
    """From q − h (..., N, d), each agent's distance from its target, and the same without the fleet's mean offset."""
    return lengths(offsets), lengths(offsets - offsets.mean(axis=-2, keepdims=True))


def bounded(mass: Array, uncertainty: Array) -> Array:
    """A pane's `masses`, from estimates (N, d) and their relative standard deviations."""
    return np.array([mass, *MassHistory(np.zeros(1), mass, uncertainty).band()])


@dataclass(frozen=True, eq=False)
class History:
    """T earlier instants of one run."""

    t: Array
    curves: Array
    """(T, 4): J, J_u, and the largest of each of the `deviations`."""
    paths: Array
    """(T, K, d): where the setting's `trailed` agents were."""


@dataclass(frozen=True, eq=False)
class Pane:
    """One run. Vectors are (N, d), in SI units; what is not known is None."""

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
    way: Array | None = None
    """(T, d): the planned path of the formation's middle."""
    goal: Array | None = None
    """Where the targets will be at the end of this waypoint, if they travel there."""
    links: int | None = None
    pairs: Indices | None = None
    """(P, 2): the agents that the gain couples."""
    labels: Indices | None = None
    """(N,): each agent's cluster."""
    learning: list[tuple[str, float]] = field(default_factory=list)
    """Each cluster's phase, and its share of the way to having learned."""
    masses: Array | None = None
    """(3, N, d): a learner's estimate of the mass along each axis, and its bounds at two standard deviations."""
    damping: Array | None = None
    """(N, d, d): its estimate of C."""
    contacts: int | None = None
    touching: Mask | None = None
    filtered: Mask | None = None

    @staticmethod
    def at_start(world: World, run: str, **known: Any) -> "Pane":
        rest, leg = np.zeros_like(world.start), world.legs[0]
        jumps = leg.reference is None and leg.speed is None
        targets = leg.points if jumps else world.start
        return Pane(run, run, world.start, rest, rest, rest, targets, leg.cost, world.fleet, **known)

    @staticmethod
    def of(simulator: Simulator, run: str) -> "Pane":
        """All that a simulator knows of its flight."""
        route = simulator.route
        return Pane(
            run,
            run,
            q=simulator.position,
            v=simulator.velocity,
            u=simulator.force,
            d=simulator.disturbance(simulator.t),
            h=simulator.target,
            cost=route.leg.cost,
            fleet=simulator.fleet,
            t=simulator.t,
            J=simulator.J,
            J_u=simulator.J_u,
            waypoint=route.index + 1,
            state=simulator.status if simulator.status != "ok" else "arrived" if simulator.done else "flying",
            message=simulator.message,
            way=route.path(),
            goal=route.leg.points if route.reference.duration and not route.leg.is_show else None,
            contacts=simulator.contacts.collisions,
            touching=simulator.contacts.touching,
            filtered=simulator.filtered,
        )

    @cached_property
    def landmarks(self) -> Array:
        """The outermost points of where it is going."""
        return np.vstack([self.h[:1], *(extremes(part) for part in (self.way, self.goal) if part is not None)])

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
    prices: Sequence[Price] = ()
    """Then also, what learning cost."""

    @property
    def rehearsing(self) -> bool:
        return any(pane.state == "rehearsing" for pane in self.panes)
