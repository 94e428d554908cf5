"""Warn, before a flight, of a law that is unstable at the mission's control period, or with its delay."""

from controllers.flight.forms import formation_gain
from controllers.flight.ren import ren_gain
from controllers.flight.stability import instability
from controllers.flight.stages import Stage, UnstableGain, verified_gain
from formation.agents import Fleet
from formation.control import ControlError
from missions.errors import printable
from missions.runner.laws import stages_of
from missions.spec import ControllerPlan, Plan
from missions.spec.keys import controllers as keys

_DELAYED_AGENTS = 150
"""The largest fleet that is tried with its delay, which takes about as long as a flight."""


def stability_warnings(plan: Plan) -> list[str]:
    """One line for each controller that is unstable at some waypoint, or after some change of the agents."""
    if plan.world.control_period is None:
        return []
    faults = ((name, _first_fault(planned, plan)) for name, planned in plan.controllers.items())
    return [printable(f"{name} {fault}.") for name, fault in faults if fault]


def _first_fault(planned: ControllerPlan, plan: Plan) -> str | None:
    if isinstance(planned.spec, keys.Plugin):
        return None
    period, lag = plan.world.control_period, plan.world.lag if len(plan.world.fleet) <= _DELAYED_AGENTS else 0
    stages = dict.fromkeys(stages_of(planned, plan.world))
    for time, fleet in zip(*plan.world.fleet_history, strict=True):
        for stage in stages:
            if fault := _fault(planned, fleet, stage, period, lag):
                return f"(with the agents as they are from {time:g} s) {fault}" if time else fault
    return None


def _fault(planned: ControllerPlan, fleet: Fleet, stage: Stage, period: float | None, lag: int) -> str | None:
    """A learner is judged by the gain that it would learn from perfect data."""
    A, B = fleet.state_space()
    if isinstance(planned.spec, keys.Ren):
        return instability(A, B, ren_gain(stage.cost, planned.spec.graph == "complete"), period, lag)
    if planned.gain is not None:
        return instability(A, B, formation_gain(planned.gain, fleet.dimensions), period, lag)
    notes: list[str] = []
    try:
        gain = verified_gain(A, B, stage, period, notes)
    except UnstableGain as error:
        return instability(A, B, error.gain, period, lag) if lag else error.fault
    except ControlError as error:
        return f"has no gain: {str(error).rstrip('.')}"
    if lag and (fault := instability(A, B, gain, period, lag)):
        return fault
    return next((f"will not fly as asked. In a trial, {note}" for note in notes if "stable" in note), None)
