import pytest

from missions import run_mission

LIGHT = {
    "agents": {"count": 6, "mass": 0.03, "damping": 0.01, "max_force": 0.2},
    "leaders": [1, 6],
    "start": {"shape": "grid"},
    "waypoints": [{"shape": "grid", "center": [6, 0], "duration": 15}],
    "simulation": {"control_period": 0.05, "step": 0.05},
    "controllers": ["lqr"],
}


def test_chatter_at_the_force_limit_is_not_ok_and_the_period_that_is_named_works():
    run = run_mission(LIGHT)["lqr"]
    assert run.status == "diverged"
    assert "chattering" in run.message
    assert "control_period to 0.02" in run.message
    assert run_mission(LIGHT, overrides={"simulation.control_period": 0.02}).ok


def test_a_stable_gain_that_is_still_at_the_force_limit_is_ok():
    run = run_mission(LIGHT, overrides={"simulation.control_period": 0.02, "waypoints.1.duration": 0.2})["lqr"]
    assert (run.status, (run.trajectory.u[-1] ** 2).sum(axis=1).max()) == ("ok", pytest.approx(0.2**2))


@pytest.mark.parametrize("until", [0, 0.5])
def test_a_plugin_that_breaks_down_has_no_cost(tmp_path, until):
    (tmp_path / "p.py").write_text(
        "class P:\n    def __init__(self, briefing): pass\n    def act(self, seen):\n"
        f"        assert seen.t < {until}\n        return 0 * seen.target\nCONTROLLERS = {{'p': P}}\n"
    )
    results = run_mission(LIGHT, controllers=["p"], plugins=[tmp_path / "p.py"])
    assert (results["p"].status, results["p"].J, results["p"].J_u) == ("failed", None, None)
    assert "J" not in str(results).splitlines()[1].split()


@pytest.mark.parametrize(("duration", "budget", "named"), [(0.5, 100, "Lengthen the mission"), (5, 0.5, "`budget`")])
def test_a_learner_without_a_gain_names_only_the_limit_that_it_met(duration, budget, named):
    learner = {"learner": "adp", "learn": "in-flight", "budget": budget}
    waypoints = [{"shape": "grid", "duration": duration}]
    mission = {"agents": {"count": 4}, "start": {"shape": "grid"}, "waypoints": waypoints}
    message = run_mission(mission | {"controllers": {"rl": learner}})["rl"].message
    assert [words for words in ("Lengthen the mission", "`budget`", "max_force") if words in message] == [named]
