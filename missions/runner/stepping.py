"""A flight whose caller holds the loop: observe, hand in forces, step."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controllers.flight.estimating import model_free
from formation.agents import saturate
from formation.arrays import Array
from formation.control import Command, ControlError, Observation
from formation.network import Network
from formation.simulator import Simulator
from missions.errors import InputError, Problem
from missions.results import Results
from missions.runner.comparison import Comparison
from missions.runner.flight import Flight
from missions.runner.plugin_law import Briefing, briefing_for
from missions.spec import ControllerPlan, Plan, load_mission, make_plan, plan_controller
from missions.spec.keys.controllers import TYPES, Plugin
from missions.spec.keys.fields import match

Source = str | Path | Mapping[str, Any]


def start_mission(
    source: Source, *, seed: int | None = None, overrides: Mapping[str, object] | None = None, name: str = "caller"
) -> "SteppedFlight":
    """Begin a flight that you step yourself. The arguments are those of `run_mission`; `name` is the run's."""
    plan = plan_without_controllers(source, seed, overrides)
    if match(name, [*TYPES, *plan.mission.controllers]):
        raise InputError(Problem(f"there is already a controller {name}", "Give the flight another `name`"))
    spec, events = Plugin(type=name), [event for event in plan.mission.events if event.switch is None]
    mission = plan.mission.model_copy(update={"controllers": plan.mission.controllers | {name: spec}, "events": events})
    notes = {
        "the mission's switches did not happen, since the caller held the loop": events != plan.mission.events,
        "the caller saw every agent at once, past the network": plan.world.radio is not None,
    }
    plan = replace(plan, mission=mission, runs=(name,), controllers={name: ControllerPlan(name, spec)})
    return SteppedFlight(plan, [note for note, applies in notes.items() if applies])


def plan_without_controllers(source: Source, seed: int | None, overrides: Mapping[str, object] | None) -> Plan:
    """Whatever plugins the mission names, none is needed. Forces that are handed in are held for a sample."""
    plan = make_plan(load_mission(source, seed=seed, overrides=overrides or {}, plugin_types=None), only=())
    return replace(plan, world=replace(plan.world, control_period=plan.world.sample_period))


def checked_forces(forces: object, shape: tuple[int, ...]) -> Array:
    """The forces as an array of their own. Each fleet's may come flat, as −K x gives them."""
    array = np.array(forces, dtype=float)
    if array.shape not in (shape, (*shape[:-2], shape[-2] * shape[-1])):
        raise ValueError(f"the forces have shape {array.shape}, and must have {shape}")
    if not np.isfinite(array).all():
        raise ValueError("the forces hold NaN or infinity")
    return array.reshape(shape)


class HeldLoop:
    """Steps a simulator that has no controller from sample to sample, and sees it as a plugin would."""

    def __init__(self, simulator: Simulator, record: Callable[[Simulator], None] = lambda simulator: None) -> None:
        self.simulator, self._record = simulator, record
        self._estimate = model_free(simulator.world) if simulator.world.needs_estimates else None
        self.observation = self._seen(simulator.observation)

    def step(self, force: Array) -> float:
        """Hold a force (N, d) for one sample. Gives the rise in J."""
        simulator, before = self.simulator, self.simulator.J
        if simulator.done:
            raise RuntimeError("the flight is over: start it again")
        simulator.apply(Command(force=force))
        while True:
            self._record(simulator)
            simulator.step()
            if simulator.at_sample or simulator.done:
                break
        self.observation = self._seen(simulator.final_observation() if simulator.done else simulator.observation)
        return simulator.J - before

    def _seen(self, sensed: Observation) -> Observation:
        return sensed if self._estimate is None else replace(sensed, state=self._estimate(sensed).state)


class SteppedFlight:
    """What `start_mission` gives. It is the simulator of `run_mission`, with you as the controller."""

    def __init__(self, plan: Plan, notes: list[str]) -> None:
        self._comparison, name = Comparison(plan), plan.runs[0]
        flight = self._comparison.flights[name] = Flight(plan, name, held=True)
        flight.context.notes.extend(notes)
        self._simulator, self._loop = flight.simulator, HeldLoop(flight.simulator, flight.recorder.offer)
        self._advisers: dict[str, _Adviser] = {}
        self.briefing: Briefing = briefing_for(plan.world)
        """What a plugin would be told."""

    @property
    def observation(self) -> Observation:
        """What a plugin would see now."""
        return self._loop.observation.copy()

    @property
    def done(self) -> bool:
        """Whether the mission has ended, well or not."""
        return self._simulator.done

    @property
    def t(self) -> float:
        return self._simulator.t

    @property
    def J(self) -> float:
        return self._simulator.J

    def step(self, forces: ArrayLike) -> float:
        """Hold the forces (N, d) for one sample, within `max_force` and the safety filter. Gives the rise in J."""
        checked = checked_forces(forces, self._simulator.force.shape)
        for adviser in self._advisers.values():
            adviser.force(self._simulator)  # estimators and radios must miss no sample
        return self._loop.step(checked)

    def force_of(self, controller: str) -> Array:
        """The forces (N, d) that a built-in controller asks for now, by its name in the mission or by its type.

        It watches the flight from the first time that it is asked. A learner rehearses then, if its settings say so.
        """
        if controller not in self._advisers:
            self._advisers[controller] = _Adviser(self._comparison.plan, controller, self.t)
        return self._advisers[controller].force(self._simulator).copy()

    def results(self) -> Results:
        """The flight so far, as `run_mission` gives it."""
        return self._comparison.results()


class _Adviser:
    """A built-in controller that sees a flight and flies none of it."""

    def __init__(self, plan: Plan, name: str, t: float) -> None:
        planned, world = plan_controller(plan, name), plan.world
        if isinstance(planned.spec, Plugin):
            raise InputError(Problem(f"{name} is a plugin", "Make it from `flight.briefing`, and call its `act`"))
        self._flight = Flight(replace(plan, controllers={planned.name: planned}), planned.name, held=True)
        while self._flight.rehearsing:
            if self._flight.done:
                raise ControlError(f"{name} failed in its rehearsal: {self._flight.simulator.message}")
            self._flight.step()
        self._network = None if world.radio is None else Network(world.radio, world.sample_period, world.seed, t)
        self._last: tuple[Observation | None, Array] = (None, np.empty(0))

    def force(self, simulator: Simulator) -> Array:
        if simulator.observation is not self._last[0]:
            asked = simulator.evaluate(self._flight.act(simulator.observation), self._network)
            self._last = (simulator.observation, saturate(asked, simulator.fleet.max_force))
        return self._last[1]
