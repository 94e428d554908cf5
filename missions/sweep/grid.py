"""A sweep's cases: every combination of its settings, with every seed and controller. All are checked first."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from missions.errors import MOST_PRINTED, InputError, Problem
from missions.release import RELEASE
from missions.runner import prepare
from missions.runner.plugins import Plugin
from missions.spec import dump_mission, gain_files, load_mission, show_files
from missions.sweep.case import Parcel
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


@dataclass(frozen=True, eq=False)
class Sweep:
    mission: str
    settings: tuple[Setting, ...]
    combinations: tuple[Combination, ...]
    seeds: range
    warnings: tuple[str, ...]

    def cases(self) -> Iterator[Case]:
        """In the order of the results."""
        for index, combination in enumerate(self.combinations):
            for seed, controller in product(self.seeds, combination.controllers):
                yield Case(index, seed, controller)

    def fingerprint(self) -> str:
        """Equal for sweeps whose cases give the same results. The number of seeds is left out, so that it can grow."""
        digest = hashlib.sha256()
        for combination in self.combinations:
            for part in [json.dumps(combination.values).encode(), *combination.parcel.contents()]:
                digest.update(hashlib.sha256(part).digest())
        return digest.hexdigest()


def plan_sweep(
    source: str | Path,
    settings: Sequence[Setting],
    seeds: int,
    first_seed: int | None = None,
    controllers: Sequence[str] | None = None,
    plugins: tuple[Plugin, ...] = (),
) -> Sweep:
    """Plan the mission under each combination, or raise `InputError` with the problems of them all."""
    count = math.prod(len(setting.values) for setting in settings)
    _limit(count, MAX_COMBINATIONS, "combinations")
    _limit(count * seeds, MAX_CASES, "cases or more")
    combinations: list[Combination] = []
    problems: dict[Problem, list[dict[str, Any]]] = {}
    warnings: dict[str, None] = {}
    for chosen in product(*(setting.values for setting in settings)):
        values = {setting.key: value for setting, value in zip(settings, chosen, strict=True)}
        try:
            plan = prepare(source, controllers, first_seed, plugins, values)
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem, []).append(values)
            if len(problems) > MOST_PRINTED:
                break
            continue
        parcel = Parcel(dump_mission(plan), gain_files(plan), show_files(plan), plugins, RELEASE)
        combinations.append(Combination(values, plan.runs, parcel))
        warnings |= dict.fromkeys(plan.warnings)
    if problems:
        raise InputError(_placed(problem, where, count) for problem, where in problems.items())
    # The last seed must be valid too.
    load_mission(source, seed=plan.seed + seeds - 1, overrides=values, plugin_types=plan.mission.origin.plugin_types)
    _limit(seeds * sum(len(combination.controllers) for combination in combinations), MAX_CASES, "cases")
    return Sweep(plan.name, tuple(settings), tuple(combinations), range(plan.seed, plan.seed + seeds), tuple(warnings))


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {spell(value)}" for key, value in values.items())


def _placed(problem: Problem, where: list[dict[str, Any]], count: int) -> Problem:
    """Name a combination that causes the problem, unless all do or the problem names a setting itself."""
    if len(where) == count or "(overridden)" in (problem.key or ""):
        return problem
    return replace(problem, what=f"with {describe(where[0])}: {problem.what}")


def _limit(count: int, most: int, things: str) -> None:
    if count > most:
        what = f"the sweep has {count:,} {things}, and the limit is {most:,}"
        raise InputError(Problem(what, "Use fewer seeds or values, or split it into several sweeps"))
