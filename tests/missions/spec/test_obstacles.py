"""The keys of obstacles, the arena and the downwash."""

import math

import pytest

from missions import run_mission
from missions.errors import InputError
from missions.spec import load_mission, make_plan

ROOM = [[-3, -3], [3, -3], [3, 3], [-3, 3]]
FLAT = {"start": {"points": [[0, 0]]}, "waypoints": [{"points": [[2, 0]]}], "controllers": ["lqr"]}
SPACE = FLAT | {
    "dimensions": 3,
    "start": {"points": [[0, 0, 0], [1, 0, 0]]},
    "waypoints": [{"points": [[0, 0, 1], [1, 0, 1]]}],
}


def plan(mission):
    return make_plan(load_mission(mission))


def test_heights_reach_the_world():
    pillar = {"center": [9, 9, 0], "radius": 1}
    obstacles = [{"circle": pillar, "height": 2}, {"circle": pillar | {"height": 3}}, {"circle": pillar}]
    made = plan(SPACE | {"obstacles": obstacles, "arena": {"polygon": ROOM, "ceiling": 4}, "safety": {"downwash": 0.6}})
    assert [obstacle.height for obstacle in made.world.obstacles] == [2, 3, math.inf]
    assert (made.world.arena.ceiling, made.world.downwash, made.warnings) == (4, 0.6, ())


@pytest.mark.parametrize(
    "keys",
    [
        {"obstacles": [{"polygon": ROOM, "height": 1}]},
        {"arena": {"polygon": ROOM, "ceiling": 2}},
        {"safety": {"downwash": 1}},
    ],
)
def test_a_height_in_the_plane_is_refused(keys):
    with pytest.raises(InputError, match="dimensions: 3"):
        plan(FLAT | keys)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"arena": {"polygon": ROOM, "ceiling": 1.05}}, "agents 1, 2 would end outside the arena"),
        ({"arena": {"polygon": ROOM}, "start": {"points": [[0, 0, -1], [1, 0, 0]]}}, "agent 1 would start under"),
        ({"obstacles": [{"circle": {"center": [9, 9, 1], "radius": 1}}]}, "z has no effect"),
        ({"safety": {"downwash": 1}, "start": {"points": [[0, 0, 0], [0, 0.1, 0.8]]}}, "each other's downwash"),
    ],
)
def test_warnings(keys, warning):
    (said,) = plan(SPACE | keys).warnings
    assert warning in said


def test_leaving_the_arena_is_a_contact():
    (run,) = run_mission(FLAT | {"arena": {"circle": {"center": [0, 0], "radius": 1}}}).runs
    assert (run.status, run.collisions) == ("ok", 1)
