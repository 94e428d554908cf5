import pytest

from missions import load_results
from missions.runner import Comparison, prepare
from missions.runner.baseline import prices

CLUSTERS = {"clusters": [[1, 2, 3], [4]]}
LEARNER = {"learner": "identify", "learn": "in-flight", **CLUSTERS}
MISSION = {
    "agents": {"mass": [1, 2, 1.5, 3]},
    "leaders": [1, 4],
    "graph": "line",
    "start": {"points": [[0, 0], [1, 1], [2, 0], [3, 1]]},
    "waypoints": [{"points": [[3, 1], [4, 2], [5, 1], [6, 2]], "duration": 4}],
    "disturbances": [{"type": "gust", "amplitude": [0.01, 0.01]}],
    "simulation": {"step": 0.04},
}


def fly(controllers):
    """With a click and a shove, as from the window."""
    comparison = Comparison(prepare(MISSION | {"controllers": controllers}, seed=7))
    for name in comparison.plan.runs:
        comparison.flight(name)
    comparison.shove(2, [1, 0])
    comparison.go_to([2, 2])
    comparison.fly()
    return comparison.results(), comparison.plan


def test_a_baseline_that_is_flown_unasked_is_the_one_that_the_mission_would_fly():
    results, plan = fly({"hrl": LEARNER, "other": {"type": "hlqr", "clusters": [[1], [2, 3, 4]]}, "hlqr": CLUSTERS})
    (listed,), (flown,) = prices(results, plan), prices(*fly({"hrl": LEARNER}))
    assert (listed.baseline, listed.listed, flown.listed) == (results["hlqr"], True, False)
    assert flown.baseline.J == pytest.approx(results["hlqr"].J, rel=1e-9)
    assert flown.excess == pytest.approx(results["hrl"].J / results["hlqr"].J - 1)


def test_none_is_flown_for_a_saved_run_or_after_a_stop(tmp_path):
    results, plan = fly({"hrl": LEARNER})
    assert prices(load_results(results.save(tmp_path / "run", plots=None)), plan) == []
    assert prices(results, plan, stopped=lambda: True) == []
