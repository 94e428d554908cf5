"""From a controller's settings to the controller. Only here is it decided who is told the true model."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest

from controllers.flight.estimating import Estimating, model_free
from controllers.flight.forms import formation_gain
from controllers.flight.online import OnlineLearner
from controllers.flight.ren import ren_gain
from controllers.flight.settings import Settings
from controllers.flight.stages import Designed, Stage, model_command
from controllers.limits import AUTO_ADP_STATES
from formation.agents import Fleet
from formation.contacts import room
from formation.control import Command, Controller
from formation.estimation import StateEstimator
from formation.world import World
from learning.cluster import Learner
from missions.reuse import reused
from missions.runner.plugin_law import PluginController
from missions.runner.plugins import Plugin, factories
from missions.spec import ControllerPlan
from missions.spec.keys import controllers as keys


@dataclass(frozen=True, eq=False)
class Context:
    """What one run's controllers are built from."""

    world: World
    plugins: tuple[Plugin, ...] = ()
    executor: Executor | None = None
    notes: list[str] = field(default_factory=list)


def build(planned: ControllerPlan, context: Context, rehearsal: bool = False) -> Controller:
    """The controller, with an estimator if it needs one. A learner will have a `rehearsal`, or else learn in flight."""
    world, controller = context.world, _law(planned, context, rehearsal)
    if not world.needs_estimates or isinstance(controller, OnlineLearner):
        return controller
    if not isinstance(planned.spec, keys.Lqr | keys.Hlqr):
        return Estimating(controller, model_free(world))
    estimator = StateEstimator(world.sensors, world.sample_period, bool(world.unmeasured))
    return Estimating(controller, lambda seen: estimator.update(seen, world.fleet_at(seen.t)))


def _law(planned: ControllerPlan, context: Context, rehearsal: bool) -> Controller:
    spec, world, stages = planned.spec, context.world, stages_of(planned, context.world)
    match spec:
        case keys.Ren():
            complete = spec.graph == "complete"
            return Designed(
                lambda stage: Command(ren_gain(stage.cost, complete)), lambda seen: (stages[seen.waypoint],)
            )
        case keys.Lqr() | keys.Hlqr():
            law = partial(_model_law, feeds_forward(spec, world), context)
            return Designed(law, lambda seen: (world.fleet_at(seen.t), stages[seen.waypoint]))
        case keys.Rl() | keys.Hrl():
            settings = Settings(
                learner=choose_learner(spec, stages, world, rehearsal),
                period=world.sample_period,
                sampled=world.control_period is not None,
                sensors=world.sensors,
                unmeasured=bool(world.unmeasured),
                max_force=world.fleet.max_force,
                room=room(world.start, world.fleet.radius, world.solids) if rehearsal else None,
                durations=tuple(leg.duration for leg in world.legs),
                seed=world.seed,
                feedforward=feeds_forward(spec, world),
                adapt=spec.adapt,
                budget=spec.budget,
                accuracy=spec.accuracy,
            )
            return OnlineLearner(stages, settings, context.executor)
        case keys.Saved():
            model = planned.model if feeds_forward(spec, world) else None
            command = Command(formation_gain(planned.gain, world.dimensions), feedforward=model)
            return Designed(lambda: command, lambda seen: ())
        case keys.Plugin():
            return PluginController(factories(context.plugins)[spec.type], spec.options, world)


def _model_law(feedforward: bool, context: Context, fleet: Fleet, stage: Stage) -> Command:
    command, notes = reused(_design, fleet, stage, feedforward, context.world.control_period)
    context.notes.extend(notes)
    return command


def _design(fleet: Fleet, stage: Stage, feedforward: bool, period: float | None) -> tuple[Command, list[str]]:
    notes: list[str] = []
    return model_command(fleet, stage, feedforward, period, notes), notes


def stages_of(planned: ControllerPlan, world: World) -> list[Stage]:
    """One stage for each waypoint, shared by those that share a cost."""
    pairs = zip_longest(world.legs, planned.decompositions)
    hops, refine = getattr(planned.spec, "hops", None), getattr(planned.spec, "refine", False)
    shared = {leg.cost: Stage(leg.cost, found.clusters if found else None, hops, refine) for leg, found in pairs}
    return [shared[leg.cost] for leg in world.legs]


def choose_learner(spec: keys.Learning, stages: list[Stage], world: World, rehearsal: bool) -> Learner:
    """`auto` is adp, the paper's learner, wherever it is known to serve: on clean data from small clusters."""
    if spec.learner != "auto":
        return spec.learner
    largest = max(len(group) for stage in set(stages) for group in stage.clusters or [range(len(stage.cost.leaders))])
    exact, small = not (world.sensors.noisy or world.needs_estimates), 2 * world.dimensions * largest <= AUTO_ADP_STATES
    return "adp" if rehearsal and exact and small and not spec.adapt else "identify"


def feeds_forward(spec: keys.Optimal | keys.Saved, world: World) -> bool:
    return world.tracks if spec.feedforward is None else spec.feedforward
