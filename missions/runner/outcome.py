"""Judge a flight, and put what it leaves into a `Run`."""

import math
from typing import Any

import numpy as np

from controllers.flight.online import OnlineLearner
from controllers.flight.stability import EXACT_AGENTS, instability
from controllers.gains import Gain
from formation.arrays import lengths
from formation.simulator import Status
from missions.results import Run, Trajectory
from missions.results.records import SAVED_GAIN_AGENTS
from missions.runner.flight import Flight


def outcome(flight: Flight) -> Run:
    """The run as it stands; `partial` if it has not ended."""
    simulator, notes = flight.simulator, list(dict.fromkeys(flight.context.notes))
    common: dict[str, Any] = {"controller": flight.name, "type": flight.planned[flight.name].spec.type}
    common |= {"partial": not flight.done, **_hierarchy(flight), **_learning(flight)}
    if flight.rehearsing:
        message = simulator.message and f"in the rehearsal, {simulator.message}"
        return Run(status=simulator.status, message=message, **common)

    trajectory, gain = flight.recorder.trajectory(simulator), simulator.command.gain
    status, message = _judge(flight, trajectory, notes)
    if flight.recorder.period != flight.plan.record_period:
        notes.append(f"recorded every {flight.recorder.period:g} s, to stay within the memory budget")
    separation, safety = simulator.contacts.min_separation, simulator.safety
    return Run(
        status=status,
        message=message,
        J=simulator.J,
        J_u=simulator.J_u,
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
        missed=_missed(flight) if flight.done else [],
        trajectory=trajectory,
        K=gain.matrix().toarray() if gain is not None and len(simulator.fleet) <= SAVED_GAIN_AGENTS else None,
        **common,
    )


def _judge(flight: Flight, trajectory: Trajectory, notes: list[str]) -> tuple[Status, str | None]:
    """The simulator's verdict, and two that take more: a slow divergence, and a learner that never learned."""
    simulator, learner = flight.simulator, flight.learner
    status, message = simulator.status, simulator.message
    if status == "ok" and flight.done and learner is not None and learner.learning:
        if flight.active == flight.name and not learner.has_flown:
            return "failed", f"the mission ended under the safe law: {learner.explain()}"
        notes.append(f"the mission ended while {flight.active} was still learning")
    restrained = simulator.fleet.max_force is not None or simulator.safety is not None
    growing = status == "diverged" or _growing(trajectory, restrained)
    gain, world = simulator.command.gain, simulator.world
    if status == "failed" or not isinstance(gain, Gain):
        return status, message
    if growing:
        if fault := instability(*simulator.fleet.state_space(), gain, world.control_period, world.lag):
            return "diverged", f"the errors were growing at {simulator.t:.2f} s, because the gain {fault}."
    elif world.control_period is not None and len(simulator.fleet) <= EXACT_AGENTS:
        fault = instability(*simulator.fleet.state_space(), gain, world.control_period)
        notes += [f"the gain {fault}"] if fault else []
    return status, message


def _growing(trajectory: Trajectory, restrained: bool) -> bool:
    """Whether the last fifth of the last waypoint cost more than its first, or than the fifth before.

    Where a force limit `restrained` the flight, it may chatter for ever near its target: only the first counts.
    """
    t = trajectory.t[trajectory.waypoint == trajectory.waypoint[-1]]
    fifths = np.diff(np.interp(np.linspace(t[0], t[-1], 6), trajectory.t, trajectory.J))
    before = fifths[0] if restrained else min(fifths[0], fifths[3])
    return bool(fifths[4] > 1.1 * before + 1e-12 * trajectory.J[-1])


def _hierarchy(flight: Flight) -> dict[str, Any]:
    if (decomposition := flight.decomposition) is None:
        return {}
    clusters = [list(cluster) for cluster in decomposition.clusters]
    return {"clusters": clusters, "kappa": decomposition.kappa, "tr_G2": decomposition.tr_G2}


def _learning(flight: Flight) -> dict[str, Any]:
    """Of all the learners that have been in charge; the last of them names the method."""
    learners = [controller for controller in flight.controllers.values() if isinstance(controller, OnlineLearner)]
    if not learners:
        return {}
    rehearsal = flight.rehearsal
    return {
        "learner": learners[-1].settings.learner,
        "explore_time": round(sum(learner.explore_time for learner in learners), 9),
        "solve_time": sum(learner.solve_time for learner in learners),
        "rehearsal": rehearsal
        and {
            "duration": round(rehearsal.t, 9),
            "J": rehearsal.J,
            "J_u": rehearsal.J_u,
            "collisions": rehearsal.contacts.collisions,
        },
        "learning": [progress.summary() for learner in learners for progress in learner.history],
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
