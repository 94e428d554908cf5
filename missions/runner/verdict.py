"""Whether a flight ended well. The simulator sees a blow-up and a timeout; what takes more is judged here."""

import numpy as np

from controllers.flight.stability import instability
from controllers.gains import Gain, HierarchicalGain
from formation.arrays import lengths
from formation.simulator import Status
from missions.results import Trajectory
from missions.runner.flight import Flight

_AT_THE_LIMIT = 1 - 1e-6
"""The share of max_force that counts as all of it."""
_GROWTH = 1.1
"""A tenth is allowed for noise and rounding."""


def judge(flight: Flight, trajectory: Trajectory, notes: list[str]) -> tuple[Status, str | None]:
    """The status and its message. An unstable gain that has done no harm yet gets only a note."""
    simulator, learner = flight.simulator, flight.learner
    status, message = simulator.status, simulator.message
    if status == "ok" and flight.done and learner is not None and learner.gain is None:
        if flight.active == flight.name and not learner.has_flown:
            return "failed", f"the mission ended under the probing law: {learner.method.explain()}"
        notes.append(f"the mission ended while {flight.active} was still learning")
    gain, world = simulator.command.gain, simulator.world
    if status == "failed" or not isinstance(gain, Gain):
        return status, message
    model, papers = simulator.fleet.state_space(), isinstance(gain, HierarchicalGain)
    if symptom := _symptom(flight, trajectory):
        unchanged = simulator.fleet is world.fleet
        if fault := instability(*model, gain, world.control_period, world.lag, papers and unchanged):
            return "diverged", f"{symptom} at {simulator.t:.2f} s, because the gain {fault}."
    elif world.control_period is not None and (fault := instability(*model, gain, world.control_period, papers=papers)):
        notes.append(f"the gain {fault}")
    return status, message


def _symptom(flight: Flight, trajectory: Trajectory) -> str | None:
    """How an unstable gain would have shown in the last fifth of the last waypoint. A stable one may look so too."""
    t = trajectory.t[trajectory.waypoint == trajectory.waypoint[-1]]
    fifths = np.linspace(t[0], t[-1], 6)
    costs, late = np.diff(np.interp(fifths, trajectory.t, trajectory.J)), trajectory.t >= fifths[4]
    limit = flight.simulator.fleet.max_force
    if limit is not None and (lengths(trajectory.u[late]) >= _AT_THE_LIMIT * limit).any():
        return "the forces were chattering at max_force"
    if flight.simulator.status == "diverged" or costs[4] > _GROWTH * min(costs[0], costs[3]) + 1e-12 * trajectory.J[-1]:
        return "the errors were growing"
    return "only the safety filter held the agents" if trajectory.filtered[late].any() else None
