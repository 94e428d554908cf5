"""The one simulator: headless runs, the window, sweeps and the environments all step this object."""

import bisect
import math
from typing import Literal

import numpy as np

from formation import advice
from formation.agents import saturate
from formation.arrays import Array, Mask, plus
from formation.contacts import Contacts
from formation.control import Command, ControlError, Controller, Observation
from formation.deviation import Deviation
from formation.disturbances import Pulse
from formation.events import ChangeAgents, Event, GoTo
from formation.integrators.continuous import ContinuousIntegrator
from formation.integrators.held import HeldIntegrator
from formation.integrators.motion import Surroundings
from formation.legs import Leg, NoWay
from formation.network import Network
from formation.reference import Target
from formation.route import INSTANT, Route
from formation.safety import safety_filter
from formation.safety.tally import Tally
from formation.state import position, state_of, velocity
from formation.streams import stream
from formation.wind import Wind
from formation.world import World

Status = Literal["ok", "diverged", "timeout", "failed"]


def _runaway(start: Array, leg: Leg) -> float:
    """The squared length of a state whose agents are, on average, 1,000 times as far or fast as a leg is long.

    A show may go far and come back, so its length is read along its way.
    """
    places = [leg.points]
    if leg.is_show and (show := leg.reference):
        places += [show.at(seconds).position for seconds in np.linspace(0, show.duration, 12)]
    length = np.abs(np.array(places) - start).max()
    return float(np.linalg.norm(start) + 1000 * np.sqrt(len(start)) * (1 + length)) ** 2


class Simulator:
    """Flies one controller through a world. The order within a step is

        events, reference, sense (`_begin_step`), estimate (in the controller), communicate, control (`evaluate`),
        saturate, filter (`apply`), integrate, account (`_move`).

    Between steps the present force is already decided. With no controller the caller holds the loop: whenever
    `at_sample`, it reads `observation` and calls `apply`. Arrays are replaced, never changed in place, so whoever
    reads one may keep it.
    """

    observation: Observation
    """Of the last sample."""
    goal: Target
    """The reference now."""

    def __init__(self, world: World, controller: Controller | None, itemized: bool = False) -> None:
        self.world, self.fleet, self._itemized = world, world.fleet, itemized
        self.route = Route(world.start, world.legs, world.planner, world.sample_period)
        self.contacts = Contacts(world.start, world.fleet.radius, world.solids)
        self.deviation = Deviation(*world.start.shape)
        self.network = None if world.radio is None else Network(world.radio, world.sample_period, world.seed)
        self.status: Status = "ok"
        self.message: str | None = None
        self.t = self.J = self.J_u = 0.0
        self.error_cost: Array = np.zeros(len(world.start))
        """If `itemized`, each agent's share of ∫xᵀQx, (N,)."""
        self._zero = np.zeros_like(world.start, dtype=float)
        self.wind = Wind(world.disturbances, world.unmeasured, self._zero)
        self.state: Array = state_of(world.start)
        self.force: Array = self._zero
        """The applied u (N, d), without the disturbance."""
        self.impulse: Array = self._zero
        """∫(u + d) since the start, (N, d)."""
        self.command = Command(force=self._zero)
        self.filtered: Mask = np.zeros(len(world.start), bool)
        """The agents (N,) whose force the safety filter changed at the last sample."""
        self.at_sample = True

        self._controller = controller
        self._held, self._continuous = HeldIntegrator(self.fleet), ContinuousIntegrator(self.fleet)
        self._filter = safety_filter(world, self.route)
        self.noise = stream(world.seed, "noise")
        self._events = sorted(world.events, key=lambda event: event.at)
        self._tracks = world.tracks
        self._steps_per_sample, self._period = world.steps_per_sample, world.sample_period
        self._step, self._steps = world.sample_period / self._steps_per_sample, 0
        self._applied: Array | None = None
        """∫u since the last sample."""
        self._drift: Array | None = None
        """∫ of the measured d since then."""
        self._last_target: tuple[float, Leg | None, Target | None] = (0.0, None, None)
        self._around: tuple[Leg | None, Surroundings | None] = (None, None)
        self.runaway = max(_runaway(world.start, leg) for leg in world.legs)
        self._guarded(move=False)

    @property
    def done(self) -> bool:
        """A flight that has arrived holds its last waypoint for as long as a `GoTo` is still to come."""
        return self.status != "ok" or (self.route.arrived and not any(isinstance(e, GoTo) for e in self._events))

    @property
    def position(self) -> Array:
        """q (N, d)."""
        return position(self.state)

    @property
    def velocity(self) -> Array:
        """q̇ (N, d)."""
        return velocity(self.state)

    @property
    def target(self) -> Array:
        """h (N, d) now."""
        return self.goal.position

    @property
    def safety(self) -> Tally | None:
        """How often the safety filter has acted; None without one."""
        return None if self._filter is None else self._filter.tally

    def disturbance(self, t: float) -> Array:
        """d (N, d) at time `t`, measured or not."""
        return self.wind.total(t)

    def schedule(self, event: Event) -> None:
        """Add an event that lies ahead. The flight goes on as if the world had held it from the start."""
        if event.at <= self.t + INSTANT:
            raise ValueError(f"an event at {event.at:g} s is not ahead of the flight, which is at {self.t:g} s")
        bisect.insort(self._events, event, key=lambda other: other.at)

    def foresee(self, event: GoTo) -> None:
        """Plan a goto for the next step ahead of time, and raise `NoWay` if it has none."""
        if self.world.planner is not None and self.status == "ok":
            self.route.foresee(event.center, max(event.at, (self._steps + 1) * self._step))

    def step(self) -> None:
        """Advance by one step, or less if the waypoint ends sooner."""
        self._guarded(move=True)

    def evaluate(self, command: Command, network: Network | None) -> Array:
        """The force (N, d) that a command asks for now, when the agents hear of each other over `network`."""
        sampled, goal, open_loop = self.world.control_period is not None, self.goal, command.force
        if command.feedforward is not None and sampled:
            # A held force acts half a sample late, so it is made for the sample's middle.
            now, before = (self.wind.cancellable(max(t, 0.0)) for t in (self.t, self.t - self._period))
            open_loop = command.open_loop(self._target(self.t + self._period / 2), 1.5 * now - 0.5 * before)
        elif command.feedforward is not None:
            open_loop = command.open_loop(goal, self.wind.cancellable(self.t))
        state = (command.estimate or self.observation).state if sampled else self.state
        error = self._error if state is self.state else state - goal.state
        if network is None:
            return command.total(command.feedback(error), open_loop)
        # A late state, set against a target that has flown on, would look like an error. So a fleet that tracks sends
        # its errors. Under jumps and glides it sends its states, and a new target is known to all at once.
        heard = (error, np.zeros_like(error)) if self._tracks else (state, goal.state)
        return command.total(network.feedback(command.gain, *heard), open_loop)

    def apply(self, command: Command) -> None:
        """Make this the command of the present sample."""
        self.command = command
        self.force = saturate(self.evaluate(command, self.network), self.fleet.max_force)
        if self._filter is not None:
            self.force = self._filter.apply(self.fleet, self.observation, self.force)
            self.filtered = self._filter.changed

    @property
    def quiet_until(self) -> float:
        """Up to this time a sample holds nothing but motion under the force, unless the agents settle or blow up."""
        if self._filter is not None or self.world.needs_estimates or self.wind.shoves:
            return -math.inf
        return min(self.route.quiet_until, self._events[0].at if self._events else math.inf)

    def fast_forward(self, t: float, state: Array, J: float, J_u: float) -> None:
        """Take over from a caller that has integrated such samples itself. It has kept no contacts and no impulse."""
        self.t, self._steps, self.state, self.J, self.J_u = t, round(t / self._step), state, J, J_u
        self.goal = self.route.target(t)
        self._error = state - self.goal.state

    def final_observation(self) -> Observation:
        """Of the instant at which the flight ended, which may lie between two samples."""
        return self.observation if self.observation.t == self.t else self._sense()

    def _guarded(self, move: bool) -> None:
        try:
            if move:
                self._move()
            if self.status == "ok":
                self._begin_step()
        except (ControlError, NoWay) as error:
            self.status, self.message = "failed", str(error)

    def _begin_step(self) -> None:
        while self._events and self._events[0].at <= self.t + INSTANT:
            self._happen(self._events.pop(0))
        if self.wind.shoves:
            self.wind.forget_shoves(self.t)
        self.goal = self._target(self.t)
        self._error = self.state - self.goal.state
        self.deviation.add(self._error)
        if self.at_sample:
            self.observation = self._sense()
            if self._controller is not None:
                self.apply(self._controller.act(self.observation))
        elif self.world.control_period is None:
            self.force = saturate(self.evaluate(self.command, None), self.fleet.max_force)

    def _sense(self) -> Observation:
        goal, readings = self.goal, self.world.sensors.measure(self.state, self.noise)
        state = readings if self.world.sensors.velocity else state_of(readings, np.full_like(readings, np.nan))
        force = self._zero if self._applied is None else self._applied / self._period
        drift = self._zero if self._drift is None else self._drift / self._period
        self._applied = self._drift = None
        wind, waypoint = self.wind.measured(self.t), self.route.index
        return Observation(
            self.t, state, goal.position, force, wind, drift, waypoint, goal.velocity, goal.acceleration, readings
        )

    def _target(self, t: float) -> Target:
        """The route's. Feedforward, integrator and sensors ask for the same instants, so the last is kept."""
        time, leg, target = self._last_target
        if target is None or abs(t - time) > 1e-12 or leg is not self.route.leg:
            target = self.route.target(t)
            self._last_target = (t, self.route.leg, target)
        return target

    def _surroundings(self) -> Surroundings:
        """The same object for as long as the leg lasts."""
        leg, around = self._around
        if around is None or leg is not self.route.leg:
            cost = self.route.leg.cost
            around = Surroundings(self._target, self.wind, cost.shares if self._itemized else cost.state_cost)
            self._around = (self.route.leg, around)
        return around

    def _move(self) -> None:
        """Integrate up to the next step's end, or the waypoint's if that comes first."""
        end = (self._steps + 1) * self._step
        whole = end <= self.route.deadline + INSTANT
        end = end if whole else self.route.deadline
        span = self._step if abs(end - self.t - self._step) < INSTANT else end - self.t
        if self.world.control_period is None and self.command.gain is not None:
            motion = self._continuous.step(self.state, self.command, self.t, span, self._surroundings())
        else:
            motion = self._held.step(self.state, self.force, self.t, span, self._surroundings())

        if not np.vdot(motion.state, motion.state) < self.runaway:
            self.status = "diverged"
            self.message = advice.on_divergence(self.world, self.t, self.position - self.target)
            return
        self.t, self.state, self._steps = end, motion.state, self._steps + whole
        self.at_sample = whole and self._steps % self._steps_per_sample == 0
        if self._itemized:
            self.error_cost, motion.error_cost = self.error_cost + motion.error_cost, float(np.sum(motion.error_cost))
        self.J += float(motion.error_cost) + self.route.leg.cost.effort * motion.effort
        self.J_u += motion.effort
        self._applied, self._drift = plus(self._applied, motion.impulse), plus(self._drift, motion.measured_drift)
        self.impulse = self.impulse + plus(motion.impulse, motion.drift)
        self.contacts.add(position(self.state))
        if self.route.progress(self.t, self.state):
            self.goal = self.route.target(self.t)
            offsets = position(self.state) - self.goal.position
            causes = advice.on_timeout(self.world, self.command, self.filtered, offsets, self.route.leg.tolerance)
            self.status, self.message = "timeout", self.route.explain_timeout(self.t, self.state, causes)

    def _happen(self, event: Event) -> None:
        if isinstance(event, ChangeAgents):
            self.fleet = event.applied_to(self.fleet)
            self._held, self._continuous = HeldIntegrator(self.fleet), ContinuousIntegrator(self.fleet)
        elif isinstance(event, GoTo):
            self.route.redirect(event.center, self.t)
            self.runaway = max(self.runaway, _runaway(self.world.start, self.route.leg))
        else:
            impulse = self._zero.copy()
            impulse[event.agents] = self.fleet.mass[event.agents] @ event.velocity
            self.wind.shove(Pulse(impulse, self.t))
