"""Planned targets among obstacles and within an arena."""

import numpy as np
import pytest

from benchmarks.terrain import box, course, misshapen, wall
from missions import InputError
from missions.runner.comparison import Comparison
from missions.spec import load_mission, make_plan

GRID, HALL = {"shape": "grid"}, box(-9, -7, 29, 7)
BEYOND = [GRID | {"center": [20, 0]}]


@pytest.mark.parametrize("seed", [1, 2, 4, 9, 11, 15, 18])
def test_seeded_courses_keep_every_margin(planned, seed):
    made = planned(**course(seed))
    made.assert_sound()
    assert not made.warnings


@pytest.mark.parametrize(("shape", "across"), [("grid", 2), ("line", 0), ("wedge", 4 / np.sqrt(2))])
@pytest.mark.parametrize("thickness", [0.1, 5])
def test_it_turns_and_shrinks_for_a_door_that_just_fits(planned, shape, across, thickness):
    """The shape is `across` spacings wide at its narrowest, and agents of 0.1 m need 0.25 m between centres."""
    formation = {"shape": shape, "heading": 35}
    door = wall(8, thickness, 2, 0.265 * across + 0.35, 7)
    made = planned(start=formation, waypoints=[formation | {"center": [20, 0]}], obstacles=door, arena=HALL)
    made.assert_sound()
    assert not made.files
    assert misshapen(made.positions, made.world.start).max() < 1e-3


def test_it_keeps_its_size_and_heading_where_there_is_room(planned):
    made = planned(waypoints=BEYOND, obstacles=[{"circle": {"center": [10, 0], "radius": 2}}])
    made.assert_sound()
    offsets = made.positions - made.centroid[:, None]
    assert np.abs(offsets - offsets[0]).max() < 1e-9
    assert np.linalg.norm(np.diff(made.centroid, axis=0), axis=1).sum() < 22.5


def test_it_files_only_through_the_door(planned):
    made = planned(waypoints=BEYOND, obstacles=wall(10, 0.3, 3, 0.4, 7), arena=HALL)
    made.assert_sound()
    broken = misshapen(made.positions, made.world.start) > 1e-3
    assert made.files
    assert 4 < made.centroid[broken, 0].min() < made.centroid[broken, 0].max() < 16


def test_a_ring_forms_around_a_pillar(planned):
    ring = {"shape": "circle", "radius": 2, "center": [9, 0], "assign": "nearest"}
    planned(waypoints=[ring], obstacles=[{"circle": {"center": [9, 0], "radius": 1.4}}]).assert_sound()


@pytest.mark.parametrize(
    ("tilt", "z", "height", "files"), [(0, 0, 2, False), (90, 1.2, 2, False), (90, 1.2, 3.1, True)]
)
def test_a_low_wall_is_flown_over_under_the_ceiling(planned, tilt, z, height, files):
    formation = GRID | {"tilt": tilt}
    made = planned(
        dimensions=3,
        start=formation | {"center": [0, 0, z]},
        waypoints=[formation | {"center": [20, 0, z]}],
        obstacles=[box(9, -8, 10, 8) | {"height": height}],
        arena=HALL | {"ceiling": 3.5},
    )
    made.assert_sound()
    assert made.files == files
    assert made.positions[..., 2].min() >= -1e-9


def test_a_fleet_takes_off_to_cross_the_floor(planned):
    made = planned(dimensions=3, waypoints=[GRID | {"center": [9, 0, 0]}], arena=HALL)
    x, _, z = made.centroid.T
    assert z[(x > 1) & (x < 8)].min() > 0.15


@pytest.mark.parametrize(
    ("obstacles", "reason"),
    [
        (wall(10, 0.3, 3, 0.29, 7), "no gap on the way is wide enough"),
        ([box(15, -7, 16, -6), box(20.5, -3, 22, 3)], "agent 1 would end in obstacle 2"),
    ],
)
def test_check_names_the_waypoint_that_has_no_way(planned, obstacles, reason):
    with pytest.raises(InputError, match=rf"waypoints\.2.*no way to waypoint 2: {reason}"):
        planned(waypoints=[GRID | {"center": [2, 0], "stop": False}, *BEYOND], obstacles=obstacles, arena=HALL)


def test_the_runs_of_a_comparison_share_the_plan_of_a_click():
    keys = {"agents": {"count": 4}, "maneuver": True, "start": GRID, "waypoints": BEYOND, "controllers": ["lqr", "ren"]}
    comparison = Comparison(make_plan(load_mission(keys)))
    flights = [comparison.flight(name) for name in ("lqr", "ren")]
    for step in range(60):
        if step == 50:
            comparison.go_to([0, 9])
        for flight in flights:
            flight.step()
    one, other = (flight.simulator.route.reference for flight in flights)
    assert one is other is not comparison.plan.world.legs[0].reference
