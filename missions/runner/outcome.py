"""Put what a flight leaves into a `Run`."""

import math
from typing import Any

from controllers.flight.online import OnlineLearner
from formation.arrays import lengths
from missions.results import Run
from missions.results.records import SAVED_GAIN_AGENTS
from missions.runner.flight import Flight
from missions.runner.hierarchy_notes import hierarchy_notes
from missions.runner.verdict import judge
from missions.spec import ControllerPlan


def outcome(flight: Flight) -> Run:
    """The run as it stands; `partial` if it has not ended."""
    simulator, told = flight.simulator, [note for learner in _learners(flight) for note in learner.notes]
    notes = list(dict.fromkeys(flight.context.notes + told))
    common: dict[str, Any] = {"controller": flight.name, "type": flight.planned[flight.name].spec.type}
    common |= {"partial": not flight.done, **_hierarchy(flight), **_learning(flight)}
    if flight.rehearsing:
        message = simulator.message and f"in the rehearsal, {simulator.message}"
        return Run(status=simulator.status, message=message, **common)
    cut_short = simulator.status == "failed"  # its costs so far would pass for those of a good controller
    if cut_short and simulator.t == 0:
        return Run(status="failed", message=simulator.message, notes=notes, **common)

    trajectory, gain = flight.recorder.trajectory(simulator), simulator.command.gain
    status, message = judge(flight, trajectory, notes)
    notes += hierarchy_notes(flight)
    if flight.recorder.period != flight.plan.record_period:
        notes.append(f"recorded every {flight.recorder.period:g} s, to stay within the memory budget")
    separation, safety = simulator.contacts.min_separation, simulator.safety
    return Run(
        status=status,
        message=message,
        J=None if cut_short else simulator.J,
        J_u=None if cut_short else simulator.J_u,
        links=flight.links,
        duration=round(simulator.t, 9),
        final_error=float(lengths(simulator.position - simulator.target).max()),
        tracking_error=simulator.deviation.tracking,
        shape_error=simulator.deviation.shape,
        min_separation=separation if math.isfinite(separation) else None,
        collisions=simulator.contacts.collisions,
        network=flight.traffic,
        safety={key: getattr(safety, key) for key in ("samples", "acted", "infeasible")} if safety else None,
        switches=[{"at": round(switch.at, 9), "to": switch.to} for switch in flight.switched],
        notes=notes,
        missed=_missed(flight) if flight.done and not cut_short else [],
        trajectory=trajectory,
        K=gain.matrix().toarray() if gain is not None and len(simulator.fleet) <= SAVED_GAIN_AGENTS else None,
        **common,
    )


def not_flown(planned: ControllerPlan) -> Run:
    """The run of a controller whose turn never came."""
    return Run(planned.name, planned.spec.type, "ok", partial=True)


def _hierarchy(flight: Flight) -> dict[str, Any]:
    if (decomposition := flight.decomposition) is None:
        return {}
    clusters = [list(cluster) for cluster in decomposition.clusters]
    return {"clusters": clusters, "kappa": decomposition.kappa, "tr_G2": decomposition.tr_G2}


def _learners(flight: Flight) -> list[OnlineLearner]:
    return [controller for controller in flight.controllers.values() if isinstance(controller, OnlineLearner)]


def _learning(flight: Flight) -> dict[str, Any]:
    """Of all the learners that have been in charge; the last of them names the method and gives the estimates."""
    if not (learners := _learners(flight)):
        return {}
    rehearsal, last = flight.rehearsal, flight.learner or learners[-1]
    return {
        "learner": last.settings.learner,
        "explore_time": round(sum(learner.explore_time for learner in learners), 9),
        "solve_time": sum(learner.solve_time for learner in learners),
        "rehearsal": rehearsal
        and {
            "duration": round(rehearsal.t, 9),
            "J": rehearsal.J,
            "J_u": rehearsal.J_u,
            "collisions": rehearsal.contacts.collisions,
        },
        "learning": [progress.summary() for learner in learners for progress in learner.all_clusters],
        "mass": last.model and last.model.mass,
        "damping": last.model and last.model.damping,
        "mass_history": last.estimates.history.arrays(),
    }


def _missed(flight: Flight) -> list[str]:
    if (expect := flight.planned[flight.name].spec.expect) is None:
        return []
    pairs = {"J": (flight.simulator.J, expect.J), "J_u": (flight.simulator.J_u, expect.J_u)}
    return [
        f"{name} is {actual:.7g}, and {expected:.7g} was expected within a relative {expect.tolerance:g}"
        for name, (actual, expected) in pairs.items()
        if expected is not None and not abs(actual - expected) <= expect.tolerance * expected
    ]
