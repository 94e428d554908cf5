import numpy as np
import pytest

from missions import InputError, run_mission, start_mission

MISSION = {
    "agents": {"count": 4, "mass": {"uniform": [1, 2]}, "max_force": 3},
    "leaders": [1, 4],
    "start": {"shape": "grid"},
    "waypoints": [
        {"shape": "line", "center": [3, 0], "duration": 0.505},
        {"shape": "circle", "speed": 2, "duration": 0.7},
    ],
    "disturbances": [{"type": "gust", "amplitude": [0.1, 0.1]}],
    "events": [{"at": 0.3, "agents": [2], "shove": [1, 0]}],
    "simulation": {"control_period": 0.02},
}


def test_a_gain_stepped_by_hand_is_the_run():
    run = run_mission(MISSION, controllers="lqr", seed=3)["lqr"]
    flight, total = start_mission(MISSION, seed=3), 0.0
    assert flight.results()["caller"].partial
    while not flight.done:
        seen = flight.observation
        total += flight.step(-run.K @ seen.error.ravel())
        seen.state[:] = seen.target[:] = 99
    own = flight.results()["caller"]
    assert (total, own.J, own.J_u, own.tracking_error) == pytest.approx((run.J, run.J, run.J_u, run.tracking_error))
    assert own.trajectory.q == pytest.approx(run.trajectory.q)
    assert own.trajectory.u == pytest.approx(run.trajectory.u)
    with pytest.raises(RuntimeError, match="over"):
        flight.step(np.zeros((4, 2)))


@pytest.mark.parametrize(
    ("controller", "overrides"),
    [
        ("lqr", {"controllers.lqr.feedforward": True, "network": {"delay": 0.04, "loss": 0.3}}),
        ("ren", {"sensors.position_noise": 0.01}),
        ("hrl", {"controllers.hrl.learner": "identify"}),
    ],
)
def test_a_built_in_controller_gives_the_force_that_it_would_fly(controller, overrides):
    flight = start_mission(MISSION, overrides=overrides)
    while not flight.done:
        flight.step((flight.force_of(controller) + flight.force_of(controller)) / 2)
    assert flight.J == pytest.approx(run_mission(MISSION, controllers=controller, overrides=overrides)[controller].J)


def test_what_the_caller_bypasses_is_said():
    flight = start_mission(MISSION, overrides={"network.loss": 0.5, "events": [{"at": 0, "switch": "ren"}]})
    flight.step(np.zeros((4, 2)))
    [run] = flight.results().runs
    assert (run.J_u, len(run.notes)) == (0, 2)


def test_bad_forces_and_names_are_refused():
    flight = start_mission(MISSION)
    with pytest.raises(ValueError, match=r"must have \(4, 2\)"):
        flight.step(np.zeros((2, 4)))
    with pytest.raises(ValueError, match="NaN"):
        flight.step(np.full((4, 2), np.nan))
    with pytest.raises(InputError, match="Did you mean lqr"):
        flight.force_of("lqrr")
    assert flight.t == 0
