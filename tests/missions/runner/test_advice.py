"""A message names the cause that applies to this run, and no other."""

import pytest

from missions import InputError, run_mission

ONE = {"start": {"points": [[0, 0]]}, "controllers": ["lqr"]}


@pytest.mark.parametrize(("goal", "blamed"), [(0, True), (5, False)])
def test_noise_is_blamed_for_a_timeout_only_if_it_could_be_the_cause(goal, blamed):
    waypoints = [{"points": [[goal, 1e-3]], "tolerance": 1e-6, "timeout": 1}]
    run = run_mission(ONE | {"waypoints": waypoints, "sensors": {"position_noise": 0.01}})["lqr"]
    assert run.status == "timeout"
    assert ("noise" in run.message) == blamed


def test_a_maneuver_to_below_the_floor_says_so():
    mission = {
        "dimensions": 3,
        "maneuver": True,
        "arena": {"circle": {"center": [0, 0], "radius": 5}},
        "start": {"points": [[0, 0, 1]]},
        "waypoints": [{"points": [[0, 0, -1]]}],
    }
    with pytest.raises(InputError, match="agent 1 would end under the arena's floor"):
        run_mission(mission)
