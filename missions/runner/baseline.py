"""What learning cost: a learner's J against that of the same design on the true model, in the same world."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from missions.results import Results, Run
from missions.results.setup import Flown, Stored
from missions.runner.flight import Flight
from missions.runner.outcome import outcome
from missions.spec import Plan
from missions.spec.keys.controllers import AnyController, Hlqr, Hrl, Learning, Lqr
from missions.spec.resolve.lineup import available

MOST_AGENTS = 1000
"""The largest fleet for which a baseline is flown unasked."""


@dataclass(frozen=True, eq=False)
class Price:
    run: Run
    baseline: Run
    """hlqr for hrl, and lqr for rl, with the learner's clusters and other settings."""
    listed: bool
    """Whether it is one of the mission's own runs."""

    @property
    def excess(self) -> float:
        """J / J(baseline) − 1."""
        return (self.run.J or 0.0) / (self.baseline.J or 1.0) - 1

    def __str__(self) -> str:
        amount = f"{abs(self.excess):.{2 if abs(self.excess) < 0.1 else 0}%} {'more' if self.excess >= 0 else 'less'}"
        amount = f"{amount} than" if abs(self.excess) >= 5e-5 else "the same as"
        whose = self.baseline.controller + " (flown for comparison)" * (not self.listed)
        apart = f", not counting J = {self.run.rehearsal['J']:.4g} in its rehearsal" if self.run.rehearsal else ""
        return f"{self.run.controller} cost {amount} {whose}, which knows the model{apart}"


def prices(results: Results, plan: Plan, stopped: Callable[[], bool] = lambda: False) -> list[Price]:
    """One for each learner that flew the whole mission alone, and for which there is a baseline.

    Where the mission has none, one is flown here for a learner that learned in flight: with the same seed, and with
    what the user did in the window. Not for a saved run, which another release may have flown.
    """
    whole = [run for run in results.runs if run.status == "ok" and run.J and not (run.partial or run.switches)]
    known = available(plan.mission)
    specs = {run: known[run.controller] for run in whole if run.controller in known}
    found = []
    for run, spec in specs.items():
        if not isinstance(spec, Learning):
            continue
        wanted = informed(spec)
        listed = (other for other in specs if _design(specs[other]) == _design(wanted))
        if baseline := next(listed, None):
            found.append(Price(run, baseline, listed=True))
        elif (spec.learn == "in-flight" or spec.adapt) and (baseline := _fly(results, run, wanted, stopped)):
            found.append(Price(run, baseline, listed=False))
    return found


def informed(spec: Learning) -> Lqr | Hlqr:
    """The controller that designs the learner's gain from the true model."""
    kind = Hlqr if isinstance(spec, Hrl) else Lqr
    shared = kind.model_fields.keys() - {"type", "fly", "expect"}
    return kind().model_copy(update={key: getattr(spec, key) for key in shared})


def _design(spec: AnyController) -> dict[str, object]:
    return spec.model_dump(exclude={"fly", "expect"})


def _fly(results: Results, run: Run, spec: Lqr | Hlqr, stopped: Callable[[], bool]) -> Run | None:
    setup, name = results.setup, run.controller
    if not isinstance(setup, Flown) or len(setup.plan.world.fleet) > MOST_AGENTS:
        return None
    plan = Stored(setup.files, setup.source).plan if setup.events else setup.plan
    flight = Flight(replace(plan, controllers={name: replace(plan.controllers[name], spec=spec)}, switches=()), name)
    while not (flight.done or stopped()):
        flight.step()
    flown = replace(outcome(flight), controller=spec.type)
    return flown if flown.status == "ok" and flown.J and not flown.partial else None
