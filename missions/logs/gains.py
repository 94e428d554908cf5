"""A mission's gain from a recorded flight, and the file that keeps it."""

from pathlib import Path
from typing import Any

import numpy as np

from controllers.flight.forms import mass_and_damping
from controllers.flight.logs import Force, learn_from_log
from controllers.flight.stability import instability
from controllers.flight.stages import refined
from controllers.gains import Gain
from learning import LearningError
from missions.errors import InputError, Problem
from missions.files import read_flight_log
from missions.results.setup import gain_arrays
from missions.results.writing import atomically
from missions.runner.laws import refines, stages_of
from missions.spec import load_mission, make_plan
from missions.spec.keys.controllers import Hierarchical, Learning

VERSION = 1


def gains_from_log(source: str, log: Path, controller: str | None, force: Force | None) -> tuple[Gain, dict[str, Any]]:
    """The gain for the first waypoint's graph and leaders, and a summary; `LearningError` if it is in doubt."""
    mission = load_mission(source, plugin_types=None)
    fitting = [
        name
        for kind in (Learning, Hierarchical)
        for name, spec in mission.controllers.items()
        if isinstance(spec, kind)
    ]
    plan = make_plan(mission, [controller or next(iter(fitting), "hrl")])
    planned, period = plan.controllers[plan.runs[0]], plan.world.control_period
    if not isinstance(planned.spec, Learning | Hierarchical):
        raise InputError(
            Problem(f"{planned.name} is not a law that can be learned", "Name an hrl or rl controller", source)
        )
    tracks = read_flight_log(log).tracks
    if len(tracks) != len(plan.world.fleet):
        what = f"the log has {len(tracks):,} agents, and the mission {len(plan.world.fleet):,}"
        raise InputError(Problem(what, "Use a log of this fleet", str(log)))

    settings = planned.spec if isinstance(planned.spec, Learning) else Learning(type="hrl")
    learner, stage = "identify" if settings.learner == "auto" else settings.learner, stages_of(planned, plan.world)[0]
    learned, reading = learn_from_log(tracks, stage.hierarchy, learner, settings.accuracy, force)
    A, B = (np.array(part) for part in zip(*learned.estimates, strict=True))
    if fault := instability(A, B, learned.gain, period):
        raise LearningError(f"On the estimates, the gain {fault}.")
    notes = ["the gain is for the first waypoint's graph and leaders"] * (
        len({leg.cost for leg in plan.world.legs}) > 1
    )
    gain = refined(learned.gain, A, B, stage, period, notes) if refines(planned.spec) else learned.gain
    mass, damping = mass_and_damping(A, B)
    return gain, {
        "version": VERSION,
        "status": "ok",
        "learner": learner,
        "force": reading.force,
        "links": gain.links,
        "clusters": [(cluster.members + 1).tolist() for cluster in stage.hierarchy.clusters],
        "iterations": list(learned.iterations),
        "validation_error": list(learned.validation_errors),
        "mass": mass.tolist(),
        "damping": damping.tolist(),
        "notes": notes,
    }


def save_gains(path: Path, gain: Gain, summary: dict[str, Any]) -> None:
    """An npz with `K`, which a controller of type `saved` flies, and the estimates."""
    estimates: dict[str, Any] = {
        key: np.array(summary[key]) for key in ("version", "mass", "damping", "validation_error")
    }
    with atomically(path) as draft, draft.open("wb") as file:
        np.savez(file, **gain_arrays(gain.matrix()), **estimates)
