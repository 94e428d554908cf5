"""A mission's gain from a recorded flight, and the file that keeps it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from controllers.flight.stages import UnstableGain, verified_gain
from controllers.gains import Gain
from controllers.logs.design import local_gains, model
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
from missions.runner.laws import stages_of
from missions.spec import ControllerPlan, Plan, load_mission, make_plan
from missions.spec.keys.controllers import Hierarchical, Learning

VERSION = 1

_ESTIMATES = ("mass", "mass_error", "damping", "damping_error", "steady_force", "steady_force_error", "delay")


def gains_from_log(
    source: str | Path, logs: Sequence[Path], controller: str | None, stated: Stated, notes: list[str]
) -> tuple[Gain, dict[str, Any]]:
    """The gain for the first waypoint's graph and leaders, and a summary; `LearningError` if it is in doubt.

    What is inferred on the way is added to `notes`, which so outlive a failure.
    """
    plan, planned = _planned(source, controller)
    world, stage = plan.world, stages_of(planned, plan.world)[0]
    settings = planned.spec if isinstance(planned.spec, Learning) else Learning(type="hrl")
    learner = "identify" if settings.learner == "auto" else settings.learner

    tracks = read_tracks(logs, plan, stated, notes)
    who = [f"agent {n}" + f" (robot {name})" * (name != str(n)) for n, name in enumerate(tracks, start=1)]
    found = fit_tracks(list(tracks.values()), stated.force, stated.delay)
    fits = list(map(checked, found.agents, tracks.values(), who))
    notes += findings(found, dict(zip(tracks, fits, strict=True)), stated.delay is not None)

    intervals = shared_intervals(list(tracks.values()), fits, found.reading) if learner == "adp" else None
    results = local_gains(fits, stage.hierarchy, settings.accuracy, intervals)
    for cluster, result in zip(stage.hierarchy.clusters, results, strict=True):
        if result.K is None and intervals:
            raise LearningError(f"{cluster}: {result.objection}. adp needs a clean log: use `learner: identify`.")
        if result.K is None:
            worst = max(cluster.members, key=lambda member: fits[member].error)
            cause = f"The least certain is {who[worst]}: {shortcoming(fits[worst])}"
            objection = result.objection.replace("on the held-out samples", "within a standard error of the estimates")
            raise LearningError(f"{cluster}: {objection}. {cause}. Or accept a larger `accuracy`.")
    gains, lighter = [result.K for result in results if result.K is not None], model(fits, heavier=-1)
    try:
        gain = verified_gain(*model(fits), stage, world.control_period, notes, gains, also=[lighter])
    except UnstableGain as error:
        raise LearningError(f"On the estimates, {error}.") from None
    if len({leg.cost for leg in world.legs}) > 1:
        notes.append("the gain is for the first waypoint's graph and leaders")
    return gain, {
        "version": VERSION,
        "status": "ok",
        "learner": learner,
        "force": "held" if found.reading == "sparse" else found.reading,
        "links": gain.links,
        "clusters": [(cluster.members + 1).tolist() for cluster in stage.hierarchy.clusters],
        "iterations": [len(result.changes) for result in results],
        "validation_error": [result.validation_error for result in results],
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


def _planned(source: str | Path, controller: str | None) -> tuple[Plan, ControllerPlan]:
    """The mission's plan for the controller named, or else for the first that learns or has clusters."""
    mission = load_mission(source, plugin_types=None)
    specs = mission.controllers
    fitting = [name for kind in (Learning, Hierarchical) for name in specs if isinstance(specs[name], kind)]
    plan = make_plan(mission, [controller or next(iter(fitting), "hrl")])
    planned = plan.controllers[plan.runs[0]]
    if not isinstance(planned.spec, Learning | Hierarchical):
        what = f"{planned.name} is not a law that can be learned"
        raise InputError(Problem(what, "Name an hrl or rl controller", str(source)))
    return plan, planned
