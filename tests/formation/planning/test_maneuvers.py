"""Planned targets in the open."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from missions import InputError
from missions.spec import dump_mission

GRID, WEDGE = {"shape": "grid"}, {"shape": "wedge"}


def angles(positions):
    """Of the first agent about the centroid, in degrees, without jumps."""
    return np.degrees(np.unwrap(np.angle((positions[:, 0] - positions.mean(axis=1))[:, :2] @ [1, 1j])))


def stretch(positions):
    distances = np.array([pdist(points) for points in positions])
    return np.abs(distances / distances[0] - 1).max()


@pytest.mark.parametrize(("length", "speed", "acceleration"), [(40, 2, 1), (2, 5, 1), (0.05, 1, 1), (30, 8, 20)])
def test_a_straight_move_takes_close_to_the_least_time(planned, length, speed, acceleration):
    made = planned(maneuver={"speed": speed, "acceleration": acceleration}, waypoints=[GRID | {"center": [length, 0]}])
    peak = min(speed, np.sqrt(length * acceleration))
    least = length / peak + peak / acceleration
    made.assert_sound()
    assert least <= made.reference.duration <= min(1.13 * least, least + 0.6)


def test_velocity_and_acceleration_are_the_continuous_derivatives_of_position(planned):
    through = [
        WEDGE | {"center": [5, 0], "assign": "nearest", "stop": False},
        WEDGE | {"center": [5, 6], "heading": 90},
    ]
    reference = planned(waypoints=through).reference
    t = np.arange(-0.01, reference.duration + 0.01, 0.002)
    h, v, a = (
        np.array([getattr(reference.at(s), part) for s in t]) for part in ("position", "velocity", "acceleration")
    )
    np.testing.assert_allclose(np.gradient(h, t, axis=0), v, atol=1e-5)
    np.testing.assert_allclose(np.gradient(v, t, axis=0), a, atol=0.01)
    assert np.abs(np.diff(a, axis=0)).max() < 0.02


@pytest.mark.parametrize("assign", ["order", "nearest"])
@pytest.mark.parametrize(("heading", "spacing"), [(180, 1), (-180, 0.3), (270, 2), (720, 1)])
def test_a_turn_is_a_turn_the_way_the_headings_say(planned, heading, spacing, assign):
    grid = GRID | {"spacing": spacing}
    made = planned(start=grid, waypoints=[grid | {"heading": heading, "assign": assign}])
    made.assert_sound()
    assert stretch(made.positions) < 0.01
    assert np.diff(angles(made.positions)[[0, -1]]) == pytest.approx(heading)


def test_a_turn_is_found_in_listed_points_and_growth_keeps_the_shape(planned):
    points = np.array([[0, 0], [1, 0], [0, 2], [3, 1]])
    made = planned(agents={}, start={"points": points.tolist()}, waypoints=[{"points": (5 - 2 * points).tolist()}])
    ratios = np.array([pdist(shape) for shape in made.positions]) / pdist(points)
    assert np.ptp(ratios, axis=1).max() < 1e-9
    assert np.diff(ratios[:, 0]).min() > -1e-3


@pytest.mark.parametrize("assign", ["order", "nearest"])
def test_a_fleet_rises_from_the_floor_and_stands_upright_as_one_body(planned, assign):
    made = planned(
        dimensions=3,
        arena={"circle": {"center": [0, 0], "radius": 9}},
        waypoints=[GRID | {"center": [2, 0, 1.1], "tilt": 90, "heading": 30, "assign": assign}],
    )
    made.assert_sound()
    assert stretch(made.positions) < 0.01
    assert made.positions[..., 2].min() >= -1e-9


def test_a_waypoint_is_flown_through_at_its_own_speed(planned):
    corners = [GRID | {"center": [8, 0], "stop": False, "speed": 0.6}, GRID | {"center": [8, 8], "speed": 1.5}]
    made = planned(waypoints=corners)
    made.assert_sound()
    first, passing = made.world.legs[0], made.reference.at(made.world.legs[0].arrival)
    np.testing.assert_allclose(passing.position, first.points, atol=0.01)
    assert np.linalg.norm(passing.velocity[0]) == pytest.approx(0.6, abs=0.05)
    before = made.positions[: int(first.arrival / made.PERIOD)]
    assert np.linalg.norm(np.diff(before, axis=0), axis=-1).max() / made.PERIOD <= 0.6 + 1e-6
    assert made.audit.speed > 1.45


def test_facing_forward_turns_with_the_path_and_is_saved_so(planned, tmp_path):
    corners = [WEDGE | {"center": [15, 0], "stop": False}, WEDGE | {"center": [15, 15]}]
    made = planned(maneuver={"face": "forward"}, start=WEDGE, waypoints=corners)
    made.assert_sound()
    heading, (x, y) = angles(made.positions), made.centroid.T
    assert np.abs(heading[x < 8]).max() < 5
    assert np.abs(heading[y > 7] - 90).max() < 5
    assert stretch(made.positions) < 0.01
    assert "heading" not in dump_mission(made.plan)


def test_a_tight_change_of_shape_keeps_the_margin(planned):
    tight = {"spacing": 0.27, "assign": "nearest"}
    made = planned(agents={"count": 20}, start=GRID | {"spacing": 0.27}, waypoints=[{"shape": "circle"} | tight])
    made.assert_sound()
    assert not made.files
    assert not made.warnings


@pytest.mark.parametrize("dimensions", [2, 3])
def test_targets_that_would_cross_go_one_after_another_with_a_warning(planned, dimensions):
    points = np.pad([[x, y] for x in range(3) for y in range(3)], ((0, 0), (0, dimensions - 2))) * 0.4
    swapped = points[[8, 1, 2, 3, 4, 5, 6, 7, 0]]
    made = planned(dimensions=dimensions, start={"points": points.tolist()}, waypoints=[{"points": swapped.tolist()}])
    made.assert_sound()
    assert "would pass too close" in made.warnings


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"waypoints": [GRID | {"center": [10, 0], "duration": 5}]}, "the way takes 11.4 s"),
        ({"agents": {"count": 9, "mass": 3, "max_force": 2}}, "but max_force is 2 N"),
        ({"waypoints": [GRID | {"stop": False}]}, "stops at its last waypoint"),
    ],
)
def test_check_says_what_cannot_be_met(planned, keys, warning):
    assert warning in planned(**{"waypoints": [GRID | {"center": [10, 0]}]} | keys).warnings


def test_only_a_maneuver_flies_through(planned):
    with pytest.raises(InputError, match="Add `maneuver: true`"):
        planned(maneuver=False, waypoints=[GRID | {"stop": False}, GRID])


@pytest.mark.parametrize("count", [1, 2, 9])
def test_a_leg_may_go_nowhere(planned, count):
    here, there = GRID | {"stop": False}, GRID | {"center": [1, 0], "heading": 90}
    planned(agents={"count": count}, waypoints=[here, there | here, there | here, there]).assert_sound()
