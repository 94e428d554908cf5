"""Learning on the paper's mission. benchmarks/learning.py repeats the seeded checks on 50 seeds."""

import numpy as np
import pytest

from controllers.flight.probing import SafeLaw
from formation.agents import Fleet
from formation.control import Command
from formation.simulator import Simulator
from formation.streams import stream
from missions import run_mission
from missions.runner import Comparison, prepare

BRIEF = {"waypoints.1.duration": 0.05}


def noise(size):
    return {"sensors": {"position_noise": size, "velocity_noise": size}}


def fly(settings=(), seed=0, **overrides):
    return run_mission("paper", seed=seed, overrides={"controllers": {"hrl": dict(settings)}, **overrides})["hrl"]


def gain_error(run, **overrides):
    right = run_mission("paper", controllers=["hlqr"], overrides=overrides | BRIEF)["hlqr"].K
    return np.linalg.norm(run.K - right) / np.linalg.norm(right)


def phases(cluster):
    return [entry["phase"] for entry in cluster["phases"]]


@pytest.mark.parametrize("learner", ["adp", "identify"])
def test_the_learned_gain_follows_the_hidden_masses(learner):
    hidden = {"agents.mass": [[[2 + i, 0.7], [0.7, 9 - i / 2]] for i in range(12)]}
    run = fly({"learner": learner}, **hidden, **BRIEF)
    assert gain_error(run, **hidden) < 1e-4
    assert gain_error(run) > 0.1


def test_a_learner_never_reads_the_model():
    flight = Comparison(prepare("paper", ["hrl"], overrides={"controllers.hrl.learner": "identify"})).flight("hrl")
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


def test_identify_needs_under_three_seconds_of_clean_data():
    run = fly({"learner": "identify"}, **BRIEF)
    assert run.explore_time <= 3
    assert gain_error(run) < 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_identify_copes_with_ten_millimetres_of_noise(seed):
    run = fly({"budget": 30}, seed, **noise(0.01), **BRIEF)
    assert (run.status, run.learner) == ("ok", "identify")
    assert gain_error(run) < 0.03


@pytest.mark.parametrize("learner", ["auto", "identify"])
@pytest.mark.parametrize("mass", [0.03, 500, [0.03, 500] * 6])
def test_probing_scales_itself_and_keeps_agents_near_their_places(mass, learner):
    overrides = {"agents.mass": mass, "controllers.hrl.learner": learner, **BRIEF}
    comparison = Comparison(prepare("paper", ["hrl"], overrides=overrides))
    flight = comparison.flight("hrl")
    while flight.rehearsing and not flight.done:
        assert np.abs(flight.simulator.state[:, :2] - flight.plan.world.start).max() < 0.5
        flight.step()
    assert gain_error(comparison.results()["hrl"], **{"agents.mass": mass}) < 0.02


def test_weak_heavy_agents_learn_within_their_force():
    heavy = {"agents.mass": 500, "agents.max_force": 40}
    run = fly({"learn": "in-flight"}, **heavy, **{"waypoints.1.duration": 5})
    assert np.linalg.norm(run.trajectory.u, axis=2).max() <= 40 * (1 + 1e-12)
    assert gain_error(run, **heavy) < 0.02


@pytest.mark.parametrize(
    ("settings", "overrides", "cause"),
    [
        ({"learner": "adp", "budget": 17}, noise(1e-3), "too much noise for adp"),
        ({"learner": "adp", "budget": 5}, {}, "too large for adp"),
        ({"learner": "identify", "budget": 1}, {}, "too little excitation"),
        ({"budget": 5}, noise(0.01) | {"agents.max_force": 0.01}, "too little excitation"),
        (
            {"learner": "identify", "budget": 5},
            {"agents.mass": 0.03, "agents.damping": 0.01, "simulation.control_period": 0.05},
            "unstable at a control period of 0.05 s. Set simulation.control_period to",
        ),
    ],
)
def test_no_bad_gain_flies_and_the_failure_names_its_cause(settings, overrides, cause):
    run = fly(settings, **overrides)
    assert (run.status, run.K, run.J) == ("failed", None, None)
    assert cause in run.message
    assert run.explore_time == pytest.approx(settings["budget"], abs=0.21)


def test_a_mission_that_ends_before_the_gain_is_learned_has_failed():
    run = fly({"learn": "in-flight"}, **{"waypoints.1.duration": 1})
    assert (run.status, run.links) == ("failed", 0)
    assert "ended under the safe law" in run.message


def test_learning_in_flight_beats_rens_law_and_the_safe_law_alone():
    world = prepare("paper", ["lqr"]).world

    class Alone:
        """The safe law with no probing, scaled as well as can be: it is given the true masses and damping."""

        law = SafeLaw(12, 0.01, None, stream(0, "probing"), rich=False)
        law.mass, law.drag = (np.diagonal(part, axis1=1, axis2=2) for part in (world.fleet.mass, world.fleet.damping))

        def act(self, seen):
            return Command(force=self.law.force(seen, np.zeros(12, bool)))

    alone = Simulator(world, Alone())
    while not alone.done:
        alone.step()
    run = fly({"learn": "in-flight"})
    assert all(phases(cluster) == ["probing", "learned", "flying"] for cluster in run.learning)
    assert max(cluster["phases"][-1]["t"] for cluster in run.learning) <= 10
    assert run.rehearsal is None
    assert 1281.5 < run.J < min(alone.J, 2130.7)


def test_a_switch_to_a_learner_learns_in_flight_with_no_reset():
    overrides = {"waypoints.1.duration": 6}
    plain = run_mission("paper", controllers=["ren"], overrides=overrides)["ren"]
    run = run_mission("paper", controllers=["ren"], overrides=overrides | {"events": [{"at": 2, "switch": "hrl"}]})[
        "ren"
    ]
    assert (run.trajectory.q[:41] == plain.trajectory.q[:41]).all()
    assert run.learning[0]["phases"][0] == {"phase": "probing", "t": 2, "rehearsal": False}
    assert (run.switches, run.links) == ([{"at": 2, "to": "hrl"}], 48)
    assert gain_error(run) < 1e-4


@pytest.mark.parametrize("learner", ["adp", "identify"])
def test_new_leaders_get_new_gains_from_the_data_already_held(learner):
    points = prepare("paper", ["lqr"]).world.start.tolist()
    legs = [
        {"points": points, "duration": 0.1},
        {"points": points, "duration": 0.1, "leaders": [3, 10], "graph": "ring"},
    ]
    run = fly({"learner": learner, "clusters": {"max_size": 7}}, waypoints=legs)
    right = run_mission("paper", overrides={"waypoints": legs, "controllers": {"hlqr": {"clusters": {"max_size": 7}}}})[
        "hlqr"
    ]
    assert len(run.clusters) == 2
    assert [phases(cluster) for cluster in run.learning[3:]] == [["learned", "flying"]] * 2
    assert run.K == pytest.approx(right.K, abs=1e-3)


@pytest.mark.parametrize(("size", "at"), [(0, 3), (0.001, 3), (0.001, 25)])
def test_adapt_relearns_the_changed_cluster_alone(size, at):
    tripled = [[12, 10.5], [13.5, 12]]
    events = {"events": [{"at": at, "agents": [7, 8], "mass": tripled}]}
    run = fly({"adapt": True}, **noise(size), **events, **{"waypoints.1.duration": at + 20})
    assert [phases(cluster).count("flying") for cluster in run.learning] == [1, 2, 1]
    changed = {"events": [{"at": 0, "agents": [7, 8], "mass": tripled}]}
    assert gain_error(run, **changed) < 0.03 < gain_error(run)


def test_adapt_raises_no_false_alarm_through_maneuvers_gusts_and_a_shove():
    overrides = {
        "disturbances": [{"type": "gust", "amplitude": [0.3, 0.3]}],
        "events": [{"at": 20, "agents": [4], "shove": [2, 1]}],
        "waypoints.1.duration": 60,
    }
    run = fly({"adapt": True}, **noise(0.001), **overrides)
    assert [phases(cluster) for cluster in run.learning] == [["probing", "learned", "flying"]] * 3


@pytest.mark.parametrize(("size", "at"), [(0, 0.6), (0, 1.2), (0, 1.8), (0.001, 1.8)])
def test_a_change_during_probing_makes_that_cluster_begin_again(size, at):
    change = {"agents": [1, 2], "mass": 6}
    run = fly({"learn": "in-flight"}, **noise(size), events=[{"at": at} | change], **{"waypoints.1.duration": 14})
    assert [phases(cluster).count("probing") for cluster in run.learning] == [2, 1, 1]
    assert gain_error(run, events=[{"at": 0} | change]) < 0.03
