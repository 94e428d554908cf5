"""What a controller is asked to do at each waypoint, and the laws that are designed rather than learned."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from controllers.agents import unstack
from controllers.design import design
from controllers.errors import DesignError
from controllers.flight.forms import formation_objective, maneuvers
from controllers.flight.stability import is_stable
from controllers.gains import Gain
from controllers.hierarchy import Clusters, Hierarchy, split
from controllers.refinement import improve
from controllers.weights import Objective
from formation.agents import Fleet
from formation.control import Command, ControlError, Feedforward, Observation
from formation.cost import Cost
from learning.samples import Array


@dataclass(frozen=True, eq=False)
class Stage:
    """A cost and its clusters (None for one of all). Waypoints that change neither share one stage."""

    cost: Cost
    clusters: Clusters | None = None

    @cached_property
    def objective(self) -> Objective:
        return formation_objective(self.cost)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return split(self.objective, self.clusters)


def refined(gain: Gain, A: Array, B: Array, stage: Stage, period: float | None, notes: list[str]) -> Gain:
    """The refinement of `gain` on the model (A, B) if that is better and stable; else `gain`, with a note."""
    if len(stage.hierarchy.clusters) == 1:
        return gain  # it is optimal already
    result = improve(unstack(A, B), stage.objective, stage.hierarchy, gain, maneuvers(len(A), stage.cost.dimensions))
    if result.improved and is_stable(A, B, result.gain, period):
        return result.gain
    reason = "was unstable at the control period" if result.improved else "was no better"
    notes.append(f"the refined gain {reason}, so the paper's gain flew")
    return gain


def model_gain(fleet: Fleet, stage: Stage, refine: bool, period: float | None, notes: list[str]) -> Gain:
    """lqr or hlqr. A mission's clusters are connected and have leaders, so by Theorem 6 the assumptions hold."""
    A, B = fleet.state_space()
    try:
        gain = design(unstack(A, B), stage.hierarchy)
    except DesignError as error:
        raise ControlError(str(error)) from error
    return refined(gain, A, B, stage, period, notes) if refine else gain


def model_command(
    fleet: Fleet, stage: Stage, feedforward: bool, refine: bool, period: float | None, notes: list[str]
) -> Command:
    """That gain, and if asked the feedforward of the same model."""
    gain = model_gain(fleet, stage, refine, period, notes)
    return Command(gain, feedforward=Feedforward(fleet.mass, fleet.damping) if feedforward else None)


class Designed:
    """Flies `law(*inputs(observation))`, designing again only when one of those inputs is a new object."""

    def __init__(self, law: Callable[..., Command], inputs: Callable[[Observation], Sequence[object]]) -> None:
        self._law, self._inputs = law, inputs
        self._designed_for: Sequence[object] | None = None
        self._command = Command()

    def act(self, observation: Observation) -> Command:
        inputs = self._inputs(observation)
        if inputs != self._designed_for:
            self._command, self._designed_for = self._law(*inputs), inputs
        return self._command
