"""Maneuvers as they are flown."""

import numpy as np
import pytest
from scipy import integrate, linalg

from benchmarks.terrain import audit, box, wall
from formation.legs import NoWay
from missions import InputError, run_mission
from missions.runner.comparison import Comparison
from missions.spec import load_mission, make_plan

GRID = {"shape": "grid"}
BASE = {"agents": {"count": 4}, "maneuver": True, "start": GRID, "controllers": ["lqr"]}
COARSE = {"simulation": {"step": 0.05}}


def targets(mission, click=None):
    """Fly it, and give the simulator and each step's target."""
    comparison = Comparison(make_plan(load_mission(BASE | mission)))
    flight, seen = comparison.flight(comparison.plan.runs[0]), []
    while not flight.done:
        seen.append(flight.simulator.goal)
        if click:
            click(comparison, len(seen))
        flight.step()
    h, v, a = (
        np.array([getattr(target, part) for target in seen]) for part in ("position", "velocity", "acceleration")
    )
    step = flight.simulator.world.step
    np.testing.assert_allclose((h[1:] - h[:-1]) / step, (v[1:] + v[:-1]) / 2, atol=step**2)
    np.testing.assert_allclose((v[1:] - v[:-1]) / step, (a[1:] + a[:-1]) / 2, atol=4 * step)
    found = audit(flight.simulator.world, h, step)
    assert found.speed <= 1 + 1e-6
    assert np.linalg.norm(a, axis=-1).max() <= 1
    assert min(found.to_solids, found.between) >= 0.05
    return flight.simulator, h


@pytest.mark.parametrize(("period", "bound"), [(None, 1e-3), (0.01, 0.02)])
def test_forty_metres_in_a_steady_wind_are_flown_on_target(period, bound):
    mission = {
        "agents": {"count": 12, "mass": {"uniform": [1, 3]}},
        "maneuver": {"speed": 2},
        "waypoints": [GRID | {"center": [40, 0]}],
        "disturbances": [{"type": "constant", "amplitude": [0.5, 0.2]}],
        "simulation": {"step": 0.05, "control_period": period},
        "controllers": ["hlqr"],
    }
    (run,) = run_mission(BASE | mission).runs
    assert run.status == "ok"
    assert run.tracking_error < bound
    assert run.duration < 23


@pytest.mark.parametrize("feedforward", [True, False])
def test_the_costs_agree_with_an_independent_integration(feedforward):
    mission = BASE | {
        "agents": {"count": 4, "mass": 2, "damping": 0.5},
        "waypoints": [GRID | {"center": [2, 1], "heading": 60, "duration": 5}],
        "controllers": {"lqr": {"feedforward": feedforward}},
    }
    world = make_plan(load_mission(mission)).world
    A, B = (
        np.kron(np.eye(4), np.kron([[0, 1], [0, -0.25]], np.eye(2))),
        np.kron(np.eye(4), np.kron([[0], [0.5]], np.eye(2))),
    )
    Q = np.kron(world.legs[0].cost.matrix.toarray(), np.eye(4))
    K = B.T @ linalg.solve_continuous_are(A, B, Q, np.eye(8))

    def slope(t, y):
        target = world.legs[0].reference.at(t)
        error = y[:16] - target.state.ravel()
        u = -K @ error + feedforward * (2 * target.acceleration + 0.5 * target.velocity).ravel()
        return np.append(A @ y[:16] + B @ u, [error @ Q @ error + u @ u, u @ u])

    start = np.append(np.hstack([world.start, np.zeros((4, 2))]), [0, 0])
    expected = integrate.solve_ivp(slope, (0, 5), start, rtol=1e-8, atol=1e-9).y[-2:, -1]
    (run,) = run_mission(mission).runs
    assert [run.J, run.J_u] == pytest.approx(expected, rel=1e-4)


def test_a_duration_holds_the_waypoint_but_never_cuts_the_way_short():
    legs = [GRID | {"center": [1, 0], "duration": 4}, GRID | {"center": [5, 0], "duration": 1}]
    (run,) = run_mission(BASE | COARSE | {"waypoints": legs}).runs
    assert run.trajectory.t[run.trajectory.waypoint == 2][0] == pytest.approx(4)
    assert run.duration == pytest.approx(4 + 5.45, abs=0.1)
    assert run.final_error < 1e-3


def test_a_timeout_counts_from_the_targets_arrival():
    (run,) = run_mission(BASE | COARSE | {"waypoints": [GRID | {"center": [6, 0], "timeout": 1}]}).runs
    assert run.status == "ok"


def test_the_target_waits_smoothly_for_weak_agents():
    weak = {"agents": {"count": 4, "max_force": 0.5}, "waypoints": [GRID | {"center": [6, 0], "heading": 90}]} | COARSE
    hurried, _ = targets(weak)
    patient, _ = targets(weak | {"maneuver": {"wait": 0.3}})
    assert patient.status == "ok"
    assert patient.deviation.tracking < 0.8 < 2 < hurried.deviation.tracking


def test_a_target_that_waits_in_vain_times_out():
    gale = {"agents": {"count": 4, "max_force": 0.5}, "disturbances": [{"type": "constant", "amplitude": [-1, 0]}]}
    simulator, _ = targets(
        gale | COARSE | {"maneuver": {"wait": 0.3}, "waypoints": [GRID | {"center": [9, 0], "timeout": 2}]}
    )
    assert simulator.status == "timeout"
    assert "waited for 2 s" in simulator.message


def test_gotos_are_planned_from_a_moving_target_and_the_route_goes_on():
    legs = [GRID | {"center": [6, 0], "stop": False}, GRID | {"center": [6, 3], "heading": 90}]
    events = [{"at": 0.7, "goto": [-3, 0]}, {"at": 4, "goto": [0, 6]}, {"at": 4.4, "goto": [0, 5]}]
    simulator, h = targets(COARSE | {"waypoints": legs, "events": events, "obstacles": [box(-3, 2, 2, 2.5)]})
    assert simulator.status == "ok"
    assert np.linalg.norm(h.mean(axis=1) - [0, 5], axis=1).min() < 1e-3
    np.testing.assert_allclose(simulator.route.path()[[0, -1]], [[0, 5], [6, 3]], atol=1e-9)


@pytest.mark.parametrize("at", [0.4, 2.2, 3.1])
def test_a_goto_may_meet_a_target_that_waits(at):
    weak = {"agents": {"count": 4, "max_force": 0.3}, "maneuver": {"wait": 0.1}}
    clock, events = {"simulation": {"step": 0.05, "control_period": 0.4}}, [{"at": at, "goto": [0.5, 0.5]}]
    simulator, _ = targets(weak | clock | {"waypoints": [GRID | {"center": [6, 0]}], "events": events})
    assert simulator.status == "ok"


def test_a_goto_may_call_a_file_back():
    hall = {"arena": box(-3, -3, 12, 3), "obstacles": wall(3, 4, 0, 0.4, 3), "events": [{"at": 6, "goto": [0, 1]}]}
    simulator, h = targets(COARSE | hall | {"waypoints": [GRID | {"center": [10, 0]}]})
    assert simulator.status == "ok"
    assert h[..., 0].max() > 3
    np.testing.assert_allclose(h[-1].mean(axis=0), [0, 1], atol=1e-3)


def test_a_goto_takes_a_show_there_in_the_shape_that_it_has(tmp_path):
    rows = [f"{t:g},{k + 1},{(1 - np.cos(t)) * 0.3 * (k + 1) + k},0" for t in np.arange(0, 6.3, 0.1) for k in range(2)]
    (show := tmp_path / "show.csv").write_text("\n".join(["t,agent,x,y", *rows]), encoding="utf-8")
    mission = {"agents": {}, "start": {"file": str(show)}, "waypoints": [{"follow": str(show)}]}
    _, h = targets(COARSE | mission | {"events": [{"at": 2, "goto": [0, 4]}]})
    assert 1.42 < h[-1, 1, 0] - h[-1, 0, 0] < 1.6


def test_a_click_with_no_way_is_refused_and_changes_nothing():
    mission = COARSE | {"waypoints": [GRID | {"center": [3, 0]}], "obstacles": [box(-2, 3, 2, 6)]}

    def click(comparison, step):
        if step == 20:
            with pytest.raises(NoWay, match=r"no way to \(0, 4\): agent 1 would end in obstacle 1"):
                comparison.go_to([0, 4])

    np.testing.assert_array_equal(targets(mission, click)[1], targets(mission)[1])
    with pytest.raises(InputError, match=r"events\.1\.goto.*no way"):
        make_plan(load_mission(BASE | mission | {"events": [{"at": 1, "goto": [0, 4]}]}))


def test_a_goto_that_a_late_fleet_can_follow_is_not_refused():
    """Its target would be spreading out by then, and too wide for the place. But the fleet is still settling."""
    first, wide = GRID | {"center": [1, 0], "tolerance": 1e-3}, GRID | {"center": [1, 0], "spacing": 2}
    mission = BASE | COARSE | {"obstacles": [box(-9, 6.4, 9, 9)], "events": [{"at": 3, "goto": [0, 5.5]}]}
    results = run_mission(mission | {"waypoints": [first, wide]}, controllers=["ren"], overrides={"agents.damping": 2})
    assert results.ok and "if the fleet is at waypoint 2 by then" in results.warnings[0]
    with pytest.raises(InputError, match="no way"):
        run_mission(mission | {"waypoints": [first | {"duration": 2.5}, wide]})
