"""Fly a user's own controller: what it is told, what it hears, and what it must give."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from controllers.flight.forms import formation_gain
from formation.arrays import Array, Indices, Mask
from formation.control import Command, ControlError, Observation
from formation.graphs import from_edges
from formation.network import MAX_LINKS, Channel, Radio
from formation.world import World
from missions.runner.plugins import Factory, describe


@dataclass(frozen=True, eq=False)
class Briefing:
    """What a plugin's factory is told. Like the learners, it is given no mass and no damping."""

    count: int
    graph: sparse.csr_array
    """The formation graph's weighted adjacency, (N, N), at the first waypoint."""
    leaders: Mask
    """(N,), true for the leaders at the first waypoint."""
    period: float
    """Seconds between two calls of `act`."""
    dimensions: int = 2
    weights: dict[str, float] = field(default_factory=lambda: {"formation": 1.0, "leader": 1.0, "effort": 1.0})
    """The mission's `weights`."""
    max_force: Array | None = None
    """(N,) in N; None for no limit."""


def briefing_for(world: World) -> Briefing:
    cost, limit = world.legs[0].cost, world.fleet.max_force
    return Briefing(
        count=len(world.fleet),
        graph=cost.graph.copy(),
        leaders=cost.leaders.copy(),
        period=world.sample_period,
        dimensions=world.dimensions,
        weights={"formation": cost.formation, "leader": cost.leader, "effort": cost.effort},
        max_force=None if limit is None else limit.copy(),
    )


@dataclass(frozen=True, eq=False)
class Heard:
    """The last that has arrived along each of L directed links. Agents are indexed from 0."""

    receivers: Indices
    senders: Indices
    weights: Array
    """(L,), each link's entry in the plugin's `links`."""
    error: Array
    """(L, 2d): the sender's error, as it was when sent."""
    message: Array
    """(L, k): what the sender's `send` gave."""
    count: int

    def sum(self, values: Array) -> Array:
        """For each agent, the weighted sum (N, k) of `values` (L, k) over the links that it hears."""
        total = np.zeros((self.count, values.shape[1]))
        np.add.at(total, self.receivers, self.weights[:, None] * values)
        return total


class PluginController:
    """Flies a user's object: `act` gives forces (N, d), or else its attribute `K` is the gain."""

    def __init__(self, factory: Factory, options: Mapping[str, Any], world: World) -> None:
        self._world, self._inner = world, _guarded(lambda: factory(briefing_for(world), **options))
        self._fixed = None if hasattr(self._inner, "act") else Command(_guarded(self._gain))
        self.links: int | None = None
        self._graph: sparse.coo_array | None = None
        self.channel: Channel | None = None
        """Carries the messages of a plugin that names its links."""
        if hasattr(self._inner, "links"):
            _guarded(self._read_links)
        if world.radio is not None and self._fixed is None and self._graph is None and self.links != 0:
            raise ControlError(
                "a plugin's `act` would see all agents past the network's delay and loss. Name its links, as in "
                "`links = briefing.graph`, and write `act(seen, heard)`; or give it a gain `K`; or set `links = 0` "
                "if each agent's force depends on that agent alone."
            )

    def act(self, observation: Observation) -> Command:
        return self._fixed or Command(force=_guarded(lambda: self._force(observation)))

    def _force(self, seen: Observation) -> Array:
        heard = () if self._graph is None else (self._exchange(self._graph, seen),)
        return _checked("act's result", self._inner.act(seen.copy(), *heard), self._world.start.shape)

    def _exchange(self, graph: sparse.coo_array, seen: Observation) -> Heard:
        world, (count, n), rows = self._world, seen.state.shape, seen.error
        if hasattr(self._inner, "send"):
            message = np.array(self._inner.send(seen.copy()), dtype=float)
            rows = np.column_stack([rows, _checked("message", message, (count, *message.shape[1:2]))])
        channel = self.channel or Channel(world.radio or Radio(), world.sample_period, world.seed, seen.t)
        channel.send(rows)
        if self.channel is None:
            channel.connect(graph.row, graph.col)
        self.channel, arrived = channel, channel.receive()
        error, message = np.hsplit(arrived.copy(), [n])
        return Heard(graph.row.copy(), graph.col.copy(), graph.data.copy(), error, message, count)

    def _read_links(self) -> None:
        """`links` is a count, an adjacency matrix whose row i marks whom agent i hears, or pairs of agent numbers."""
        named, count = self._inner.links, len(self._world.fleet)
        if not sparse.issparse(named) and np.ndim(named) == 0:
            self.links = int(named)
            return
        if isinstance(named, list | tuple) and all(np.shape(pair) == (2,) and min(pair) >= 1 for pair in named):
            if np.max(named, initial=1) > count:
                raise ControlError(f"the plugin's links name agent {np.max(named)}; agents are numbered 1 to {count}")
            named = from_edges(count, np.array(named) - 1)
        elif np.shape(named) != (count, count):
            raise ControlError(
                f"the plugin's links must be a count, a {count} × {count} adjacency matrix, "
                "or a list of pairs of agents numbered from 1"
            )
        graph = sparse.csr_array(_checked("links", named, (count, count)), dtype=float)
        self._graph = sparse.coo_array(sparse.triu(graph, 1) + sparse.tril(graph, -1))
        self.links = int(sparse.triu(abs(graph) + abs(graph.T), 1).count_nonzero())
        if self.links > MAX_LINKS:
            raise ControlError(f"the plugin names {self.links:,} links, over the limit of {MAX_LINKS:,}. Name fewer")

    def _gain(self) -> Any:
        size = self._world.start.size
        return formation_gain(_checked("K", self._inner.K, (size, 2 * size)), self._world.dimensions)


def _checked(name: str, value: Any, shape: tuple[int, ...]) -> Any:
    matrix = name in ("K", "links") and sparse.issparse(value)
    array = sparse.csr_array(value) if matrix else np.array(value, dtype=float)
    if array.shape != shape:
        raise ControlError(f"the plugin's {name} has shape {array.shape}, and must have {shape}")
    if not np.isfinite(array.data if matrix else array).all():
        raise ControlError(f"the plugin's {name} holds NaN or infinity")
    return array


def _guarded(call: Callable[[], Any]) -> Any:
    """A fault in a plugin fails its own run alone."""
    try:
        return call()
    except ControlError:
        raise
    except (Exception, SystemExit) as error:
        raise ControlError(f"the plugin raised {describe(error)}") from error
