"""A comparison flown on one clock: first the rehearsals, sped up, and then all the flights together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from controllers.flight.forms import coupled_pairs
from formation.arrays import Indices
from formation.control import Feedback
from formation.legs import NoWay
from formation.route import INSTANT
from missions.results import Results
from missions.runner import Comparison
from missions.runner.baseline import Price, prices
from missions.runner.flight import Flight
from missions.viewer.scene import DRAWN_LINKS, Pane, Scene, bounded
from missions.viewer.setting import Setting
from missions.viewer.sources.diary import Diary

REHEARSAL_SPEED = 6.0


class Refusal(Exception):
    """What the user asked for cannot be done just now."""


class Live:
    def __init__(self, comparison: Comparison, reload: Callable[[], Comparison] | None = None) -> None:
        self._reload = reload
        self.doing = ""
        """What it is at, should that take long. The only thing that another thread may read."""
        self._begin(comparison)

    def _begin(self, comparison: Comparison) -> None:
        self.comparison, self._due = comparison, 0.0
        self._setting = Setting.of(comparison.plan, list(comparison.plan.runs))
        self._diaries: dict[str, Diary] = {}
        self._pairs: dict[str, tuple[Feedback, Indices]] = {}
        self._results: Results | None = None
        self._prices: list[Price] = []

    def restart(self) -> None:
        self._begin(self.comparison.afresh())

    def reload(self) -> None:
        if self._reload is not None:
            self.doing = "Reading the mission"
            self._begin(self._reload())

    def swap(self, run: str, to: str) -> None:
        self.doing = f"Preparing {to}"
        if run not in self.comparison.plan.runs or self.comparison.flight(run).done:
            raise Refusal(f"The run of {run} has ended. Restart to fly it again")
        self.comparison.swap(run, to)

    def go_to(self, center: Sequence[float]) -> None:
        self._need_airborne()
        self.doing = "Planning the way"
        try:
            self.comparison.go_to(center)
        except NoWay as error:
            reason = str(error)
            raise Refusal(reason[0].upper() + reason[1:]) from error

    def shove(self, agent: int, velocity: Sequence[float]) -> None:
        self._need_airborne()
        if not self._moving():
            raise Refusal("The mission has ended. Click to fly on, or restart")
        if agent > len(self._setting.world.fleet):
            raise Refusal(f"There is no agent {agent} any more")
        self.comparison.shove(agent, velocity)

    def advance(self, seconds: float, enough: Callable[[], bool]) -> None:
        """Fly on for `seconds`, or until `enough`. Time that was not flown is not owed."""
        for name in self.comparison.plan.runs:
            if name not in self._diaries:
                self._open(name)
                if enough():
                    return
        rehearsing = self._rehearsing()
        self._due += seconds * (REHEARSAL_SPEED if rehearsing else 1)
        while self._due > INSTANT and self._moving() and rehearsing == self._rehearsing():
            self._due -= self.step()
            if enough():
                break
        self._due = min(self._due, 0.0)

    def step(self) -> float:
        """Step the runs that are furthest behind, and give the seconds that the clock gained."""
        moving = self._moving() if len(self._diaries) == len(self.comparison.plan.runs) else []
        if not moving:
            return 0.0
        self._results, simulators = None, [flight.simulator for flight in moving]
        behind, ahead = min(s.t for s in simulators), max(self.comparison.clock, *(s.t for s in simulators))
        for flight, simulator in zip(moving, simulators, strict=True):
            if simulator.t <= behind + INSTANT:
                self.doing = f"Computing the gain of {flight.active}"
                flight.step()
                if not flight.rehearsing:
                    self._diaries[flight.name].offer(flight.simulator)
        return max(0.0, max(s.t for s in simulators) - ahead)

    def scene(self, links: bool, stopped: Callable[[], bool] = lambda: False) -> Scene:
        """The present instant; with `links`, also the pairs that each gain couples."""
        runs, flights = self.comparison.plan.runs, self.comparison.flights
        ended = len(self._diaries) == len(runs) and not self._moving()
        if ended and self._results is None:
            self.doing = "Scoring the runs"
            self._results = self.comparison.results()
            self.doing = "Flying the mission on the true model, to see what learning cost"
            self._prices = prices(self._results, self.comparison.plan, stopped)
        panes = [
            self._pane(flights[name], links) if name in self._diaries else Pane.at_start(self._setting.world, name)
            for name in runs
        ]
        return Scene(self._setting, self.comparison.clock, panes, self._results if ended else None, self._prices)

    def _open(self, name: str) -> None:
        self.doing = f"Computing the gain of {name}"
        flight = self.comparison.flight(name)
        self._diaries[name] = Diary(self._setting.trailed, self._setting.world.dimensions)
        if not flight.rehearsing:
            self._diaries[name].offer(flight.simulator)

    def _moving(self) -> list[Flight]:
        going = [flight for flight in self.comparison.flights.values() if not flight.done]
        return [flight for flight in going if flight.rehearsing] or going

    def _rehearsing(self) -> bool:
        return any(flight.rehearsing for flight in self._moving())

    def _need_airborne(self) -> None:
        if len(self._diaries) < len(self.comparison.plan.runs) or self._rehearsing():
            raise Refusal("Wait until every fleet has set off")

    def _pane(self, flight: Flight, links: bool) -> Pane:
        pane, learner, decomposition = Pane.of(flight.simulator, flight.name), flight.learner, flight.decomposition
        if flight.rehearsing:
            pane = replace(pane, J=0.0, J_u=0.0, contacts=None)
        going = "rehearsing" if flight.rehearsing else "waiting" if self._rehearsing() else "flying"
        model = learner.model if learner else None
        return replace(
            pane,
            active=flight.active,
            state=going if pane.state == "flying" else pane.state,
            history=None if flight.rehearsing else self._diaries[flight.name].history,
            links=flight.links,
            pairs=self._coupled(flight) if links else None,
            labels=decomposition.labels if decomposition else None,
            learning=[(cluster.phase or "probing", cluster.share) for cluster in learner.clusters] if learner else [],
            masses=bounded(np.diagonal(model.mass, axis1=1, axis2=2), model.uncertainty) if model else None,
            damping=model.damping if model else None,
        )

    def _coupled(self, flight: Flight) -> Indices | None:
        gain = flight.simulator.command.gain
        if gain is None or gain.links > DRAWN_LINKS:
            return None
        if flight.name not in self._pairs or self._pairs[flight.name][0] is not gain:
            self._pairs[flight.name] = gain, coupled_pairs(gain.matrix(), flight.plan.world.dimensions)
        return self._pairs[flight.name][1]
