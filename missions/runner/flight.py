"""One run: a controller's rehearsal, if it has one, and then its flight, with any switches of controller."""

import bisect
from concurrent.futures import Executor
from dataclasses import replace

from controllers.flight.online import OnlineLearner
from decomposition import Decomposition
from formation.control import Command, Controller, Observation
from formation.events import Event
from formation.legs import Leg
from formation.route import INSTANT
from formation.simulator import Simulator
from missions.runner.laws import Context, build
from missions.runner.plugins import Plugin
from missions.runner.recording import Recorder
from missions.spec import ControllerPlan, Plan, Switch
from missions.spec.keys.controllers import Learning


class Flight:
    """Each run is a fleet of its own: what another run has learned, it has not."""

    def __init__(
        self,
        plan: Plan,
        name: str,
        plugins: tuple[Plugin, ...] = (),
        executor: Executor | None = None,
        held: bool = False,
    ) -> None:
        """Begin the run of controller `name`. A gain that is designed from the model is designed here.

        If the loop is `held` by the caller, the simulator asks no controller after the rehearsal.
        """
        self.plan, self.name, self._held = plan, name, held
        self.active = name
        """The controller in charge now."""
        self.planned: dict[str, ControllerPlan] = dict(plan.controllers)
        self.controllers: dict[str, Controller] = {}
        """Those that have been in charge."""
        self.switched: list[Switch] = []
        self.recorder = Recorder(plan.record_period, *plan.world.start.shape)
        self.context = Context(plan.world, plugins, executor)
        self._switches = [switch for switch in plan.switches if switch.run in (None, name)]

        self.rehearsal: Simulator | None = None
        spec, world = self.planned[name].spec, plan.world
        if isinstance(spec, Learning) and spec.learn == "rehearsal":
            learner = self.controllers[name] = build(self.planned[name], self.context, rehearsal=True)
            hover = Leg(world.start, world.legs[0].cost, duration=1e9)
            self.simulator = self.rehearsal = Simulator(replace(world, legs=(hover,), events=(), radio=None), learner)
        else:
            self._set_off()

    @property
    def rehearsing(self) -> bool:
        """Whether `simulator` is the rehearsal's. It stays so if the rehearsal fails."""
        return self.simulator is self.rehearsal

    @property
    def done(self) -> bool:
        return self.simulator.done

    @property
    def learner(self) -> OnlineLearner | None:
        """The controller in charge, if it is one that learns."""
        controller = self.controllers.get(self.active)
        return controller if isinstance(controller, OnlineLearner) else None

    @property
    def decomposition(self) -> Decomposition | None:
        """The clusters in force, if the controller in charge is hierarchical."""
        decompositions = self.planned[self.active].decompositions
        return decompositions[self.simulator.route.index] if decompositions else None

    @property
    def links(self) -> int | None:
        """Pairs of agents that the law in charge couples; None for a plugin that does not say."""
        gain = self.simulator.command.gain
        if gain is not None:
            return gain.links
        return 0 if self.learner else getattr(self.controllers.get(self.active), "links", None)

    @property
    def traffic(self) -> dict[str, int] | None:
        """How many messages the network has carried, and how many of them it lost."""
        if self.simulator.network is None:
            return None
        channels = [
            self.simulator.network,
            *filter(None, (getattr(c, "channel", None) for c in self.controllers.values())),
        ]
        return {"messages": sum(one.sent for one in channels), "lost": sum(one.lost for one in channels)}

    def step(self) -> None:
        """One step of the rehearsal or of the flight."""
        self.simulator.step()
        if not self.rehearsing:
            self.recorder.offer(self.simulator)
        elif self.learner is not None and self.learner.gain is not None:
            self._set_off()

    def schedule(self, event: Event) -> None:
        """Add an event that lies ahead of the flight, which must have set off."""
        assert not self.rehearsing
        self.simulator.schedule(event)

    def switch(self, at: float, to: ControllerPlan) -> None:
        """Hand over to another controller at the first sample from `at`, keeping the state and the costs."""
        self.planned[to.name] = to
        bisect.insort(self._switches, Switch(at, to.name, self.name), key=lambda switch: switch.at)

    def act(self, observation: Observation) -> Command:
        """The simulator's controller: whichever is in charge."""
        while self._switches and self._switches[0].at <= observation.t + INSTANT:
            switch = self._switches.pop(0)
            if switch.to != self.active:
                self.active = switch.to
                self.switched.append(replace(switch, at=observation.t))
        if self.active not in self.controllers:
            self.controllers[self.active] = build(self.planned[self.active], self.context)
        return self.controllers[self.active].act(observation)

    def _set_off(self) -> None:
        self.simulator = Simulator(self.plan.world, None if self._held else self)
        if not self._held:
            self.recorder.offer(self.simulator)
