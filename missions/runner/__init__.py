"""Fly a plan. The mission stops here: the packages below get arrays and small dataclasses."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from missions.results import Results
from missions.runner.comparison import Comparison
from missions.runner.plugins import Offers, Plugin, factories, read_plugins
from missions.spec import Plan, load_mission, make_plan

__all__: list[str] = []


def prepare(
    source: str | Path | Mapping[str, Any],
    controllers: Sequence[str] | None = None,
    seed: int | None = None,
    plugins: tuple[Plugin, ...] = (),
    overrides: Mapping[str, object] | None = None,
) -> Plan:
    """Read, check and plan a mission, or raise `InputError`."""
    mission = load_mission(source, seed=seed, overrides=overrides or {}, plugin_types=tuple(factories(plugins)))
    return make_plan(mission, controllers)


def run_mission(
    source: str | Path | Mapping[str, Any],
    *,
    controllers: Sequence[str] | None = None,
    seed: int | None = None,
    overrides: Mapping[str, object] | None = None,
    plugins: Offers = (),
    executor: Executor | None = None,
) -> Results:
    """Fly a mission without a window.

    Args:
        source: A path, a bundled mission's name, or the mission's keys.
        controllers: Those to fly, by name or by type. Default: the mission's.
        seed: Replaces the mission's.
        overrides: Values by dotted key, with lists counted from 1: `{"waypoints.1.duration": 20}`.
        plugins: Further controllers: classes or factories by name, as `{"pd": PD}`, or Python files that offer some.
        executor: Where the clusters solve their learning problems. Default: here, one after another.

    Raises:
        InputError: With all that is wrong with the mission. A run that goes wrong raises nothing: see its `status`.
    """
    loaded = read_plugins(plugins)
    chosen = [controllers] if isinstance(controllers, str) else controllers
    comparison = Comparison(prepare(source, chosen, seed, loaded, overrides), loaded, executor)
    comparison.fly()
    return comparison.results()
