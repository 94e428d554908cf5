"""A saved run, at any instant. Nothing is flown again, and no plugin is needed."""

import math
from bisect import bisect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from controllers.flight.forms import coupled_pairs
from formation.arrays import Array, Indices
from formation.contacts import Contacts
from formation.route import INSTANT
from missions.errors import InputError, Problem
from missions.results import Run
from missions.results.storage import MISSION, load_results
from missions.runner.baseline import prices
from missions.spec import load_mission, make_plan
from missions.viewer.scene import DRAWN_LINKS, History, Pane, Scene, bounded, deviations
from missions.viewer.setting import Setting


class Recorded:
    doing = "Reading the recording"

    def __init__(self, folder: Path) -> None:
        self._results = load_results(folder)
        plan = make_plan(load_mission(folder / MISSION, plugin_types=None), only=())
        runs, world = self._results.runs, plan.world
        flown = [run.trajectory for run in runs if run.trajectory is not None]
        if not flown:
            raise InputError(Problem("no flight is saved here", "Fly the mission again", str(folder)))
        self._t, self._end, self._period = 0.0, max(float(flight.t[-1]) for flight in flown), plan.record_period
        self._setting = Setting.of(plan, [run.controller for run in runs], self._end)
        named = {name for run in runs for name in (run.controller, *(switch["to"] for switch in run.switches))}
        fits = all(f.q.shape[1:] == world.start.shape and f.waypoint.max() <= len(world.legs) for f in flown)
        if not fits or not named <= self._setting.types.keys():
            what = "this is not the mission that was recorded beside it"
            raise InputError(Problem(what, "Undo the edits, or fly it again", str(folder / MISSION)))
        self._prices = prices(self._results, plan)
        self._tracks = [_Track(run, self._setting) for run in runs]

    def restart(self) -> None:
        self._t = 0.0

    def seek(self, t: float) -> None:
        self._t = min(max(t, 0.0), self._end)

    def advance(self, seconds: float, enough: Callable[[], bool]) -> None:
        self.seek(self._t + seconds)

    def step(self) -> None:
        self.seek(self._t + self._period)

    def scene(self, links: bool, stopped: Callable[[], bool] = lambda: False) -> Scene:
        panes = [track.pane(self._t) for track in self._tracks]
        ended = self._t >= self._end - INSTANT
        return Scene(self._setting, self._t, panes, self._results if ended else None, self._prices)


class _Track:
    """One run. Only its last gain was saved, so links are known only while that one flies."""

    def __init__(self, run: Run, setting: Setting) -> None:
        self._run, self._setting = run, setting
        known = run.K is not None and (run.links or 0) <= DRAWN_LINKS
        self._pairs = coupled_pairs(sparse.csr_array(run.K), setting.world.dimensions) if known else None
        self._labellings: dict[object, Indices] = {}
        self._learning = [
            (entry["agents"], [-math.inf if p["rehearsal"] else p["t"] for p in entry["phases"]], entry["phases"])
            for entry in run.learning or ()
        ]
        if (flight := run.trajectory) is not None:
            worst = [distances.max(axis=1) for distances in deviations(flight.q - flight.h)]
            self._curves, self._way = np.column_stack([flight.J, flight.J_u, *worst]), flight.h.mean(axis=1)
            self._paths = flight.q[:, setting.trailed]

    def pane(self, t: float) -> Pane:
        run, flight, world = self._run, self._run.trajectory, self._setting.world
        if flight is None:
            state = "waiting" if run.status == "ok" else run.status
            return Pane.at_start(world, run.controller, state=state, message=run.message)
        t, last = min(t, float(flight.t[-1])), len(flight.t) - 1
        i = max(0, int(np.searchsorted(flight.t, t + INSTANT)) - 1)
        j = min(i + 1, last)
        share = (t - flight.t[i]) / max(flight.t[j] - flight.t[i], INSTANT)

        def between(values: Array) -> Any:
            return values[i] + share * (values[j] - values[i])

        active = [run.controller, *(switch["to"] for switch in run.switches if switch["at"] <= t + INSTANT)][-1]
        cost, last_cost = (world.legs[int(flight.waypoint[k]) - 1].cost for k in (i, last))
        final = active == (run.switches[-1]["to"] if run.switches else run.controller)
        final &= cost is last_cost or run.clusters is None
        clusters, learning = self._progress(t) if self._setting.types[active] in ("rl", "hrl") else ([], [])
        clusters = run.clusters or [] if final else clusters
        probing = bool(learning) and all(phase not in ("learning", "flying") for phase, _ in learning)
        ending = run.status if run.status != "ok" else "flying" if run.partial else "arrived"
        q, leg = between(flight.q), world.legs[int(flight.waypoint[i]) - 1]
        began, ends = np.searchsorted(flight.waypoint, flight.waypoint[i] + np.array([0, 1]))
        return Pane(
            run.controller,
            active,
            q,
            v=between(flight.v),
            u=between(flight.u),
            d=between(flight.d),
            h=between(flight.h) if flight.waypoint[i] == flight.waypoint[j] else flight.h[i],
            cost=cost,
            fleet=world.fleet_at(t),
            t=t,
            J=float(between(flight.J)),
            J_u=float(between(flight.J_u)),
            waypoint=int(flight.waypoint[i]),
            state=ending if i == last else "flying",
            message=run.message if i == last else None,
            history=History(flight.t[: i + 1], self._curves[: i + 1], self._paths[: i + 1]),
            way=self._way[began:],
            goal=flight.h[ends - 1] if (leg.reference or leg.speed) and not leg.is_show else None,
            links=0 if probing else run.links if final else None,
            pairs=self._pairs if final and not probing else None,
            labels=self._labels((final, active, cost), clusters) if len(clusters) > 1 else None,
            learning=learning,
            masses=self._masses(t) if learning else None,
            damping=run.damping if learning and i == last else None,
            contacts=run.collisions if i == last else None,
            touching=Contacts(q, world.fleet.radius, world.solids).touching,
            filtered=flight.filtered[i] > 0,
        )

    def _masses(self, t: float) -> Array | None:
        history = self._run.mass_history
        if history is None or not (known := int(np.searchsorted(history.t, t + INSTANT))):
            return None
        return bounded(history.mass[known - 1], history.uncertainty[known - 1])

    def _progress(self, t: float) -> tuple[list[list[int]], list[tuple[str, float]]]:
        """The learner's clusters at `t`, and their phases. Each set of clusters opens with that of agent 1."""
        clusters: list[list[int]] = []
        learning: list[tuple[str, float]] = []
        for agents, times, phases in self._learning:
            if index := bisect(times, t + INSTANT):
                if 1 in agents:
                    clusters, learning = [], []
                phase, began = phases[index - 1]["phase"], max(times[index - 1], 0.0)
                ended = times[index] if index < len(times) else math.inf
                clusters.append(agents)
                learning.append((phase, (t - began) / (ended - began) if phase == "probing" else 1.0))
        return clusters, learning

    def _labels(self, key: object, clusters: list[list[int]]) -> Indices:
        if key not in self._labellings:
            labels = self._labellings[key] = np.zeros(len(self._setting.world.fleet), np.intp)
            for label, members in enumerate(clusters):
                labels[np.array(members) - 1] = label
        return self._labellings[key]
