"""The safety filter, one sample at a time. Importing this loads Numba.

    observe ──► predict ──► steer ──────► find neighbours ──► planes ──► conditions ──► solve
                vehicles    deadlock,     neighbours          planes     barriers       solver
                            detours

The steps are compiled loops over two structured arrays, of vehicles and of barriers, which this class owns.
"""

import math

import numpy as np

from formation.agents import Fleet
from formation.arrays import Array, Indices, Mask
from formation.control import ControlError, Observation
from formation.estimation import StateEstimator
from formation.route import Route
from formation.safety.barriers import BARRIER, write_conditions
from formation.safety.compiled import Records
from formation.safety.deadlock import steer
from formation.safety.detours import NOTHING, corner_nodes, plan_detours
from formation.safety.neighbours import NODE, build_tree, near_pairs
from formation.safety.pieces import cut_up
from formation.safety.planes import pair_planes, solid_planes
from formation.safety.preview import Preview
from formation.safety.solver import SEARCH_AGAIN, SOLVED, UNKNOWN, solve
from formation.safety.tally import Tally
from formation.safety.vehicles import VEHICLE, describe, predict
from formation.state import position, velocity
from formation.world import World

_GIVEN = ("position", "velocity", "target", "target_velocity", "target_acceleration", "command", "wind")
_MOST_PAIRS = 2_000_000
_TOO_MANY = (
    f"over {_MOST_PAIRS:,} pairs of agents are about to meet, which is more than the safety filter holds. "
    "Spread the start, check that the control law is stable, or set agents.max_force."
)
_SEARCHES = 5
"""The most searches for neighbours in one sample. Another is needed if the filter itself flings an agent far."""
_REBUILD = 5
"""Samples for which one tree serves the search for neighbours."""
_REPLAN = 0.1
"""Seconds between two looks for a detour."""


class SafetyFilter:
    """Belongs to the vehicles: it knows their M and C, and tells the controller nothing."""

    def __init__(self, world: World, route: Route, margin: float) -> None:
        count, d = world.start.shape
        self._world, self._margin, self._period = world, float(margin), float(world.sample_period)
        self._downwash = float(world.downwash) if d == 3 else 0.0
        self._fleet: Fleet | None = None
        self._vehicles = np.zeros(count, VEHICLE)
        self._vehicles["ticket"], self._vehicles["heading_for"] = math.inf, NOTHING
        self._vehicles["deviation"] = world.sensors.position_noise, world.sensors.velocity_noise, 0
        self._estimator = None
        if world.needs_estimates:
            self._estimator = StateEstimator(world.sensors, self._period, unmeasured=bool(world.unmeasured))
        # With no force limit any swerve is possible, and a jump or a glide promises none.
        self._preview = Preview(world, route, margin) if world.tracks and world.fleet.max_force is not None else None
        self._scene, self._planned = cut_up(world.solids, d), -math.inf
        self._nodes: Records | None = None

        self._tree = np.arange(count), np.empty(2 * count - 1, NODE), np.empty((4 * count, 2), np.intp)
        self._pairs: Indices = np.empty((4 * count, 2), np.intp)
        self._rows, self._spare = np.empty(8 * count, BARRIER), np.empty(8 * count, BARRIER)
        self._earlier, self._unknowns = self._spare[:0], np.empty(count, UNKNOWN)
        self.tally = Tally()
        self.changed: Mask = np.zeros(count, bool)
        """The agents whose force the last sample changed."""

    def apply(self, fleet: Fleet, seen: Observation, force: Array) -> Array:
        """Safe forces (N, d) in place of `force`. Both are within max_force."""
        vehicles, period = self._vehicles, self._period
        self._observe(fleet, seen, force)
        horizon, on_target = predict(vehicles, self._margin, period)
        if self._preview is not None and not (self._preview.is_clear(seen.t, horizon) and on_target):
            vehicles["swerve"] = 0
        if len(self._scene.solids) and seen.t >= self._planned + _REPLAN - 1e-9:
            self._plan_detours(seen.t)
        steer(vehicles, self._earlier, float(seen.t), period)

        if self.tally.samples % _REBUILD == 0:
            build_tree(vehicles["position"].copy(), *self._tree[:2])
        safe, self.changed = np.empty(force.shape), np.empty(len(force), bool)
        for _ in range(_SEARCHES):
            rows = self._barriers()
            working = np.empty(len(rows), np.intp)
            outcome = solve(vehicles, rows, self._earlier, period, self._unknowns, working, safe, self.changed)
            self._earlier, self._rows, self._spare = rows, self._spare, self._rows
            if outcome != SEARCH_AGAIN:
                break
        self.tally = self.tally.after(bool(self.changed.any()), outcome != SOLVED)
        return safe

    def _observe(self, fleet: Fleet, seen: Observation, force: Array) -> None:
        vehicles, state, wind = self._vehicles, seen.state, seen.disturbance
        if fleet is not self._fleet:
            describe(vehicles, fleet, self._period)
            self._fleet = fleet
        if self._estimator is not None:
            estimate = self._estimator.update(seen, fleet)
            state, wind, vehicles["deviation"] = estimate.state, wind + estimate.disturbance, self._estimator.deviation
        targets = seen.target, seen.target_velocity, seen.target_acceleration
        for name, value in zip(_GIVEN, (position(state), velocity(state), *targets, force, wind), strict=True):
            vehicles[name][:, : fleet.dimensions] = value
        if not self.tally.samples:
            vehicles["last_wind"] = vehicles["wind"]

    def _plan_detours(self, t: float) -> None:
        self._planned = t
        if self._nodes is None and self._vehicles["blocked"].any():
            self._nodes = corner_nodes(self._scene)
        if self._nodes is not None:
            plan_detours(self._vehicles, *self._scene, self._nodes)

    def _barriers(self) -> Records:
        """This sample's rows. The arrays that the loops write into grow as they must."""
        vehicles, period, floor = self._vehicles, self._period, self._world.dimensions == 3
        while (pairs := near_pairs(vehicles, self._downwash, period, *self._tree, self._pairs)) > len(self._pairs):
            if pairs > _MOST_PAIRS:
                raise ControlError(_TOO_MANY)
            self._pairs = np.empty((2 * pairs, 2), np.intp)
        while True:
            count = pair_planes(vehicles, self._pairs[:pairs], self._downwash, self._rows)
            if len(self._scene.solids):
                count = solid_planes(vehicles, *self._scene, floor, period, self._rows, count)
            if count <= len(self._rows):
                write_conditions(vehicles, rows := self._rows[:count], period)
                return rows
            self._rows = np.empty(2 * count, BARRIER)
