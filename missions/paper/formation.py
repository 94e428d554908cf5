"""Section V: the formation maneuver under the LQR, Ren's law, centralized RL, and three hierarchies."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from controllers import analyze
from controllers.agents import unstack
from controllers.flight.forms import formation_objective
from missions.paper.printed import FORMATION, TABLE_3, in_order
from missions.results import Results, Run
from missions.runner import Comparison, prepare
from missions.spec import Plan
from missions.spec.load import LIBRARY

if TYPE_CHECKING:
    from matplotlib.figure import Figure


LEARNER = "adp"
"""As in the paper."""


def _name(sizes: tuple[int, ...]) -> str:
    return "hrl " + "+".join(map(str, sizes))


def fly() -> tuple[Plan, Results]:
    hierarchies = {_name(sizes): {"type": "hrl", "clusters": in_order(sizes), "learner": LEARNER} for sizes in TABLE_3}
    controllers = {"lqr": {}, "ren": {}, "rl": {"learner": LEARNER}, **hierarchies}
    comparison = Comparison(prepare(LIBRARY / "paper.yaml", overrides={"controllers": controllers}))
    comparison.fly()
    return comparison.plan, comparison.results()


def compare(plan: Plan, results: Results) -> dict[str, Any]:
    def flown(run: Run) -> dict[str, Any]:
        return {"J": run.J, "J_u": run.J_u, "links": run.links, "seconds": run.solve_time, "gap": results.gap(run)}

    agents, weights = unstack(*plan.world.fleet.state_space()), formation_objective(plan.world.legs[0].cost)
    table_3 = []
    for sizes, printed in TABLE_3.items():
        analysis = analyze(agents, weights, in_order(sizes))
        scores = {key: getattr(analysis, key) for key in ("kappa", "tr_G2", "cond_P", "cond_Q", "expected_gap")}
        table_3.append({"sizes": list(sizes), "printed": printed, "ours": scores | flown(results[_name(sizes)])})
    laws = [{"controller": name, "printed": row, "ours": flown(results[name])} for name, row in FORMATION.items()]
    return {"formation": laws, "table_3": table_3}


def _figure(plot: str, *names: str) -> Callable[[Plan, Results], "Figure"]:
    def draw(plan: Plan, results: Results) -> "Figure":
        from missions.reports import PLOTS

        return PLOTS[plot](replace(results, runs=tuple(results[name] for name in names)), plan)

    return draw


_FEWEST_LINKS, _LEAST_CUT = _name((6, 3, 3)), _name((1, 10, 1))
FIGURES = {
    "trajectories.png": _figure("paths", "lqr", "ren"),
    "decompositions.png": _figure("clusters", _FEWEST_LINKS, _LEAST_CUT),
    "errors-fewest-links.png": _figure("errors", "lqr", _FEWEST_LINKS),
    "errors-least-cut.png": _figure("errors", "lqr", _LEAST_CUT),
}
