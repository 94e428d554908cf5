"""The keys of formations and waypoints, and of the graph and leaders that tie the agents together."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from formation.shapes import SHAPES
from missions.spec import limits
from missions.spec.keys.fields import (
    NUMERIC,
    Agent,
    Count,
    Fault,
    Keyword,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector,
    Words,
    by_form,
)


def _edge(edge: list[float]) -> list[float]:
    for end in edge[:2]:
        if end < 1 or end % 1:
            raise Fault(f"there is no agent {end:g}: agents are numbered from 1", "Write [a, b] or [a, b, weight]")
    if edge[0] == edge[1]:
        raise Fault("the edge joins an agent to itself", "Remove it")
    if min(edge) < limits.SMALLEST:
        raise Fault("an edge's weight must be positive", "Raise it, or remove the edge")
    return [int(edge[0]), int(edge[1]), *edge[2:]]


def _some_leader(leaders: list[int]) -> list[int]:
    if not leaders:
        raise Fault("there is no leader, so nobody would know the target", "Name at least one, or write {count: 1}")
    return leaders


class GraphRule(Section):
    """One of these keys."""

    grid: Annotated[list[Count], Field(min_length=2, max_length=2)] | None = None
    """[rows, columns], numbered row by row."""
    edges: list[Annotated[list[Number], Field(min_length=2, max_length=3), AfterValidator(_edge)]] | None = None
    """Each [a, b] or [a, b, weight]."""
    adjacency: list[list[NonNegative]] | None = None
    """The symmetric N × N matrix of the edges' weights, with 0 where there is no edge."""
    nearest: Count | None = None
    """Join each agent to this many of its nearest neighbours."""


class PlacedLeaders(Section):
    count: Count
    """How many leaders to spread over the graph."""


Graph = Annotated[
    Annotated[Literal["delaunay", "line", "ring", "complete"], Keyword()] | GraphRule,
    by_form("scalar", "mapping", fix="Write a name such as ring, {grid: [4, 3]}, {nearest: 4} or {edges: [[1, 2]]}"),
]
Leaders = Annotated[
    Annotated[list[Agent], AfterValidator(_some_leader)] | PlacedLeaders,
    by_form("list", "mapping", fix="List the leaders, as [1, 8], or have them placed with {count: 2}"),
]


class Weights(Section):
    """Q = (formation L + leader Λ) ⊗ I, R = effort I."""

    formation: Positive = 1.0
    leader: Positive = 1.0
    effort: Positive = 1.0


class Maneuver(Section):
    speed: Positive = 1.0
    """No agent's target goes faster, in m/s."""
    acceleration: Positive = 1.0
    """No agent's target accelerates more, in m/s²."""
    face: Annotated[Literal["forward"], Keyword()] | None = None
    """`forward` turns the formation with its path. Default: only as the waypoints say."""
    wait: Positive | None = None
    """The target slows while an agent is more than this many m behind. Default: never."""


class ShapeOptions(Section):
    """The keyword options of the functions in `formation.shapes`."""

    spacing: Positive | None = None
    """Distance between neighbours in m. Default: 1."""
    rows: Count | None = None
    """Of a grid. Default: near square."""
    angle: Annotated[float, Field(gt=0, lt=360), NUMERIC] | None = None
    """The opening of a wedge in degrees. Default: 90."""
    radius: Positive | None = None
    """Of a circle, polygon, sphere or helix, in m, instead of `spacing`."""
    sides: Annotated[int, Field(ge=3, le=limits.ENTRIES), NUMERIC] | None = None
    """Of a polygon. Default: 6."""
    turns: Positive | None = None
    """Of a helix. Default: about a third of the square root of the number of agents."""
    text: Words | None = None
    """What the shape `text` spells."""


class Formation(ShapeOptions):
    """One of `points`, `shape` and `file`, perhaps scaled, turned and moved."""

    points: Annotated[list[Vector], Field(min_length=1, max_length=limits.AGENTS)] | None = None
    """[x, y] or [x, y, z] in m for each agent."""
    shape: Annotated[Literal[tuple(SHAPES)], Keyword()] | None = None  # type: ignore[valid-type]
    file: Words | None = None
    """A CSV or Crazyswarm fleet file, or a show for its first instant; relative to the mission file."""
    plane: Annotated[Literal["xy", "xz", "yz"], Keyword()] | None = None
    """Which two of a file's three coordinates a planar mission takes. Default: xy."""
    scale: Positive = 1.0
    tilt: Number = 0.0
    """Degrees about the x axis, before `heading`. At 90 a flat shape stands upright. Needs `dimensions: 3`."""
    heading: Number = 0.0
    """Degrees counterclockwise about the centroid, seen from above. At 0 a shape faces +x."""
    center: Vector | None = None
    """Where the centroid goes. Default: the origin for a shape; points stay where they are."""


class Waypoint(Formation):
    """A formation to fly to, or a show to `follow`."""

    follow: Words | None = None
    """A timed path for each agent: a Skybrush ZIP or folder, or a CSV of time, agent and position."""
    duration: Positive | None = None
    """In s. Default: until all agents have settled."""
    tolerance: Positive = 0.05
    """Settled means within this many m of the target, and slower than this many m/s."""
    timeout: Positive = 120.0
    """Seconds after which not having settled is a failure. A maneuver counts them from its target's arrival."""
    speed: Positive | None = None
    """In m/s, instead of the maneuver's. Without a maneuver the target glides at it, and by default it jumps."""
    stop: bool = True
    """With false, a maneuver flies through this waypoint."""
    assign: Annotated[Literal["order", "nearest"], Keyword()] = "order"
    """Agent i takes point i, or the points are matched for the least total squared distance."""
    leaders: Leaders | None = None
    """The leaders from this waypoint on."""
    graph: Graph | None = None
    """The formation graph from this waypoint on."""
