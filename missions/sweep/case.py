"""One case: a controller, a seed and a combination of settings, with all that a worker needs to fly it."""

import uuid
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from formation.streams import noting_draws
from missions.errors import InputError
from missions.results import Run
from missions.results.setup import unpacked
from missions.reuse import Memory, remembering
from missions.runner import Comparison, prepare
from missions.runner.plugins import Plugin, factories
from missions.spec import Plan
from missions.spec.keys import controllers as keys

Outcome = dict[str, Any]
"""A value, or None, for each of `COLUMNS`. Nothing in it depends on the clock or on where the case flew."""

_OF_RUN = ("status", "J", "J_u", "links", "duration", "final_error", "min_separation", "collisions", "kappa", "tr_G2")
_OF_LEARNER = ("learner", "explore_time")
_NESTED = {
    "messages": ("network", "messages"),
    "messages_lost": ("network", "lost"),
    "filter_samples": ("safety", "samples"),
    "filter_acted": ("safety", "acted"),
    "filter_infeasible": ("safety", "infeasible"),
}
_ERRORS = ("tracking_error", "shape_error")
COLUMNS = (*_OF_RUN, *_OF_LEARNER, *_NESTED, "message", "notes", *_ERRORS)
"""In the CSV's order. New ones go at the end, so that the others keep their places."""
MEASURES = tuple(name for name in COLUMNS if name not in ("status", "learner", "message", "notes"))


@dataclass(frozen=True, eq=False)
class Parcel:
    """A mission with its settings applied, which refers to no file on our disk."""

    files: dict[str, bytes]
    plugins: tuple[Plugin, ...]
    planned: Memory
    """The slow parts of its plan, such as the clusters, so that no worker finds them again."""
    label: uuid.UUID = field(default_factory=uuid.uuid4)
    """By which a worker knows a parcel that it has met before."""


def fly_case(parcel: Parcel, seed: int, controller: str) -> Outcome:
    """Runs on a worker. What goes wrong with the case is its outcome; what is wrong with the worker is raised."""
    load_plugins(parcel.plugins)
    try:
        return _fly(parcel, seed, controller)
    except (MemoryError, OSError, ImportError):
        raise
    except InputError as error:  # its file and line would be those of the worker's copy
        return failure(" ".join(str(replace(problem, file=None)) for problem in error.problems))
    except (Exception, SystemExit) as error:
        return failure(f"{type(error).__name__}: {error}")


def load_plugins(plugins: tuple[Plugin, ...]) -> None:
    """They loaded where the sweep was planned. So if they do not load here, the fault is this worker's."""
    try:
        factories(plugins)
    except InputError as error:
        problem = error.problems[0]
        fix = "Every worker needs the modules and the files that a plugin loads"
        raise RuntimeError(f"{problem.file} does not load on a worker: {problem.what}. {fix}") from None


def failure(message: str) -> Outcome:
    return dict.fromkeys(COLUMNS) | {"status": "failed", "message": message}


def plugged_runs(plan: Plan) -> frozenset[str]:
    """The runs in which a plugin flies, if only after a switch. We cannot know what their results depend on."""
    plugins = {name for name, planned in plan.controllers.items() if isinstance(planned.spec, keys.Plugin)}
    switched = {switch.run for switch in plan.switches if switch.to in plugins}
    return frozenset(run for run in plan.runs if run in plugins or switched & {run, None})


def _fly(parcel: Parcel, seed: int, controller: str) -> Outcome:
    """A flight that draws no random number is the same for every seed, so each worker flies it once."""
    memory, same_for_all_seeds = _kept_for(parcel.label)
    if controller in same_for_all_seeds:
        return dict(same_for_all_seeds[controller])
    memory.update(parcel.planned)
    with noting_draws() as has_drawn:
        with unpacked(parcel.files) as mission, remembering(memory):
            plan = prepare(mission, [controller], seed, parcel.plugins)
        with nullcontext() if has_drawn() else remembering(memory):  # gains for drawn masses never serve again
            comparison = Comparison(plan, parcel.plugins)
            comparison.fly()
        outcome = _outcome(comparison.results()[controller])
        if not has_drawn() and not plugged_runs(plan):
            same_for_all_seeds[controller] = outcome
    return outcome


@lru_cache(maxsize=2)  # cases come in the order of their parcels
def _kept_for(label: uuid.UUID) -> tuple[Memory, dict[str, Outcome]]:
    return {}, {}


def _outcome(run: Run) -> Outcome:
    summary = run.summary()
    summary |= {name: (summary[group] or {}).get(key) for name, (group, key) in _NESTED.items()}
    summary |= {"message": run.message, "notes": "; ".join(run.notes) or None}
    return {name: summary[name] for name in COLUMNS}
