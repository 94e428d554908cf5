"""Rehearsals, and adp. Learning in flight is in test_in_flight.py, and the long series in benchmarks/."""

import numpy as np
import pytest

from formation.agents import Fleet
from formation.simulator import Simulator
from missions import InputError, load_results, run_mission
from missions.runner import Comparison, prepare

BRIEF = {"waypoints.1.duration": 0.05}
FOUR = {
    "agents": {"count": 4, "mass": [1, 2, 3, 4]},
    "leaders": [1, 4],
    "start": {"shape": "grid"},
    "waypoints": [{"shape": "grid", "center": [4, 3], "duration": 0.05}],
    "simulation": {"step": 0.02},
}


def noise(size):
    return {"sensors": {"position_noise": size, "velocity_noise": size}}


def fly(settings=(), mission=FOUR, seed=0, **overrides):
    return run_mission(mission, seed=seed, overrides={"controllers": {"hrl": dict(settings)}, **overrides})["hrl"]


def gain_error(run, mission=FOUR, **overrides):
    right = run_mission(mission, controllers=["hlqr"], overrides=overrides | BRIEF)["hlqr"].K
    return np.linalg.norm(run.K - right) / np.linalg.norm(right)


def phases(cluster):
    return [entry["phase"] for entry in cluster["phases"]]


@pytest.mark.parametrize("learner", ["adp", "identify"])
@pytest.mark.parametrize("d", [2, 3])
def test_the_learned_gain_follows_the_hidden_masses(learner, d):
    masses = [(np.diag([2 + i, 9 - i, 4][:d]) + 0.7).tolist() for i in range(4)]
    hidden = {"dimensions": d, "agents.mass": masses, "waypoints.1.center": [4, 3, 1][:d]}
    run = fly({"learner": learner}, **hidden)
    assert gain_error(run, **hidden) < 1e-4 < 0.1 < gain_error(run, **hidden | {"agents.mass": 1})
    assert run.mass == pytest.approx(np.array(masses), abs=1e-4)
    assert run.damping == pytest.approx(np.tile(np.eye(d), (4, 1, 1)), abs=1e-4)
    assert run.explore_time <= 0.5 or learner == "adp"


def test_a_learner_never_reads_the_model():
    flight = Comparison(prepare(FOUR, ["hrl"], overrides={"controllers": {"hrl": {"learner": "identify"}}})).flight(
        "hrl"
    )
    learner, seen, pending = flight.learner, set(), [flight.learner]
    while flight.rehearsing:
        flight.step()
    while pending:
        item = pending.pop()
        assert not isinstance(item, Fleet | Simulator)
        if id(item) not in seen:
            seen.add(id(item))
            pending += item if isinstance(item, list | tuple) else getattr(item, "__dict__", {}).values()
    assert len(seen) > 50
    assert learner.gain is not None


@pytest.mark.parametrize("learner", ["auto", "identify"])
def test_probing_scales_itself_from_30_grams_to_500_kilograms(learner):
    mixed = {"agents.mass": [0.03, 500] * 2, "simulation.step": 0.01}
    run = fly({"learner": learner}, **mixed)
    assert gain_error(run, **mixed) < 1e-3
    assert run.rehearsal["collisions"] == 0


def test_a_rehearsal_under_noise_keeps_close_agents_apart():
    crowded = {"agents.mass": 30, "agents.radius": 0.2, "start.spacing": 0.6, **noise(0.01)}
    run = fly({"accuracy": 0.05}, **crowded)
    assert (run.status, run.learner, run.rehearsal["collisions"]) == ("ok", "identify", 0)
    assert all("`hops" in note for note in run.notes)  # of the hierarchy, and none of the learning
    assert gain_error(run, **crowded) < 0.1


def test_a_rehearsal_on_the_floor_stays_above_it():
    ground = {"dimensions": 3, "waypoints.1.center": [0, 0, 1], "arena": {"circle": {"center": [0, 0], "radius": 9}}}
    run = fly({"accuracy": 0.05}, **ground, sensors={"position_noise": 0.002, "velocity": False})
    assert (run.status, run.rehearsal["collisions"]) == ("ok", 0)
    assert all("`hops" in note for note in run.notes)


def test_a_rehearsal_in_unmeasured_gusts_does_not_take_them_for_a_feather():
    gusts = [{"type": "gust", "amplitude": [0.3, 0.3], "measured": False}]
    run = fly({"budget": 12}, disturbances=gusts, sensors={"position_noise": 0.01, "velocity": False})
    assert run.mass[:, 0, 0] == pytest.approx([1, 2, 3, 4], rel=0.4)


def test_a_rehearsal_that_runs_out_of_time_goes_on_learning_in_flight():
    run = fly({"budget": 0.5}, **noise(0.01), **{"waypoints.1.duration": 3})
    assert (run.status, run.rehearsal["duration"]) == ("ok", pytest.approx(0.5))
    assert any("`budget` ran out" in note for note in run.notes)
    assert phases(run.learning[0])[:2] == ["probing", "learning"]


@pytest.mark.parametrize("learner", ["adp", "identify"])
def test_after_a_clean_rehearsal_a_long_maneuver_is_tracked_within_a_centimetre(learner):
    far = {"maneuver": {"speed": 2}, "waypoints": [{"shape": "grid", "center": [32, 24]}], "simulation.step": 0.05}
    assert fly({"learner": learner}, **far).tracking_error < 0.01


@pytest.mark.parametrize(
    ("settings", "overrides", "cause"),
    [
        ({"learner": "adp", "budget": 6}, noise(1e-2), "too much noise for adp"),
        ({"learner": "adp", "budget": 1}, {}, "too large for adp"),
        (
            {"learner": "identify"},
            {"agents.mass": 0.03, "agents.damping": 0.01, "simulation.control_period": 0.05},
            "unstable at a control period of 0.05 s. Set simulation.control_period to",
        ),
    ],
)
def test_no_bad_gain_flies_and_the_failure_names_its_cause(settings, overrides, cause):
    run = fly(settings, **overrides)
    assert (run.status, run.K, run.J) == ("failed", None, None)
    assert cause in run.message


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ({"sensors": {"velocity": False}}, "needs measured velocities"),
        ({"disturbances": [{"type": "constant", "amplitude": [1, 0], "measured": False}]}, "told every force"),
    ],
)
def test_adp_refuses_what_it_cannot_do_and_auto_avoids_it(overrides, reason):
    with pytest.raises(InputError, match=reason):
        fly({"learner": "adp"}, **overrides)
    assert fly(**overrides).learner == "identify"


def test_adp_learns_in_flight_if_the_mission_is_long_enough():
    settings = {"learner": "adp", "learn": "in-flight"}
    run = fly(settings, **{"waypoints.1.duration": 6})
    assert [phases(cluster) for cluster in run.learning] == [["probing", "learned", "flying"]] * 2
    assert gain_error(run) < 1e-4
    brief = fly(settings, **{"waypoints.1.duration": 1})
    assert (brief.status, brief.links) == ("failed", 0)
    assert "ended under the probing law" in brief.message


@pytest.mark.parametrize("learner", ["adp", "identify"])
def test_new_leaders_get_new_gains_from_the_data_already_held(learner):
    legs = [{"shape": "grid", "duration": 0.1}, {"shape": "grid", "duration": 0.1, "leaders": [2], "graph": "ring"}]
    run = fly({"learner": learner}, waypoints=legs)
    assert phases(run.learning[-1])[-1] == "flying"
    assert run.explore_time == pytest.approx(run.rehearsal["duration"])
    assert gain_error(run, waypoints=legs) < 1e-4


def test_the_estimates_and_their_history_are_saved_and_loaded(tmp_path):
    results = run_mission(FOUR, overrides={"controllers": {"hrl": {"accuracy": 0.1}, "ren": {}}, **noise(0.001)})
    loaded = load_results(results.save(tmp_path / "run", plots=None))
    run, history = loaded["hrl"], loaded["hrl"].mass_history
    assert (run.mass == results["hrl"].mass).all()
    assert np.load(tmp_path / "run" / "hrl.npz")["damping"].shape == (4, 2, 2)
    assert (loaded["ren"].mass, loaded["ren"].mass_history) == (None, None)
    assert history.t[0] < 0 <= history.t[-1]
    assert (np.diff(history.t) >= 0).all()
    low, high = history.band()
    true = np.array([[1], [2], [3], [4]])
    assert np.mean((low <= true) & (true <= high)) > 0.8
    assert (high[-1] < 1.5 * low[-1]).all()


def test_adp_gives_up_the_samples_of_an_earlier_stage_when_an_agent_has_changed_since():
    first, second = {"shape": "grid", "duration": 8}, {"shape": "grid", "leaders": [1], "duration": 16}
    changes = {"graph": "line", "waypoints": [first, second], "events": [{"at": 7, "agents": [2], "mass": 5}]}
    run = fly({"learner": "adp", "learn": "in-flight"}, FOUR | changes)
    right = run_mission(FOUR | changes, controllers=["hlqr"])["hlqr"].K
    assert run.K == pytest.approx(right, abs=1e-3)
