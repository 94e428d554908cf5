"""The keys of what the agents meet: disturbances, noise, radio, events, and the simulator's clock."""

from typing import Annotated, Any, Literal

from pydantic import Field

from missions.errors import suggest
from missions.spec import limits
from missions.spec.keys.agents import Damping, Mass
from missions.spec.keys.fields import (
    NUMERIC,
    Agent,
    Fault,
    Keyword,
    NonNegative,
    Number,
    OneOf,
    Positive,
    Section,
    Vector,
    Words,
    by_form,
    match,
)

_Period = Annotated[float, Field(ge=1e-3, le=limits.LARGEST), NUMERIC]


class _Force(Section):
    amplitude: Annotated[Vector | list[Vector], by_form("list", "table", fix="Write a force, or one for each agent")]
    """In N: one [x, y] or [x, y, z], or one for each agent."""
    measured: bool = True
    """With false, no controller and no filter is told of this force."""


class Steady(_Force):
    """`constant` is the amplitude itself; `decaying-cosine` is amplitude cos t / (t + 1)."""

    type: Annotated[Literal["constant", "decaying-cosine"], Keyword()]


class Sine(_Force):
    """amplitude sin(2π t / period + phase)."""

    type: Annotated[Literal["sine"], Keyword()]
    period: _Period = 5.0
    """In s."""
    phase: Number = 0.0
    """In degrees."""


class Gust(_Force):
    """Smooth random wind, drawn from the seed for each agent and axis; `amplitude` is its standard deviation."""

    type: Annotated[Literal["gust"], Keyword()]
    period: _Period = 2.0
    """Seconds between independent values."""


def _pick_disturbance(value: Any, _: Any) -> int:
    members = {"constant": 0, "decaying-cosine": 0, "sine": 1, "gust": 2}
    if not isinstance(value, dict):
        raise Fault("a mapping is needed here", "Write, for example, {type: constant, amplitude: [0.1, 0]}")
    word = value.get(match("type", value))
    if (name := match(word, members)) is None:
        raise Fault("unknown type" if word else "this key is missing", suggest(word or "", members), "type")
    return members[name]


Disturbance = Annotated[Steady | Sine | Gust, OneOf(_pick_disturbance)]


class Sensors(Section):
    position_noise: NonNegative = 0.0
    """Standard deviation in m."""
    velocity_noise: NonNegative = 0.0
    """Standard deviation in m/s."""
    velocity: bool = True
    """With false, positions alone are measured."""


class Network(Section):
    delay: Annotated[float, Field(ge=0, le=60), NUMERIC] = 0.0
    """In s."""
    loss: Annotated[float, Field(ge=0, le=1), NUMERIC] = 0.0
    """The probability that a message is lost."""


class Event(Section):
    """At a time, one of: `switch`; `mass` or `damping` of `agents`; a `shove` of `agents`; `goto`."""

    at: NonNegative
    """Seconds from the start."""
    switch: Words | None = None
    """The controller, or controller type, that takes over."""
    run: Words | None = None
    """Switch only in this controller's run."""
    agents: Annotated[list[Agent], Field(min_length=1)] | None = None
    mass: Mass | None = None
    damping: Damping | None = None
    shove: Vector | None = None
    """The velocity to add, in m/s."""
    goto: Vector | None = None
    """A new center for the current waypoint."""


class Simulation(Section):
    step: Positive = 0.01
    """The longest step in s; the integrator subdivides it as the dynamics need."""
    control_period: Positive | None = None
    """Seconds for which each force is held. Default: continuous, or `step` if noise, network or safety need samples."""
    record_period: Positive = 0.05
    """Seconds between recorded instants."""
