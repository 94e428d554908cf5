"""What a controller is asked to do at each waypoint, and the laws that are designed rather than learned."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controllers.agents import Plant
from controllers.algorithm import algorithm_1
from controllers.design import design
from controllers.errors import DesignError
from controllers.flight.forms import (
    TRAVEL,
    formation_objective,
    formation_plant,
    maneuvers,
    translations,
    without_faint_coupling,
)
from controllers.flight.stability import instability, verdict
from controllers.gains import Gain
from controllers.hierarchy import Clusters, Hierarchy, split
from controllers.limits import REFINE_STATES
from controllers.local import local_gain
from controllers.refinement import Refinement, improve, improve_locally, random_starts
from controllers.weights import Objective
from formation.agents import Fleet
from formation.control import Command, ControlError, Feedforward, Observation
from formation.cost import Cost
from learning.samples import Array

Model = tuple[Array, Array]
"""The agents' A (N, 2d, 2d) and B (N, 2d, d), known or estimated."""


@dataclass(frozen=True, eq=False)
class Stage:
    """A cost, its clusters (None for one of all), and the kind of gain. Waypoints that change none share one stage."""

    cost: Cost
    clusters: Clusters | None = None
    hops: int | None = None
    refine: bool = False

    @cached_property
    def objective(self) -> Objective:
        return formation_objective(self.cost)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return split(self.objective, self.clusters)


class UnstableGain(ControlError):
    """Even the paper's `gain` is unstable. `fault` says how and what to change, to follow the words "the gain"."""

    def __init__(self, gain: Gain, fault: str) -> None:
        super().__init__(f"the gain {fault}")
        self.gain, self.fault = gain, fault


def verified_gain(
    A: Array,
    B: Array,
    stage: Stage,
    period: float | None,
    notes: list[str],
    local_gains: Sequence[Array] | None = None,
    also: Sequence[Model] = (),
) -> Gain:
    """The gain that `stage` asks for, on the model (A, B), if it is verified stable. Else the paper's, with a note.

    Args:
        A: (N, 2d, 2d).
        B: (N, 2d, d).
        stage: The cost, the clusters, and whether the gain is to be local or refined.
        period: The seconds for which a force is held, or None for continuous feedback.
        notes: What a user should be told is appended.
        local_gains: Each cluster's own optimal gain, if it was learned; by default it is designed on the model.
        also: Further models on which the gain must be stable.

    Raises:
        UnstableGain: If the paper's gain is unstable too.
        ControlError: If there is no gain at all.
    """
    A, B = without_faint_coupling(A, B)
    papers = papers_gain(A, B, stage, local_gains)
    if better := _better_gain([(A, B), *also], stage, papers, period, notes):
        return better
    for index, model in enumerate([(A, B), *also]):
        if fault := instability(*model, papers, period, papers=index == 0):
            raise UnstableGain(papers, fault)
    return papers


def papers_gain(A: Array, B: Array, stage: Stage, local_gains: Sequence[Array] | None = None) -> Gain:
    """A mission's clusters are connected and have leaders, so by Theorem 6 the paper's assumptions hold."""
    if local_gains is not None:
        return algorithm_1(stage.hierarchy, lambda _: local_gains)
    try:
        return design(formation_plant(A, B), stage.hierarchy)
    except DesignError as error:
        raise ControlError(str(error)) from error


def _better_gain(
    models: Sequence[Model], stage: Stage, papers: Gain, period: float | None, notes: list[str]
) -> Gain | None:
    """The local or refined gain, designed on the first of the `models` and verified on all, if there is one."""
    refine = stage.refine and (stage.hops is not None or len(stage.hierarchy.clusters) > 1)
    if stage.hops is None and not refine:
        return None

    def objection(gain: Gain) -> str | None:
        for model in models:
            if not (stable := verdict(*model, gain, period)):
                at = "" if period is None else f" at a control period of {period:g} s"
                return f"could not be verified stable{at}" if stable is None else f"was unstable{at}"
        return None

    fleet, local = formation_plant(*models[0]), None
    if stage.hops is not None:
        try:
            local = local_gain(fleet, stage.objective, stage.hierarchy, stage.hops)
            fault = objection(local)
        except DesignError as error:
            fault = f"could not be designed ({error})"
        if fault:
            fix = "Raise `hops`" + ("" if period is None else ", or shorten simulation.control_period")
            _tell(notes, f"the gain with `hops: {stage.hops}` {fault}, so the paper's gain flew. {fix}")
            return None
    if refine and (result := _refinement(fleet, stage, local or papers)):
        if not (fault := objection(result.gain) if result.improved else "was no better"):
            return result.gain
        kept = "unrefined" if local else "paper's"
        _tell(notes, f"the refined gain {fault}, so the {kept} gain flew")
    return local


def _refinement(fleet: Plant, stage: Stage, gain: Gain) -> Refinement | None:
    """None for a large fleet's gain on `hops`: that is the local gain already."""
    size, shape = fleet.A.shape[0], (len(stage.cost.leaders), stage.cost.dimensions)
    if size <= REFINE_STATES:
        return improve(fleet, stage.objective, stage.hierarchy, gain, maneuvers(*shape), stage.hops)
    if stage.hops is not None:
        return None
    starts = np.vstack([random_starts(size), TRAVEL * translations(*shape)])
    return improve_locally(fleet, stage.objective, stage.hierarchy, gain, starts)


def _tell(notes: list[str], note: str) -> None:
    if note not in notes:
        notes.append(note)


def model_gain(fleet: Fleet, stage: Stage, period: float | None, notes: list[str]) -> Gain:
    """lqr or hlqr. The paper's gain flies even if it is unstable at this period, and the run's outcome says so."""
    model = fleet.state_space()
    papers = papers_gain(*model, stage)
    return _better_gain([model], stage, papers, period, notes) or papers


def model_command(fleet: Fleet, stage: Stage, feedforward: bool, period: float | None, notes: list[str]) -> Command:
    """That gain, and if asked the feedforward of the same model."""
    gain = model_gain(fleet, stage, period, notes)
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
