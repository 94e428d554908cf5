"""Warn, before a flight, of a law that is unstable at the mission's control period, or with its delay."""

from controllers.flight.forms import formation_gain
from controllers.flight.ren import ren_gain
from controllers.flight.stability import EXACT_AGENTS, instability
from controllers.flight.stages import Stage, model_gain
from controllers.gains import Gain
from formation.agents import Fleet
from formation.control import ControlError
from missions.errors import printable
from missions.runner.laws import fleet_history, stages_of
from missions.spec import ControllerPlan, Plan
from missions.spec.keys import controllers as keys


def stability_warnings(plan: Plan) -> list[str]:
    """One line for each controller that is unstable at some waypoint, or after some change of the agents."""
    if plan.world.control_period is None:
        return []
    faults = ((name, _first_fault(planned, plan)) for name, planned in plan.controllers.items())
    return [printable(f"{name} {fault}.") for name, fault in faults if fault]


def _first_fault(planned: ControllerPlan, plan: Plan) -> str | None:
    if isinstance(planned.spec, keys.Plugin):
        return None
    period, lag = plan.world.control_period, plan.world.lag if len(plan.world.fleet) <= EXACT_AGENTS else 0
    for time, fleet in zip(*fleet_history(plan.world), strict=True):
        for stage in dict.fromkeys(stages_of(planned, plan.world)):
            try:
                fault = instability(*fleet.state_space(), _right_gain(planned, fleet, stage), period, lag)
            except ControlError as error:
                fault = f"has no gain: {str(error).rstrip('.')}"
            if fault:
                return f"(with the agents as they are from {time:g} s) {fault}" if time else fault
    return None


def _right_gain(planned: ControllerPlan, fleet: Fleet, stage: Stage) -> Gain:
    """For a learner, the gain that it would learn from perfect data."""
    if isinstance(planned.spec, keys.Ren):
        return ren_gain(stage.cost, planned.spec.graph == "complete")
    if planned.gain is not None:
        return formation_gain(planned.gain, fleet.dimensions)
    return model_gain(fleet, stage, refine=False, period=None, notes=[])
