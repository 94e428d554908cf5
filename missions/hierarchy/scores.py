"""Decompositions of a mission's graph, with what each saves and costs."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from controllers.agents import Agent, unstack
from controllers.analysis import compare
from controllers.errors import DesignError
from controllers.flight.gaps import Optimum
from controllers.flight.stages import Stage, model_gain
from controllers.hierarchy import split
from controllers.limits import DENSE_AGENTS
from controllers.links import count_within_hops
from decomposition import Decomposition, DecompositionError, check_clusters, decompose
from learning import LearningError
from missions.errors import InputError, Problem
from missions.spec import load_mission, make_plan
from missions.spec.keys.controllers import ClusterRequest, Hierarchical, Hlqr
from missions.spec.resolve.costs import leader_numbers

_MOST_COUNTS = 8
_HOPS = (1, 2, 3)


class Scorer:
    """For the first waypoint of a mission. `changes` replace settings of its first hierarchical controller."""

    def __init__(self, source: str, changes: dict[str, Any], analysis: bool) -> None:
        mission = load_mission(source, plugin_types=None)
        self._source, self._world = source, make_plan(mission, only=[]).world
        self._stage = Stage(self._world.legs[0].cost)
        self.leaders = leader_numbers(self._stage.cost)
        self.analysis = analysis and len(self._world.fleet) <= DENSE_AGENTS
        first = next((spec for spec in mission.controllers.values() if isinstance(spec, Hierarchical)), Hlqr())
        asked, self._hops = first.clusters, sorted({*_HOPS, first.hops or 1})
        self._given = asked if isinstance(asked, list) and not changes else None
        self._request = (ClusterRequest(count=len(asked)) if isinstance(asked, list) else asked).model_dump() | changes

    def chosen(self) -> dict[str, Any]:
        """The decomposition that was asked for."""
        graph = self._stage.cost.graph
        try:
            if self._given is not None:
                return self._score(check_clusters(graph, self._given, self.leaders), None)
            return self._score(decompose(graph, self.leaders, **self._request), self._request["objective"])
        except DecompositionError as error:
            raise InputError(Problem(str(error), file=self._source)) from None

    def trade_off(self) -> Iterator[dict[str, Any]]:
        """Both objectives, for cluster counts up to one per leader. A request that cannot be met gives its reason."""
        fewest = math.ceil(len(self._world.fleet) / (self._request["max_size"] or math.inf)) or 1
        for count in np.unique(np.linspace(min(fewest, len(self.leaders)), len(self.leaders), _MOST_COUNTS).round()):
            for objective in ("links", "cut"):
                request: dict[str, Any] = self._request | {"count": int(count), "objective": objective}
                try:
                    yield self._score(decompose(self._stage.cost.graph, self.leaders, **request), objective)
                except DecompositionError as error:
                    yield {"count": int(count), "objective": objective, "refused": str(error)}

    def gains(self, chosen: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """The paper's gain for the `chosen` clusters, its refinement, and the local gains, as each would fly."""
        cost = self._stage.cost
        for hops, refine in [(None, False), (None, True), *((hops, False) for hops in self._hops)]:
            entry: dict[str, Any] = {"hops": hops, "refine": refine}
            if not self.analysis:
                yield entry | {"links": chosen["links"] if hops is None else count_within_hops(cost.graph, hops)}
                continue
            stage, notes = Stage(cost, chosen["clusters"], hops, refine), list[str]()
            gain = model_gain(self._world.fleet, stage, self._world.control_period, notes)
            if notes:
                yield entry | {"refused": f"in a trial, {notes[0]}"}
            else:
                expected, translation = self._optimum.gaps(gain)
                yield entry | {"links": gain.links, "expected_gap": expected, "translation_gap": translation}

    def _score(self, found: Decomposition, objective: str | None) -> dict[str, Any]:
        scores: dict[str, Any] = {}
        if self.analysis:
            hierarchy, world = split(self._stage.objective, found.clusters), self._world
            x0 = np.hstack([world.start - world.legs[0].points, np.zeros_like(world.start)]).ravel()
            try:
                scores = asdict(compare(self._agents, self._stage.objective, hierarchy, self._optimum.solution, x0))
            except DesignError as error:
                raise InputError(Problem(str(error), "Or add --no-analysis", self._source)) from None
        return {
            "version": 1,
            "clusters": [list(cluster) for cluster in found.clusters],
            "count": len(found.clusters),
            "objective": objective,
            "method": found.method,
            "optimal": found.optimal,
            "leaders": list(self.leaders),
            **{key: value if value is None or math.isfinite(value) else None for key, value in scores.items()},
            "kappa": found.kappa,
            "tr_G2": found.tr_G2,
            "links": found.links,
        }

    @cached_property
    def _agents(self) -> list[Agent]:
        return unstack(*self._world.fleet.state_space())

    @cached_property
    def _optimum(self) -> Optimum:
        try:
            return Optimum(*self._world.fleet.state_space(), self._stage)
        except LearningError as error:
            raise InputError(Problem(f"there is no LQR: {error}", "Add --no-analysis", self._source)) from None
