"""W worlds of one mission, integrated as one fleet of W × N agents.

Each world has its own simulator. Through most samples nothing happens to it but motion, and the stack takes those for
all worlds at once, with the simulator's own integrator. A sample that holds anything else (an event, the end of a
waypoint, a safety filter, an estimator) is flown by that world's simulator.
"""

import numpy as np
from scipy import sparse

from formation.agents import Fleet, saturate
from formation.arrays import Array, Indices, Mask, squared_lengths
from formation.cost import Cost
from formation.integrators.held import HeldIntegrator
from formation.integrators.motion import Surroundings
from formation.reference import Target
from formation.route import INSTANT
from formation.simulator import Simulator
from formation.state import position, velocity
from missions.env.stacked_wind import StackedWind, groups
from missions.env.task import features
from missions.runner.stepping import HeldLoop

_REBUILD = 0.5
"""Stacking the agents anew takes about as long as this many samples flown alone, for each world in the stack."""


class Stack:
    def __init__(self, loops: list[HeldLoop]) -> None:
        self.loops, self._world, count = loops, loops[0].simulator.world, len(loops)
        self._step = self._world.sample_period / self._world.steps_per_sample
        self.t, self.J, self.J_u, self._quiet_until, self._due, self._tolerance, self._runaway = np.zeros((7, count))
        self.seeds, self._lineage = np.zeros(count, np.uint64), np.zeros(count, np.int64)
        """Worlds of one lineage have ended their legs at the same times, so they share their reference."""
        self._moving, self._stale, self._ahead = np.zeros((3, count), bool)
        """Whose target moves, whose agents are not those in the integrator, and who has left its simulator behind."""
        self.features = np.zeros((count, *features(loops[0].observation).shape))
        self._state, self._goal = np.zeros((2, count, *loops[0].simulator.state.shape))
        self._acceleration = np.zeros_like(position(self._state))
        self._wind, self._costs = StackedWind([loop.simulator.world for loop in loops]), list[Cost]()
        self._weights: sparse.csr_array | None = None
        self._stack_fleets()
        for k in range(count):
            self._take(k)

    def replace(self, k: int, loop: HeldLoop) -> None:
        """World k begins a new episode."""
        self.loops[k], self._lineage[k] = loop, 0
        self._wind.replace(k, loop.simulator.world)
        self._take(k)

    def simulator(self, k: int) -> Simulator:
        """World k's own, brought up to date."""
        simulator = self.loops[k].simulator
        if self._ahead[k]:
            simulator.fast_forward(float(self.t[k]), self._state[k].copy(), float(self.J[k]), float(self.J_u[k]))
            self._ahead[k] = False
        return simulator

    def step(self, forces: Array, flying: Mask) -> list[int]:
        """Hold the forces (W, N, d) for a sample in the worlds that are `flying`. Gives those that flew alone."""
        quiet = flying & (self.t + self._world.sample_period < self._quiet_until - INSTANT)
        self._waited += int((quiet & self._stale).sum())
        if self._waited >= _REBUILD * len(flying):
            self._stack_fleets()
        quiet &= ~self._stale
        alone = np.flatnonzero(flying & ~(self._step_together(forces, quiet) if quiet.any() else quiet)).tolist()
        for k in alone:
            leg = self.simulator(k).route.leg
            self.loops[k].step(forces[k])
            if (simulator := self.loops[k].simulator).route.leg is not leg:
                self._lineage[k] = hash((int(self._lineage[k]), simulator.t, simulator.route.deadline)) >> 1
            self._take(k)
        return alone

    def _step_together(self, forces: Array, quiet: Mask) -> Mask:
        """Gives the worlds in which indeed nothing happened. The others are left as they were."""
        shape, period = self._state.shape, self._world.sample_period
        self._wind.set_clocks(self.t)
        force = saturate(forces.reshape(-1, forces.shape[-1]), self._limit)
        moving, targets = self._twins(quiet & self._moving), dict[float, Target]()

        def target(offset: float) -> Target:
            if offset not in targets:
                targets[offset] = self._targets(*moving, offset)
            return targets[offset]

        around, state = Surroundings(target, self._wind, self._state_cost), self._state.reshape(-1, shape[-1])
        cost: Array = np.zeros(len(quiet))
        for start in np.arange(self._world.steps_per_sample) * self._step:
            motion = self._integrator.step(state, force, start, self._step, around)
            state, goal, cost = motion.state, target(start + self._step), cost + motion.error_cost
            quiet = quiet & ~self._eventful(state.reshape(shape), goal.state.reshape(shape), start + self._step)

        effort, everyone = _sums(force, force, len(quiet)) * period, quiet.all()
        where = slice(None) if everyone else quiet
        self._state[where] = state.reshape(shape)[where]
        self._observe(state, goal, quiet)
        self.J[where] += (cost + self._costs[0].effort * effort)[where]
        self.J_u[where] += effort[where]
        self.t[where] = (np.round(self.t[where] / self._step) + self._world.steps_per_sample) * self._step
        self._ahead |= quiet
        return quiet

    def _eventful(self, state: Array, goal: Array, offset: float) -> Mask:
        """The worlds that have blown up, or may have come to the end of their leg."""
        eventful = ~(_sums(state, state, len(state)) < self._runaway)
        if len(due := np.flatnonzero(self.t + offset >= self._due - INSTANT)):
            error = state[due] - goal[due]
            worst = np.maximum(squared_lengths(position(error)), squared_lengths(velocity(error))).max(axis=1)
            eventful[due] |= worst <= self._tolerance[due] ** 2 * (1 + 1e-9)
        return eventful

    def _observe(self, state: Array, goal: Target, quiet: Mask) -> None:
        """The rows of `features`, from states (W N, 2d). Those of worlds that are not `quiet` are replaced later."""
        sensors, d = self._world.sensors, self._world.dimensions
        if sensors.noisy:
            noise = np.zeros(self._state.shape)
            for k in np.flatnonzero(quiet).tolist():
                self.loops[k].simulator.noise.standard_normal(out=noise[k])
            state = state + (noise * sensors.spread(d)).reshape(state.shape)
        error, wind = state - goal.state, self._wind.measured(self._world.sample_period)
        parts = (position(error), velocity(error), position(state), goal.velocity, goal.acceleration, wind)
        vector = np.dtype((np.void, 8 * d))  # NumPy copies whole vectors several times faster than their entries
        for column, part in zip(self.features.reshape(len(state), -1).view(vector).T, parts, strict=True):
            column[:] = part.view(vector)[:, 0]

    def _twins(self, moving: Mask) -> tuple[Indices, Indices, Indices]:
        """The worlds whose targets move, one of each group with the same reference and clock, and their groups."""
        worlds = np.flatnonzero(moving)
        first, group = groups(self._lineage[worlds] + np.round(self.t[worlds] / self._step).astype(np.int64))
        return worlds, worlds[first], group

    def _targets(self, worlds: Indices, firsts: Indices, group: Indices, offset: float) -> Target:
        state, acceleration = self._goal, self._acceleration
        if len(worlds):
            found = [self.loops[k].simulator.route.target(self.t[k] + offset) for k in firsts]
            state, acceleration = state.copy(), acceleration.copy()
            state[worlds] = np.array([target.state for target in found])[group]
            acceleration[worlds] = np.array([target.acceleration for target in found])[group]
        return Target(state.reshape(-1, state.shape[-1]), acceleration.reshape(-1, acceleration.shape[-1]))

    def _state_cost(self, x: Array) -> Array:
        """xᵀQx (W,) of each world."""
        if self._weights is None:
            marks = {
                cost: np.array([other is cost for other in self._costs], float) for cost in dict.fromkeys(self._costs)
            }
            parts = [sparse.kron(sparse.diags_array(mark), cost.matrix, format="csr") for cost, mark in marks.items()]
            self._weights = sum(parts[1:], parts[0])
            self._weights.eliminate_zeros()
        return _sums(x, self._weights @ x, len(self.t))

    def _take(self, k: int) -> None:
        """Read world k from its simulator."""
        loop = self.loops[k]
        simulator, route = loop.simulator, loop.simulator.route
        self.t[k], self.J[k], self.J_u[k], self.seeds[k] = simulator.t, simulator.J, simulator.J_u, simulator.world.seed
        self._state[k], self.features[k] = simulator.state, features(loop.observation)
        self._goal[k], self._acceleration[k] = simulator.goal.state, simulator.goal.acceleration
        self._moving[k] = route.target(simulator.t + self._step) is not simulator.goal
        self._quiet_until[k], self._due[k], self._runaway[k] = simulator.quiet_until, route.due, simulator.runaway
        self._tolerance[k], self._ahead[k] = route.leg.tolerance, False
        self._stale[k] = simulator.fleet is not self._fleets[k]
        if self._costs[k : k + 1] != [route.leg.cost]:
            self._costs[k : k + 1], self._weights = [route.leg.cost], None

    def _stack_fleets(self) -> None:
        self._fleets = [loop.simulator.fleet for loop in self.loops]
        mass, damping, radius = (
            np.concatenate([getattr(f, name) for f in self._fleets]) for name in ("mass", "damping", "radius")
        )
        limit = self._world.fleet.max_force
        self._limit = None if limit is None else np.tile(limit, len(self.loops))
        self._integrator, self._waited = HeldIntegrator(Fleet(mass, damping, radius)), 0
        self._stale[:] = False


def _sums(a: Array, b: Array, worlds: int) -> Array:
    """Σ a·b (W,) over each world's agents."""
    return np.vecdot(a.reshape(worlds, -1), b.reshape(worlds, -1))
