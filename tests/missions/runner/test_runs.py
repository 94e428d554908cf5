import numpy as np
import pytest

from missions import InputError, run_mission
from missions.runner import Comparison, prepare, recording
from missions.runner.preflight import stability_warnings

SMALL = {
    "agents": {"count": 4, "mass": {"uniform": [1, 2]}},
    "leaders": [1, 4],
    "start": {"shape": "grid"},
    "waypoints": [{"shape": "line", "center": [3, 0], "duration": 4}],
    "disturbances": [{"type": "gust", "amplitude": [0.1, 0.1]}],
    "controllers": {"lqr": {}, "ren": {}},
}


def test_what_a_user_does_is_repeated_by_the_saved_mission(tmp_path):
    comparison = Comparison(prepare(SMALL | {"disturbances": [], "simulation": {"control_period": 0.01}}))

    def advance(steps):
        for flight in map(comparison.flight, ["lqr", "ren"]):
            for _ in range(steps):
                flight.step()

    advance(50)
    comparison.swap("ren", "hrl")
    advance(37)
    comparison.shove(2, [1, -0.5])
    comparison.fly()
    comparison.go_to([0, 2])
    comparison.fly()
    (tmp_path / "again.yaml").write_bytes(comparison.results().setup.files["mission.yaml"])
    for first, again in zip(comparison.results().runs, run_mission(tmp_path / "again.yaml").runs, strict=True):
        assert (again.J, again.J_u, again.duration, again.switches) == (
            first.J,
            first.J_u,
            first.duration,
            first.switches,
        )
        assert first.duration > 4


def test_a_seed_repeats_and_a_run_does_not_depend_on_its_company():
    assert run_mission(SMALL, seed=3)["ren"].J == run_mission(SMALL, seed=3, controllers=["ren"])["ren"].J
    assert run_mission(SMALL, seed=3)["ren"].J != run_mission(SMALL, seed=4)["ren"].J


def test_the_recording_holds_the_costs_integrand():
    run = run_mission(SMALL, controllers="lqr", overrides={"simulation.record_period": 0.01})["lqr"]
    flight = run.trajectory
    x = np.concatenate([flight.q - flight.h, flight.v], axis=2).reshape(len(flight.t), -1)
    assert flight.u.reshape(len(x), -1) == pytest.approx(-x @ run.K.T)
    assert np.trapezoid((flight.u**2).sum(axis=(1, 2)), flight.t) == pytest.approx(run.J_u, rel=1e-3)


def test_the_first_and_last_instants_are_recorded_within_the_budget(monkeypatch):
    monkeypatch.setattr(recording, "BUDGET", 30_000)
    run = run_mission(SMALL, controllers=["lqr"], overrides={"waypoints.1.duration": 3.333})["lqr"]
    assert run.trajectory.t == pytest.approx([*np.arange(0, 3.3, 0.2), 3.333])
    assert run.notes == ["recorded every 0.2 s, to stay within the memory budget"]


def test_a_slow_divergence_is_called_one_and_check_foresees_it():
    overrides = {"agents.damping": 0.02, "simulation.control_period": 0.05, "waypoints.1.duration": 40}
    results = run_mission(SMALL, overrides=overrides)
    assert [run.status for run in results.runs] == ["ok", "diverged"]
    assert not results.ok
    assert results.gap(results["ren"]) is None
    [warning] = stability_warnings(prepare(SMALL, overrides=overrides))
    assert warning.startswith("ren is unstable at a control period of 0.05 s. Set simulation.control_period to 0.005")
    assert "control_period to 0.005" in results["ren"].message
    assert not stability_warnings(prepare(SMALL, overrides=overrides | {"simulation.control_period": 0.005}))


def test_the_model_based_laws_are_told_of_a_change():
    changed = run_mission(
        SMALL, controllers=["lqr"], overrides={"events": [{"at": 1, "agents": [1, 2, 3, 4], "mass": 7}]}
    )
    assert changed["lqr"].K == pytest.approx(
        run_mission(SMALL, controllers=["lqr"], overrides={"agents.mass": 7})["lqr"].K
    )


def test_fewer_links_send_fewer_messages():
    overrides = {"network": {"delay": 0.02, "loss": 0.2}, "waypoints.1.duration": 1}
    for run in run_mission("paper", controllers=["lqr", "hlqr"], overrides=overrides).runs:
        assert run.network["messages"] == 2 * run.links * 101
        assert run.network["lost"] == pytest.approx(0.2 * run.network["messages"], rel=0.1)


def test_a_lone_agent_flies_under_every_controller():
    mission = {"start": {"points": [[0, 0]]}, "waypoints": [{"points": [[1, 0]], "duration": 12}]}
    results = run_mission(mission, controllers=["lqr", "ren", "hlqr", "rl", "hrl"])
    assert results.ok
    assert [run.J for run in results.runs] == pytest.approx([2, 2.5, 2, 2, 2], rel=1e-3)  # worked by hand
    assert results["hrl"].min_separation is None


def plugin(tmp_path, body):
    path = tmp_path / "mine.py"
    head = "import numpy as np\nclass Mine:\n    def __init__(self, briefing, k=1):\n        self.n = briefing.count\n"
    path.write_text(f"{head}{body}\nCONTROLLERS = {{'mine': Mine}}\n", encoding="utf-8")
    return [path]


def test_a_plugins_forces_and_the_same_gain_fly_alike(tmp_path):
    overrides = {
        "simulation.control_period": 0.02,
        "controllers": {"pd": {"type": "mine", "options": {"k": 3}}},
    }
    forces = "        self.k = k\n    def act(self, o):\n        return -self.k * o.error[:, :2] - o.error[:, 2:]"
    gain = "        self.K = np.kron(np.eye(self.n), np.kron([k, 1], np.eye(2)))"
    one, other = (
        run_mission(SMALL, overrides=overrides, plugins=plugin(tmp_path, body))["pd"] for body in (forces, gain)
    )
    assert one.J == pytest.approx(other.J, rel=1e-12)
    assert (one.links, other.links, other.K[0, 0]) == (None, 0, 3)


@pytest.mark.parametrize(
    ("body", "overrides", "complaint"),
    [
        ("    def act(self, seen):\n        return 1 / (seen.t < 1) * seen.target", {}, "ZeroDivisionError"),
        ("    def act(self, seen):\n        return seen.state", {}, "shape (4, 4), and must have (4, 2)"),
        ("    def act(self, seen):\n        return seen.target * np.nan", {}, "NaN"),
        ("    def act(self, seen):\n        return seen.target", {"network.loss": 0.1}, "links = 0"),
        ("    def act(self, seen):\n        raise SystemExit", {}, "SystemExit"),
        ("        from scipy import sparse\n        self.K = sparse.eye_array(8)", {}, "must have (8, 16)"),
        ("", {}, "has no attribute 'K'"),
    ],
)
def test_a_faulty_plugin_fails_its_own_run_alone(tmp_path, body, overrides, complaint):
    results = run_mission(SMALL, overrides=overrides, plugins=plugin(tmp_path, body))
    assert [run.status for run in results.runs] == ["ok", "ok", "failed"]
    assert complaint in results["mine"].message


@pytest.mark.parametrize(
    ("source", "complaint"),
    [("x = (", "SyntaxError"), ("x = 1", "offers no controllers"), ("CONTROLLERS = {'LQR': int}", "already")],
)
def test_a_plugin_that_does_not_load_is_bad_input(tmp_path, source, complaint):
    (tmp_path / "bad.py").write_text(source, encoding="utf-8")
    with pytest.raises(InputError, match=complaint):
        run_mission(SMALL, plugins=[tmp_path / "bad.py"])


def test_a_delay_that_makes_errors_grow_is_a_divergence_that_check_foresees():
    overrides = {"agents.damping": 0.2, "simulation.step": 0.05, "waypoints.1.duration": 40, "network.delay": 0.5}
    run = run_mission(SMALL, controllers=["ren"], overrides=overrides)["ren"]
    assert run.status == "diverged"
    assert "a delay of 0.5 s" in run.message
    assert "a delay of 0.5 s" in stability_warnings(prepare(SMALL, ["ren"], overrides=overrides))[0]
    assert not stability_warnings(prepare(SMALL, ["ren"], overrides=overrides | {"agents.damping": 2}))


@pytest.mark.parametrize("duration", [6, 8, 10, 12, 20])
def test_an_undamped_oscillation_is_no_divergence(duration):
    overrides = {"agents.damping": 0, "disturbances": [], "simulation.step": 0.05, "waypoints.1.duration": duration}
    assert run_mission(SMALL, controllers=["ren"], overrides=overrides).ok


def test_a_new_design_brings_no_news_over_old_links():
    idle = [{"at": at, "agents": [1], "damping": 1} for at in (1, 2, 3)]
    plain, redesigned = (
        run_mission(SMALL, controllers=["lqr"], overrides={"network.loss": 0.99, "events": events})["lqr"].J
        for events in ([], idle)
    )
    assert redesigned == plain


def test_contacts_in_a_rehearsal_are_reported_apart():
    gale = {"type": "gust", "amplitude": [5, 5], "measured": False}
    overrides = {"start.spacing": 0.25, "disturbances": [gale], "waypoints.1.duration": 0.02}
    overrides |= {"sensors.position_noise": 0.01, "controllers": {"hrl": {"budget": 1}}}
    run = run_mission(SMALL, controllers=["hrl"], overrides=overrides)["hrl"]
    assert run.collisions == 0 < run.rehearsal["collisions"]


def test_a_late_goto_prolongs_the_mission_within_the_step_limit():
    assert not prepare(SMALL | {"events": [{"at": 40, "goto": [0, 9]}]}).warnings
    with pytest.raises(InputError, match="over the limit"):
        prepare(SMALL | {"events": [{"at": 1e9, "goto": [0, 9]}]})


def test_a_force_limit_does_not_hide_a_divergence():
    overrides = {
        "agents": {"count": 4, "mass": 0.03, "damping": 0.001, "max_force": 1},
        "simulation.control_period": 0.1,
    }
    assert (
        run_mission(SMALL, controllers=["ren"], overrides=overrides | {"waypoints.1.duration": 30})["ren"].status
        == "diverged"
    )


def test_a_late_message_costs_nothing_while_the_fleet_is_on_its_targets():
    overrides = {
        "maneuver": True,
        "disturbances": [],
        "waypoints.1.shape": "grid",
        "network": {"delay": 0.1, "loss": 0.2},
    }
    assert run_mission(SMALL, controllers="lqr", overrides=overrides)["lqr"].tracking_error < 1e-3


def test_a_gain_of_the_right_size_for_other_dimensions_is_refused(tmp_path):
    np.savez(tmp_path / "six.npz", K=np.zeros((12, 24)), mass=np.tile(np.eye(2), (6, 1, 1)))
    saved = {
        "dimensions": 3,
        "disturbances": [],
        "waypoints.1.center": None,
        "controllers": {"saved": {"file": tmp_path / "six.npz"}},
    }
    with pytest.raises(InputError, match="6 agents in 2 dimensions"):
        prepare(SMALL, overrides=saved)


def test_a_saved_gain_feeds_forward_the_estimates_in_its_file(tmp_path):
    run_mission(SMALL, controllers=["lqr", "rl"]).save(tmp_path / "first", plots=None)
    learned, bare = ({"type": "saved", "file": tmp_path / "first" / name} for name in ("rl.npz", "lqr.npz"))
    saved = {"learned": learned, "declined": learned | {"feedforward": False}, "bare": bare}
    maneuver = SMALL | {"maneuver": True, "waypoints": [{"shape": "grid", "center": [2, 0], "duration": 4}]}
    results = run_mission(maneuver | {"controllers": saved})
    assert results["learned"].tracking_error < 0.01
    assert min(results["declined"].tracking_error, results["bare"].tracking_error) > 0.5

    results.save(tmp_path / "second", plots=None)
    assert [run.J for run in run_mission(tmp_path / "second" / "mission.yaml")] == [run.J for run in results]
    with pytest.raises(InputError, match="holds no `mass` and `damping`"):
        run_mission(maneuver | {"controllers": {"bare": bare | {"feedforward": True}}})
