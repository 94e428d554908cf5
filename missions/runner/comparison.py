"""All of a mission's runs, flown one after another or on one clock, and what a user does to them meanwhile."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from formation.events import Event, GoTo, Shove
from formation.route import INSTANT
from missions.results import Results
from missions.results.setup import Flown
from missions.runner.flight import Flight
from missions.runner.outcome import not_flown, outcome
from missions.runner.plugins import Plugin
from missions.spec import Plan, plan_controller


class Comparison:
    """Runs are independent, so the order in which they are stepped changes no result."""

    def __init__(self, plan: Plan, plugins: tuple[Plugin, ...] = (), executor: Executor | None = None) -> None:
        self.plan, self._plugins, self._executor = plan, plugins, executor
        self.flights: dict[str, Flight] = {}
        """Those that have begun."""
        self.events: list[dict[str, Any]] = []
        """What the user did, as a mission file says it."""

    def afresh(self) -> "Comparison":
        """The same mission from its start, without what the user did."""
        return Comparison(self.plan, self._plugins, self._executor)

    def flight(self, name: str) -> Flight:
        """The run of one controller, which begins, and may design its gain, when first asked for."""
        if name not in self.flights:
            self.flights[name] = Flight(self.plan, name, self._plugins, self._executor)
        return self.flights[name]

    def fly(self, stopped: Callable[[], bool] = lambda: False) -> None:
        """Fly each run to its end, or until `stopped`."""
        for name in self.plan.runs:
            while not stopped() and not self.flight(name).done:
                self.flights[name].step()

    @property
    def clock(self) -> float:
        """The mission time of the run that is furthest on."""
        return max((flight.simulator.t for flight in self._airborne()), default=0.0)

    def swap(self, run: str, to: str) -> None:
        """Hand one run over to another controller, named as in the mission or by its type."""
        planned, at = plan_controller(self.plan, to), self._next_instant()
        self.flight(run).switch(at, planned)
        self.events.append({"at": at, "switch": planned.name, "run": run})

    def go_to(self, center: Sequence[float]) -> None:
        """Send every run's formation to a new place. Runs that had arrived fly on. Not during a rehearsal.

        Raises:
            NoWay: If a maneuver cannot get there. The runs then fly on as they were.
        """
        at, center = self._next_instant(), [round(float(value), 3) for value in center]
        goto = GoTo(at, np.array(center))
        for flight in self._airborne():
            flight.simulator.foresee(goto)
        self._schedule(goto, {"at": at, "goto": center})

    def shove(self, agent: int, velocity: Sequence[float]) -> None:
        """Push one agent, numbered from 1, in every run. Not during a rehearsal."""
        at, velocity = self._next_instant(), [round(float(value), 3) for value in velocity]
        shove = Shove(at, np.array([agent - 1]), np.array(velocity))
        self._schedule(shove, {"at": at, "agents": [agent], "shove": velocity})

    def results(self) -> Results:
        """What has been flown so far, with a run for every controller."""
        plan, flights = self.plan, self.flights
        runs = tuple(outcome(flights[n]) if n in flights else not_flown(plan.controllers[n]) for n in plan.runs)
        partial = any(run.partial for run in runs)
        return Results(plan.name, plan.seed, runs, partial, plan.warnings, Flown(plan, tuple(self.events)))

    def _airborne(self) -> list[Flight]:
        return [flight for flight in self.flights.values() if not flight.rehearsing]

    def _next_instant(self) -> float:
        """A time just ahead of every run, so that a saved mission meets the event at the same step."""
        return round(self.clock + 1000 * INSTANT, 8)

    def _schedule(self, event: Event, entry: dict[str, Any]) -> None:
        for flight in map(self.flight, self.plan.runs):
            if not (flight.rehearsing and flight.done):
                flight.schedule(event)
        self.events.append(entry)
