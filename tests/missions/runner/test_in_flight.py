"""Learning by flying, against hlqr, which is told the model. The long series are in benchmarks/in_flight.py."""

import numpy as np
import pytest

from benchmarks import in_flight
from benchmarks.fleets import in_wind, mission, on_a_maneuver, with_new_masses
from missions import run_mission
from missions.runner import Comparison, prepare

SIX = {
    "agents": {"count": 6, "mass": [4, 9, 20, 6, 12, 30], "damping": 2},
    "leaders": [1, 6],
    "start": {"shape": "grid"},
    "waypoints": [{"shape": "grid", "center": [4, 3], "duration": 10}],
    "simulation": {"step": 0.1, "control_period": 0.1},
    "controllers": {"hlqr": {}, "hrl": {"learn": "in-flight"}},
}
BLIND = {"sensors": {"position_noise": 0.005, "velocity": False}}


@pytest.mark.parametrize(
    ("dimensions", "noise", "most"), [(3, None, 1.02), (2, 0.001, 1.05), (3, 0.01, 1.15), (2, 0.05, 1.4)]
)
def test_learning_costs_little(dimensions, noise, most):
    assert in_flight.cost(mission(6, noise, dimensions)) < most


def test_heavy_agents_with_continuous_feedback_cost_no_more_than_knowing_them():
    hlqr, hrl = run_mission(
        SIX, overrides={"agents.mass": 500, "simulation": {"step": 0.1}, "waypoints.1.duration": 40}
    )
    assert hrl.J == pytest.approx(hlqr.J, rel=0.005)
    assert hrl.explore_time == 0


HEAVY = {"agents.mass": 300, "agents.damping": 20, "waypoints.1": {"shape": "grid", "center": [10, 0]}, **BLIND}


@pytest.mark.parametrize("damping", [20, 400])
def test_a_heavy_fleet_catches_up_with_a_maneuver_that_it_started_late(damping):
    hlqr, hrl = run_mission(SIX, overrides=HEAVY | {"maneuver": True, "agents.damping": damping})
    assert (hrl.status, hrl.collisions) == ("ok", 0)
    assert hrl.trajectory.t[-1] < 2 * hlqr.trajectory.t[-1]
    assert hrl.J < 1.15 * hlqr.J


def test_a_light_fleet_that_starts_a_maneuver_is_not_taken_for_one_in_syrup():
    light = {"agents.mass": 0.5, "agents.damping": 0, "maneuver": True, "waypoints.1.duration": 6, **BLIND}
    light |= {"simulation": {"step": 0.02, "control_period": 0.02}}
    runs = [run_mission(SIX, overrides=light | {"seed": seed}) for seed in range(3)]
    assert np.mean([hrl.J / hlqr.J for hlqr, hrl in runs]) < 1.6  # 1.8 on the filter's own estimates


def test_a_jump_is_not_taken_for_a_lag_to_catch_up():
    jump = {"feedforward": True, "learn": "in-flight"}
    hlqr, hrl = run_mission(SIX, overrides=HEAVY | {"waypoints.1.duration": 20, "controllers.hrl": jump})
    assert hrl.J < 1.15 * hlqr.J


def test_an_agent_too_weak_for_a_maneuver_does_not_strain_to_catch_up():
    assert in_flight.cost(on_a_maneuver(13, 0.001)) < 1.05


def test_a_rehearsal_in_unmeasured_gusts_ends_soon_and_keeps_off_the_floor():
    document = {
        "dimensions": 3,
        "agents": {"count": 2},
        "arena": {"polygon": [[-5, -5], [5, -5], [5, 5], [-5, 5]], "ceiling": 4},
        "sensors": {"position_noise": 0.01, "velocity": False},
        "disturbances": [{"type": "gust", "amplitude": [0.3, 0.3, 0], "measured": False}],
        "start": {"points": [[0, 0, 0], [0, 1, 0]]},
        "waypoints": [{"points": [[0, 0, 1], [0, 1, 1]], "duration": 0.1}],
        "controllers": {"hrl": {"budget": 30}},
    }
    run = run_mission(document)["hrl"]
    assert not any("contact" in note or "budget" in note for note in run.notes)
    assert np.linalg.eigvalsh(run.mass) == pytest.approx(1, rel=0.1)


def test_light_agents_that_only_their_damping_keeps_stable_get_the_optimal_gain():
    hlqr, hrl = run_mission(SIX, overrides={"agents.mass": 0.03, "agents.damping": 3, "waypoints.1.duration": 20})
    assert (hlqr.status, hrl.status) == ("ok", "ok")
    assert hrl.K == pytest.approx(hlqr.K, abs=0.05)


def test_noisy_positions_beside_exact_velocities_are_no_change_of_mass():
    run = run_mission(SIX, controllers=["hrl"], overrides={"sensors.position_noise": 0.01})["hrl"]
    assert not any("changed" in note for note in run.notes)


def test_a_hop_too_short_to_learn_from_ends_well():
    hop = {"waypoints": [{"shape": "grid", "center": [0.4, 0], "tolerance": 0.3}], **BLIND}
    run = run_mission(SIX, controllers=["hrl"], overrides=hop)["hrl"]
    assert run.status == "ok"
    assert {cluster["phases"][-1]["phase"] for cluster in run.learning} == {"learning"}


def test_a_period_too_long_for_the_optimal_gain_gets_a_gentler_one_and_a_note():
    hlqr, hrl = run_mission(SIX, overrides={"agents.mass": 0.05, "agents.damping": 0.05})
    assert (hlqr.status, hrl.status) == ("diverged", "ok")
    assert any("gentler gain" in note and "Set simulation.control_period" in note for note in hrl.notes)


@pytest.mark.parametrize("noise", [None, 0.03])
def test_adapt_follows_a_change_of_mass(noise):
    document = with_new_masses(6, noise)
    assert in_flight.cost(document, since=document["events"][0]["at"]) < 1.1


def test_without_adapt_a_learned_agent_keeps_its_estimate_and_says_so():
    change = {
        "events": [{"at": 1, "agents": [2], "mass": 27}],
        "sensors": {"position_noise": 1e-5, "velocity_noise": 1e-5},
    }
    both = {"plain": {"type": "hrl"}, "adapt": {"type": "hrl", "adapt": True}}
    plain, adapt = run_mission(SIX, overrides=change | {"controllers": both})
    assert (plain.mass[1, 0, 0], adapt.mass[1, 0, 0]) == pytest.approx((9, 27), rel=0.05)
    assert any("agent 2 seems to have changed" in note for note in plain.notes)


def test_adapt_takes_neither_measured_gusts_nor_a_shove_for_a_change():
    rough = {
        "disturbances": [{"type": "gust", "amplitude": [1, 1]}],
        "events": [{"at": 4, "agents": [4], "shove": [2, 1]}],
        "sensors": {"position_noise": 0.001, "velocity": False},
        "controllers.hrl.adapt": True,
    }
    flight = Comparison(prepare(SIX, ["hrl"], overrides=rough)).flight("hrl")
    while not flight.done:
        flight.step()
        assert not flight.learner.estimates.estimator.changed.any()


def test_a_steady_wind_is_cancelled_though_nothing_measures_it():
    document = in_wind(6, "constant")
    assert all(run.final_error < 0.05 for run in run_mission(document))
    plain = run_mission(document, controllers=["hlqr"], overrides={"controllers.hlqr.feedforward": False})
    assert plain["hlqr"].final_error > 0.2


def test_a_heavy_fleet_makes_up_for_the_wind_that_moved_it_while_its_masses_were_unknown():
    windy = {"disturbances": [{"type": "constant", "amplitude": [0.7, -0.5], "measured": False}]}
    windy |= {"sensors": {"position_noise": 0.001, "velocity": False}, "controllers.hrl.feedforward": True}
    windy |= {"agents.mass": 400, "waypoints.1": {"shape": "grid", "duration": 25}}
    assert run_mission(SIX, controllers=["hrl"], overrides=windy)["hrl"].final_error < 0.05


@pytest.mark.parametrize(("seed", "noise"), [(6, 0.001), (9, None), (77, 0.001)])
def test_masses_are_found_in_unmeasured_gusts(seed, noise):
    """Fleets 9 and 77 are heavy, and have a force limit of a few newtons."""
    assert in_flight.mass_error_in_gusts(seed, noise) < 10


def test_gusts_cost_a_light_fleet_little_dither():
    assert in_flight.cost(in_wind(39, "gust")) < 1.1


def test_a_maneuver_in_a_steady_wind_settles_though_the_masses_are_still_rough():
    document = on_a_maneuver(6062, 0.01)
    document["disturbances"] = [{"type": "constant", "amplitude": [0.73, -0.34, 2.38], "measured": False}]
    document["waypoints"][0]["timeout"] = 40
    assert run_mission(document, controllers=["hrl"])["hrl"].status == "ok"


def test_a_flight_remembers_from_its_rehearsal_that_the_gusts_are_faint():
    hall = {"disturbances": [{"type": "gust", "amplitude": [0.001, 0.001], "measured": False}], "maneuver": True}
    hall |= {"agents": {"count": 12, "mass": 0.033, "damping": 0.02}, "weights.effort": 100, "waypoints.1.duration": 3}
    hall |= {"sensors": {"position_noise": 0.001, "velocity_noise": 0.005}, "simulation": {"step": 0.02}}
    hlqr, hrl = run_mission(SIX, overrides=hall | {"controllers.hrl": {"learn": "rehearsal"}})
    assert hrl.J < 1.02 * hlqr.J
    assert hrl.tracking_error < 0.01


def test_cancelling_strong_gusts_does_not_undamp_the_agents():
    stormy = {"disturbances": [{"type": "gust", "amplitude": [8, 2], "period": 1, "measured": False}]}
    stormy |= {"agents.mass": 90, "sensors.velocity": False, "waypoints.1.duration": 40}
    stormy |= {f"controllers.{name}.feedforward": True for name in ("hlqr", "hrl")}
    hlqr, hrl = run_mission(SIX, overrides=stormy)
    assert hrl.J < 1.15 * hlqr.J


def test_exact_sensors_in_an_unmeasured_wind_survive_a_change_of_mass():
    """The covariance then spans twenty decades, and the change is a surprise of a billion standard deviations."""
    windy = {
        "maneuver": True,
        "waypoints": [{"shape": "grid", "center": [8, 3]}],
        "disturbances": [{"type": "constant", "amplitude": [0.5, 0.2], "measured": False}],
        "events": [{"at": 4, "agents": [6], "mass": 60}],
        "controllers.hrl.adapt": True,
    }
    run = run_mission(SIX, controllers=["hrl"], overrides=windy)["hrl"]
    assert run.status == "ok"
    assert run.mass[5, 0, 0] == pytest.approx(60, rel=0.1)


def test_it_works_with_switches_new_leaders_a_network_and_a_force_limit():
    legs = [{"shape": "grid", "center": [4, 3], "duration": 6}, {"shape": "line", "duration": 6, "leaders": [2, 3, 5]}]
    mixed = BLIND | {"waypoints": legs, "network": {"delay": 0.1, "loss": 0.1}, "agents.max_force": 5}
    right = run_mission(SIX, controllers=["hlqr"], overrides=mixed)["hlqr"]
    switches = [{"at": 1, "switch": "hrl"}, {"at": 3, "switch": "hlqr"}, {"at": 4, "switch": "hrl"}]
    run = run_mission(SIX, controllers=["hlqr"], overrides=mixed | {"events": switches})["hlqr"]
    assert (run.status, len(run.switches), len(run.learning)) == ("ok", 3, 5)
    assert run.J == pytest.approx(right.J, rel=0.1)


def test_a_plugin_gets_estimates_and_readings():
    seen = []

    class Watching:
        def __init__(self, briefing):
            pass

        def act(self, observation):
            seen.append(observation)
            return -3 * observation.error[:, :2] - 8 * observation.error[:, 2:]

    settings = BLIND | {"simulation.record_period": 0.1}
    run = run_mission(SIX, controllers=["pd"], plugins={"pd": Watching}, overrides=settings)["pd"]
    assert seen[-1].readings.shape == (6, 2)
    assert np.abs(np.array([one.velocity for one in seen]) - run.trajectory.v)[30:].max() < 0.02
