"""A sweep's cases: every combination of its settings, with every seed and controller. All are checked first."""

import hashlib
import inspect
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from missions.errors import MOST_PRINTED, InputError, Problem
from missions.release import RELEASE
from missions.results.setup import Flown
from missions.reuse import Memory, remembering
from missions.runner import prepare
from missions.runner.plugins import Plugin, PluginFile
from missions.spec import load_mission
from missions.sweep.case import Parcel, plugged_runs
from missions.sweep.settings import Setting, spell

MAX_COMBINATIONS, MAX_CASES = 10_000, 200_000


class Case(NamedTuple):
    combination: int
    """An index into the sweep's combinations."""
    seed: int
    controller: str


@dataclass(frozen=True, eq=False)
class Combination:
    values: dict[str, Any]
    """By the settings' keys."""
    controllers: tuple[str, ...]
    parcel: Parcel
    plugged: frozenset[str] = frozenset()
    """Those of the controllers in whose runs a plugin flies."""


@dataclass(frozen=True, eq=False)
class Sweep:
    mission: str
    settings: tuple[Setting, ...]
    combinations: tuple[Combination, ...]
    seeds: range
    warnings: tuple[str, ...]
    fingerprint: str = ""
    """Equal for sweeps whose cases give the same results. The number of seeds is left out, so that it can grow."""

    def cases(self) -> Iterator[Case]:
        """In the order of the results."""
        for index, combination in enumerate(self.combinations):
            for seed, controller in product(self.seeds, combination.controllers):
                yield Case(index, seed, controller)

    def has_plugin(self, case: Case) -> bool:
        return case.controller in self.combinations[case.combination].plugged


def plan_sweep(
    source: str | Path | Mapping[str, Any],
    settings: Sequence[Setting],
    seeds: int,
    first_seed: int | None = None,
    controllers: Sequence[str] | None = None,
    plugins: tuple[Plugin, ...] = (),
) -> Sweep:
    """Plan the mission under each combination, or raise `InputError` with the problems of them all."""
    if not isinstance(seeds, Integral) or seeds < 1:
        raise InputError(Problem("this is not a number of seeds", "Say how many: 10", key="seeds", value=repr(seeds)))
    count = math.prod(len(setting.values) for setting in settings)
    _limit(count, MAX_COMBINATIONS, "combinations")
    _limit(count * seeds, MAX_CASES, "cases or more")
    combinations: list[Combination] = []
    problems: dict[Problem, list[dict[str, Any]]] = {}
    warnings: dict[str, None] = {}
    memory: Memory = {}
    for chosen in product(*(setting.values for setting in settings)):
        values = {setting.key: value for setting, value in zip(settings, chosen, strict=True)}
        try:
            with remembering(memory) as planned:
                plan = prepare(source, controllers, first_seed, plugins, values)
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem, []).append(values)
            if len(problems) > MOST_PRINTED:
                break
            continue
        parcel = Parcel(Flown(plan).files, plugins, planned)
        combinations.append(Combination(values, plan.runs, parcel, plugged_runs(plan)))
        warnings |= dict.fromkeys(plan.warnings)
    if problems:
        raise InputError(_placed(problem, where, count) for problem, where in problems.items())
    # The last seed must be valid too.
    load_mission(source, seed=plan.seed + seeds - 1, overrides=values, plugin_types=plan.mission.origin.plugin_types)
    _limit(seeds * sum(len(combination.controllers) for combination in combinations), MAX_CASES, "cases")
    drawn, fingerprint = range(plan.seed, plan.seed + seeds), _fingerprint(combinations, plugins)
    return Sweep(plan.name, tuple(settings), tuple(combinations), drawn, tuple(warnings), fingerprint)


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {spell(value)}" for key, value in values.items())


def _fingerprint(combinations: Sequence[Combination], plugins: tuple[Plugin, ...]) -> str:
    parts = [RELEASE.encode(), *map(_source, plugins)]
    for combination in combinations:
        parts += [json.dumps(combination.values).encode(), *combination.parcel.files.values()]
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def _source(plugin: Plugin) -> bytes:
    """A class's pickle differs from one process to the next. So its text stands for it, where Python can find that."""
    if isinstance(plugin, PluginFile):
        return plugin.source
    texts = list(plugin.named)
    for factory in plugin.named.values():
        with suppress(OSError, TypeError):
            texts.append(inspect.getsource(factory))
    return "\n".join(texts).encode()


def _placed(problem: Problem, where: list[dict[str, Any]], count: int) -> Problem:
    """Name a combination that causes the problem, unless all do or the problem names a setting itself."""
    if len(where) == count or "(overridden)" in (problem.key or ""):
        return problem
    return replace(problem, what=f"with {describe(where[0])}: {problem.what}")


def _limit(count: int, most: int, things: str) -> None:
    if count > most:
        what = f"the sweep has {count:,} {things}, and the limit is {most:,}"
        raise InputError(Problem(what, "Use fewer seeds or values, or split it into several sweeps"))
