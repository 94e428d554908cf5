"""A mission's gain from a recorded flight, and the file that keeps it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from controllers.gains import Gain
from controllers.logs.design import gain_from_fits
from controllers.logs.fleet import fit_tracks
from controllers.logs.intervals import shared_intervals
from learning import LearningError
from missions.errors import InputError, Problem
from missions.logs.findings import findings
from missions.logs.physics import checked, shortcoming
from missions.logs.stated import Stated
from missions.logs.tracks import read_tracks
from missions.results.setup import gain_arrays
from missions.results.writing import atomically
from missions.runner.laws import refines, stages_of
from missions.spec import ControllerPlan, Plan, load_mission, make_plan
from missions.spec.keys.controllers import Hierarchical, Learning

VERSION = 1

_ESTIMATES = ("mass", "mass_error", "damping", "damping_error", "steady_force", "steady_force_error", "delay")


def gains_from_log(
    source: str, logs: Sequence[Path], controller: str | None, stated: Stated, notes: list[str]
) -> tuple[Gain, dict[str, Any]]:
    """The gain for the first waypoint's graph and leaders, and a summary; `LearningError` if it is in doubt.

    What is inferred on the way is added to `notes`, which so outlive a failure.
    """
    plan, planned = _planned(source, controller)
    world, stage = plan.world, stages_of(planned, plan.world)[0]
    settings = planned.spec if isinstance(planned.spec, Learning) else Learning(type="hrl")
    learner = "identify" if settings.learner == "auto" else settings.learner

    tracks = read_tracks(logs, len(world.fleet), world.dimensions, stated, notes)
    who = [f"agent {n}" + f" (robot {name})" * (name != str(n)) for n, name in enumerate(tracks, start=1)]
    found = fit_tracks(list(tracks.values()), stated.force, stated.delay)
    fits = list(map(checked, found.agents, tracks.values(), who))
    notes += findings(found, dict(zip(tracks, fits, strict=True)), stated.delay is not None)

    intervals = shared_intervals(list(tracks.values()), fits, found.reading) if learner == "adp" else None
    learned = gain_from_fits(fits, stage, world.control_period, refines(planned.spec), intervals, notes)
    for cluster, error in zip(stage.hierarchy.clusters, learned.validation_errors, strict=True):
        if not error <= settings.accuracy:
            worst = max(cluster.members, key=lambda member: fits[member].error)
            cause = f"{who[worst]} is the least certain: {shortcoming(fits[worst])}. Or accept a larger `accuracy`."
            cause = "adp needs a log without noise. Use `learner: identify`." if intervals else cause
            raise LearningError(f"The gain's validation error is {error:.2%}, above {settings.accuracy:.2%}; {cause}")
    if len({leg.cost for leg in world.legs}) > 1:
        notes.append("the gain is for the first waypoint's graph and leaders")
    return learned.gain, {
        "version": VERSION,
        "status": "ok",
        "learner": learner,
        "force": "held" if found.reading == "sparse" else found.reading,
        "links": learned.gain.links,
        "clusters": [(cluster.members + 1).tolist() for cluster in stage.hierarchy.clusters],
        "iterations": list(learned.iterations),
        "validation_error": list(learned.validation_errors),
        "ids": list(tracks),
        **{name: np.array([getattr(fit, name) for fit in fits]).tolist() for name in _ESTIMATES},
        "delay_error": [fit.delay_error for fit in fits],
        "notes": notes,
    }


def save_gains(path: Path, gain: Gain, summary: dict[str, Any]) -> None:
    """An npz with `K`, which a controller of type `saved` flies, and the estimates."""
    estimates: dict[str, Any] = {key: np.array(summary[key]) for key in ("version", "validation_error", *_ESTIMATES)}
    with atomically(path) as draft, draft.open("wb") as file:
        np.savez(file, **gain_arrays(gain.matrix()), **estimates)


def _planned(source: str, controller: str | None) -> tuple[Plan, ControllerPlan]:
    """The mission's plan for the controller named, or else for the first that learns or has clusters."""
    mission = load_mission(source, plugin_types=None)
    specs = mission.controllers
    fitting = [name for kind in (Learning, Hierarchical) for name in specs if isinstance(specs[name], kind)]
    plan = make_plan(mission, [controller or next(iter(fitting), "hrl")])
    planned = plan.controllers[plan.runs[0]]
    if not isinstance(planned.spec, Learning | Hierarchical):
        what = f"{planned.name} is not a law that can be learned"
        raise InputError(Problem(what, "Name an hrl or rl controller", source))
    return plan, planned
