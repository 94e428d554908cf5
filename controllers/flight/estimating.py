"""Laws that need a state, where the sensors give no velocity or the wind is not all measured."""

from collections.abc import Callable
from dataclasses import replace

from controllers.flight.cautious import lightest_mass
from formation.control import Command, Controller, Estimate, Observation
from formation.estimation import ModelEstimator
from formation.network import Channel
from formation.world import World


class Estimating:
    """Flies `controller` on what `estimate` makes of each observation."""

    def __init__(self, controller: Controller, estimate: Callable[[Observation], Estimate]) -> None:
        self._controller, self._estimate = controller, estimate

    @property
    def links(self) -> int | None:
        return getattr(self._controller, "links", None)

    @property
    def channel(self) -> Channel | None:
        return getattr(self._controller, "channel", None)

    def act(self, observation: Observation) -> Command:
        estimate = self._estimate(observation)
        return replace(self._controller.act(replace(observation, state=estimate.state)), estimate=estimate)


def model_free(world: World) -> Callable[[Observation], Estimate]:
    """An estimator that is told of the sensors alone."""
    lightest = lightest_mass(world.legs[0].cost, world.sample_period)
    estimator = ModelEstimator(world.start.shape, world.sensors, world.sample_period, bool(world.unmeasured), lightest)

    def estimate(seen: Observation) -> Estimate:
        found = estimator.update(seen)
        estimator.model()  # which narrows the prior, and so steadies the next estimates
        return found

    return estimate
