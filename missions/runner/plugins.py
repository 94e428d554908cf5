"""Users' own controllers. A plugin is a Python file that defines `CONTROLLERS = {"name": factory}`."""

import math
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from controllers.flight.forms import formation_gain
from formation.arrays import Mask
from formation.control import Command, ControlError, Observation
from formation.world import World
from missions.errors import InputError, Problem
from missions.spec.keys.controllers import TYPES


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


@dataclass(frozen=True)
class Plugin:
    """A plugin's source, which can travel to a worker that does not share our disk."""

    file: str
    source: bytes


def read_plugins(paths: Iterable[str | Path]) -> tuple[Plugin, ...]:
    plugins = []
    for path in paths:
        try:
            plugins.append(Plugin(str(path), Path(path).read_bytes()))
        except OSError as error:
            raise InputError(
                Problem(f"cannot read this plugin ({error.strerror})", "Check the path", str(path))
            ) from None
    return tuple(plugins)


@cache
def factories(plugins: tuple[Plugin, ...]) -> dict[str, Callable[..., Any]]:
    """Run the plugins, once in each process, and gather their controller types."""
    found: dict[str, Callable[..., Any]] = {}
    for index, plugin in enumerate(plugins):
        module = sys.modules[f"formation_sim_plugin_{index}"] = ModuleType(f"formation_sim_plugin_{index}")
        module.__file__ = plugin.file
        try:
            exec(compile(plugin.source, plugin.file, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(Problem(f"the plugin raised {_describe(error)}", "Mend it", plugin.file)) from None
        offered = getattr(module, "CONTROLLERS", None)
        if not isinstance(offered, Mapping) or not all(isinstance(k, str) and callable(v) for k, v in offered.items()):
            mend = 'End it with CONTROLLERS = {"name": YourClass}'
            raise InputError(Problem("the plugin offers no controllers", mend, plugin.file))
        if taken := [name for name in offered if name.casefold() in map(str.casefold, [*TYPES, *found])]:
            raise InputError(Problem(f"there is already a controller type {taken[0]}", "Rename it", plugin.file))
        found |= offered
    return found


class PluginController:
    """Flies a user's object: `act(observation)` gives forces (N, d), or else its attribute `K` is the gain."""

    def __init__(self, factory: Callable[..., Any], options: Mapping[str, Any], world: World) -> None:
        cost, self._shape = world.legs[0].cost, world.start.shape
        briefing = Briefing(len(world.fleet), cost.graph.copy(), cost.leaders.copy(), world.sample_period)
        self._inner = _guarded(lambda: factory(briefing, **options))
        self._fixed = (
            None if hasattr(self._inner, "act") else Command(formation_gain(_guarded(self._gain), world.dimensions))
        )
        self.links: int | None = _guarded(lambda: int(self._inner.links)) if hasattr(self._inner, "links") else None
        if world.radio is not None and self._fixed is None and self.links != 0:
            raise ControlError(
                "a plugin's `act` would see all agents past the network's delay and loss. Give the plugin a gain `K` "
                "instead, or set its `links = 0` if each agent's force depends on that agent alone."
            )

    def act(self, observation: Observation) -> Command:
        if self._fixed is not None:
            return self._fixed
        own = deepcopy(observation)  # the plugin may change its arrays
        return Command(force=_guarded(lambda: self._checked("act's result", self._inner.act(own), self._shape)))

    def _gain(self) -> np.ndarray:
        return self._checked("K", self._inner.K, (math.prod(self._shape), 2 * math.prod(self._shape)))

    @staticmethod
    def _checked(name: str, value: Any, shape: tuple[int, ...]) -> np.ndarray:
        array = sparse.csr_array(value) if name == "K" and sparse.issparse(value) else np.array(value, dtype=float)
        if array.shape != shape:
            raise ControlError(f"the plugin's {name} has shape {array.shape}, and must have {shape}")
        if not np.isfinite(array.data if sparse.issparse(array) else array).all():
            raise ControlError(f"the plugin's {name} holds NaN or infinity")
        return array


def _guarded(call: Callable[[], Any]) -> Any:
    """A fault in a plugin fails its own run alone."""
    try:
        return call()
    except ControlError:
        raise
    except (Exception, SystemExit) as error:
        raise ControlError(f"the plugin raised {_describe(error)}") from error


def _describe(error: BaseException) -> str:
    outside = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    place = f" ({outside[0].filename}, line {outside[0].lineno})" if outside else ""
    return f"{type(error).__name__}: {error}{place}"
