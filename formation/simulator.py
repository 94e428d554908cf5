"""The one simulator: headless runs, the window and sweeps all step this object."""

import bisect
from typing import Literal

import numpy as np

from formation.agents import saturate
from formation.arrays import Array, Mask, lengths
from formation.contacts import Contacts
from formation.control import Command, ControlError, Controller, Observation
from formation.disturbances import Disturbance, Pulse
from formation.events import ChangeAgents, Event, GoTo
from formation.integrators import Integrator, Surroundings
from formation.network import Network
from formation.route import INSTANT, Leg, Route
from formation.safety.filter import SafetyFilter
from formation.safety.tally import Tally
from formation.streams import stream
from formation.world import World

Status = Literal["ok", "diverged", "timeout", "failed"]


def _runaway(start: Array, points: Array) -> float:
    """The squared length of a state whose agents are, on average, 1,000 times as far or fast as a leg is long."""
    return float(np.linalg.norm(start) + 1000 * np.sqrt(len(start)) * (1 + np.abs(points - start).max())) ** 2


class Simulator:
    """Flies one controller through a world.

    The order within a step: events, sense, communicate, control, saturate and filter within the same limit
    (`_decide`), then disturb, integrate, account (`_move`). Between steps the present force is already decided.
    Arrays are replaced, never changed in place, so whoever reads one may keep it.
    """

    def __init__(self, world: World, controller: Controller) -> None:
        self.world, self.fleet = world, world.fleet
        self.route = Route(world.start, world.legs)
        self.contacts = Contacts(world.start, world.fleet.radius, world.obstacles)
        self.network = None if world.radio is None else Network(world.radio, world.sample_period, world.seed)
        self.status: Status = "ok"
        self.message: str | None = None
        self.t = self.J = self.J_u = 0.0
        self._zero = np.zeros_like(world.start, dtype=float)
        self.state: Array = np.hstack([world.start, self._zero])
        self.force: Array = self._zero
        """The applied u (N, 2), without d."""
        self.impulse: Array = self._zero
        """∫(u + d) since the start, (N, 2)."""
        self.command = Command(force=self._zero)
        self.filtered: Mask = np.zeros(len(world.start), bool)
        """The agents (N,) whose force the safety filter changed at the last sample."""

        self._controller, self._integrator = controller, Integrator(world.fleet)
        self._filter = None if world.safety_margin is None else SafetyFilter(world, world.safety_margin)
        self._noise = stream(world.seed, "noise")
        self._events = sorted(world.events, key=lambda event: event.at)
        self._disturbances: list[Disturbance] = list(world.disturbances)
        self._steps_per_sample = world.steps_per_sample
        self._step, self._steps = world.sample_period / self._steps_per_sample, 0
        self._applied: Array = self._zero
        self._drift: Array = self._zero
        self._around: tuple[Leg | None, int, Surroundings] | None = None
        self._runaway = max(_runaway(world.start, leg.points) for leg in world.legs)
        self._guarded(move=False)

    @property
    def done(self) -> bool:
        """A flight that has arrived holds its last waypoint for as long as a `GoTo` is still to come."""
        return self.status != "ok" or (self.route.arrived and not any(isinstance(e, GoTo) for e in self._events))

    @property
    def target(self) -> Array:
        """h (N, 2) now."""
        return self.route.target(self.t)

    @property
    def safety(self) -> Tally | None:
        """How often the safety filter has acted; None without one."""
        return None if self._filter is None else self._filter.tally

    def disturbance(self, t: float) -> Array:
        """d (N, 2) at time `t`."""
        total = self._zero
        for one in self._disturbances:
            total = one(t) if total is self._zero else total + one(t)
        return total

    def schedule(self, event: Event) -> None:
        """Add an event that lies ahead. The flight goes on as if the world had held it from the start."""
        if event.at <= self.t + INSTANT:
            raise ValueError(f"an event at {event.at:g} s is not ahead of the flight, which is at {self.t:g} s")
        bisect.insort(self._events, event, key=lambda other: other.at)

    def step(self) -> None:
        """Advance by one step, or less if the waypoint ends sooner."""
        self._guarded(move=True)

    def _guarded(self, move: bool) -> None:
        try:
            whole = self._move() if move else True
            if self.status == "ok":
                self._decide(sample=whole and self._steps % self._steps_per_sample == 0)
        except ControlError as error:
            self.status, self.message = "failed", str(error)

    def _decide(self, sample: bool) -> None:
        while self._events and self._events[0].at <= self.t + INSTANT:
            self._happen(self._events.pop(0))
        last = self._disturbances[-1] if self._disturbances else None
        if isinstance(last, Pulse) and self.t >= last.start + last.duration:
            self._disturbances.pop()
        goal = self.route.goal(self.t)
        if not sample:
            if self.world.control_period is None:
                self.force = saturate(self.command.evaluate(self.state - goal), self.fleet.max_force)
            return
        seen = self._sense(goal)
        self.command = self._controller.act(seen)
        if self.network is None:
            force = self.command.evaluate(seen.state - goal)
        else:
            force = self.command.total(self.network.feedback(self.command.gain, seen.state, seen.target))
        self.force = saturate(force, self.fleet.max_force)
        if self._filter is not None:
            self.force = self._filter.apply(self.fleet, seen, self.force)
            self.filtered = self._filter.changed

    def _sense(self, goal: Array) -> Observation:
        state, period = self.world.sensors.measure(self.state, self._noise), self.world.sample_period
        force, drift, self._applied, self._drift = self._applied / period, self._drift / period, self._zero, self._zero
        return Observation(self.t, state, goal[:, :2], force, self.disturbance(self.t), drift, self.route.index)

    def _surroundings(self) -> Surroundings:
        """The same object for as long as the leg and the number of disturbances last."""
        if self._around is None or self._around[:2] != (self.route.leg, len(self._disturbances)):
            wind, rate = (
                self.disturbance if self._disturbances else None,
                max((d.rate for d in self._disturbances), default=0),
            )
            around = Surroundings(self.route.goal, wind, rate, self.route.leg.cost.matrix)
            self._around = (self.route.leg, len(self._disturbances), around)
        return self._around[2]

    def _move(self) -> bool:
        """Integrate up to the next step's end or the waypoint's; say whether it was the step's."""
        end = (self._steps + 1) * self._step
        whole = end <= self.route.deadline + INSTANT
        end = end if whole else self.route.deadline
        span = self._step if abs(end - self.t - self._step) < INSTANT else end - self.t
        around = self._surroundings()
        if self.world.control_period is None and self.command.gain is not None:
            motion = self._integrator.follow(self.state, self.force, self.command, self.t, span, around)
        else:
            motion = self._integrator.hold(self.state, self.force, self.t, span, around)

        if not np.vdot(motion.state, motion.state) < self._runaway:
            self.status, self.message = "diverged", self._explain_divergence()
            return whole
        self.t, self.state, self._steps = end, motion.state, self._steps + whole
        self.J += motion.error_cost + self.route.leg.cost.effort * motion.effort
        self.J_u += motion.effort
        self._applied, self._drift = self._applied + motion.impulse, self._drift + motion.drift
        self.impulse = self.impulse + motion.impulse + motion.drift
        self.contacts.add(self.state[:, :2])
        if timeout := self.route.progress(self.t, self.state):
            self.status, self.message = "timeout", timeout
        return whole

    def _happen(self, event: Event) -> None:
        if isinstance(event, ChangeAgents):
            self.fleet = event.applied_to(self.fleet)
            self._integrator = Integrator(self.fleet)
        elif isinstance(event, GoTo):
            self.route.redirect(event.center, self.t)
            self._runaway = max(self._runaway, _runaway(self.world.start, self.route.leg.points))
        else:
            impulse = self._zero.copy()
            impulse[event.agents] = self.fleet.mass[event.agents] @ event.velocity
            self._disturbances.append(Pulse(impulse, self.t))

    def _explain_divergence(self) -> str:
        errors = lengths(self.state[:, :2] - self.target)
        mend = "Check the gain, and that max_force can resist the disturbances."
        if self.world.control_period is not None:
            mend = "Shorten simulation.control_period or network.delay, or raise weights.effort."
        return (
            f"the flight blew up at {self.t:.2f} s, with agent {int(errors.argmax()) + 1} "
            f"{errors.max():.3g} m from its target. {mend}"
        )
