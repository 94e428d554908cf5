"""The mission file as a whole."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, PrivateAttr, field_validator

from missions.spec import limits
from missions.spec.keys.agents import Agents
from missions.spec.keys.controllers import DEFAULTS, Controllers, bare_controllers
from missions.spec.keys.fields import NUMERIC, Fault, Section, Words, fold
from missions.spec.keys.obstacles import Arena, Obstacle, Safety
from missions.spec.keys.route import Formation, Graph, Leaders, Maneuver, Waypoint, Weights
from missions.spec.keys.surroundings import Disturbance, Event, Network, Sensors, Simulation
from missions.spec.origin import Origin

VERSION = 1
SWITCHED = ("safety", "maneuver")
"""The sections for which `true` stands for the defaults, and `false` for none."""


def _readable(version: int) -> int:
    if version > VERSION:
        what = f"the file is of a newer version than this formation-sim, which reads version {VERSION}"
        raise Fault(what, f"Upgrade formation-sim, or write `version: {VERSION}`")
    return version


class Mission(Section):
    """A formation-sim mission. SI units, angles in degrees, agents numbered from 1."""

    version: Annotated[int, Field(ge=1), NUMERIC, AfterValidator(_readable)] = VERSION
    name: Words = "mission"
    """Default: the file's stem."""
    description: Words | None = None
    seed: Annotated[int, Field(ge=0, lt=2**64), NUMERIC] = 0
    """Fixes everything that is drawn at random."""
    dimensions: Annotated[int, Field(ge=2, le=3), NUMERIC] = 2
    """With 3, points, centres, amplitudes and diagonals are [x, y, z], and z is up."""
    agents: Agents = Field(default_factory=Agents)
    leaders: Leaders | None = None
    """The agents that know the target, or {count: k} to have them placed. Default: about one in nine."""
    graph: Graph = "delaunay"
    """Which agents keep formation with which."""
    weights: Weights = Field(default_factory=Weights)
    start: Formation
    """Where the agents start, at rest."""
    waypoints: list[Waypoint] = Field(min_length=1, max_length=limits.WAYPOINTS)
    """The formations to fly to, in order."""
    maneuver: Maneuver | None = None
    """Plans smooth targets that keep within these limits, in shape, and clear of obstacles."""
    disturbances: list[Disturbance] = Field(default_factory=list, max_length=limits.DISTURBANCES)
    """Outside forces, summed."""
    obstacles: list[Obstacle] = Field(default_factory=list, max_length=limits.ENTRIES)
    arena: Arena | None = None
    """The fleet stays inside. Leaving it counts as a contact."""
    safety: Safety | None = None
    """Turns collision avoidance on."""
    sensors: Sensors = Field(default_factory=Sensors)
    network: Network | None = None
    events: list[Event] = Field(default_factory=list, max_length=limits.ENTRIES)
    simulation: Simulation = Field(default_factory=Simulation)
    controllers: Controllers = Field(default_factory=lambda: {name: bare_controllers(())[name] for name in DEFAULTS})
    """By name. Default: lqr, ren and hrl."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @property
    def origin(self) -> Origin:
        """Where the keys came from."""
        return self._origin

    @field_validator(*SWITCHED, mode="before")
    @classmethod
    def _on_or_off(cls, value: Any) -> Any:
        switches: dict[str, Any] = {"true": {}, "on": {}, "yes": {}, "false": None, "off": None, "no": None}
        return switches.get(fold(value), value)
