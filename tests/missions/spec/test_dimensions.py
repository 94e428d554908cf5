"""`dimensions: 3` in a mission's keys, and the z that a planar mission cannot keep."""

import numpy as np
import pytest

from missions.spec import dump_mission, load_mission, make_plan

SPACE = {"dimensions": 3, "waypoints": "[{shape: line, center: [5, 0, 1], duration: 10}]"}
FULL = [[2, 0.1, 0.2], [0.1, 3, 0.3], [0.2, 0.3, 4]]


def test_every_vector_and_matrix_has_three_entries_also_once_saved(plan, tmp_path):
    (tmp_path / "p.csv").write_text("x,y,z\n0,0,1\n0,0,2\n0,0,3\n1,0,3\n", encoding="utf-8")
    first = plan(
        dimensions=3,
        agents=f"{{mass: [2, [1, 2, 3], {FULL}, 1], damping: {{uniform: [0, 1]}}}}",
        start="{file: p.csv}",
        waypoints="[{shape: grid, tilt: 90, center: [0, 4, 2]}, {shape: sphere}]",
        disturbances="[{type: constant, amplitude: [0, 0, -1]}]",
        events="[{at: 1, goto: [1, 2, 3]}, {at: 2, agents: [1], shove: [0, 0, 1]}, {at: 3, agents: [1], mass: 5}]",
    )
    (tmp_path / "saved.yaml").write_text(dump_mission(first), encoding="utf-8")
    (tmp_path / "p.csv").unlink()
    for world in (first.world, make_plan(load_mission(tmp_path / "saved.yaml")).world):
        assert (world.fleet.mass == [2 * np.eye(3), np.diag([1, 2, 3]), FULL, np.eye(3)]).all()
        assert world.fleet.damping.shape == (4, 3, 3)
        assert world.start[:, 2].tolist() == [1, 2, 3, 3]
        assert world.legs[0].points[:, 1:] == pytest.approx(np.array([[4, 2.5], [4, 1.5]] * 2))
        assert world.disturbances[0](0).tolist() == [[0, 0, -1]] * 4
        assert world.events[0].center.tolist() == [1, 2, 3]
        assert (world.events[2].mass == 5 * np.eye(3)).all()


@pytest.mark.parametrize(
    ("keys", "key", "cause"),
    [
        ({"start": "{shape: grid, center: [0, 0]}"}, "start.center", "[x, y, z]"),
        ({"start": "{points: [[0, 0, 0], [1, 0], [2, 0], [3, 0, 0]]}"}, "start.points.2", "[x, y, z]"),
        ({"agents": "{mass: [1, [1, 2], 1, 1], count: 4}"}, "agents.mass.2", "3 × 3"),
        ({"agents": "{mass: [1, [[1, 0, 0], [0, 1, 0]], 1, 1], count: 4}"}, "agents.mass.2", "not square"),
        ({"agents": "{mass: [[[1, 0, 2], [0, 1, 0], [2, 0, 1]]], count: 1}"}, "agents.mass.1", "positive definite"),
        ({"disturbances": "[{type: gust, amplitude: [1, 0]}]"}, "disturbances.1.amplitude", "[x, y, z]"),
        ({"events": "[{at: 1, goto: [1, 0]}]"}, "events.1.goto", "[x, y, z]"),
        ({"dimensions": 4}, "dimensions", "at most 3"),
    ],
)
def test_a_wrong_count_of_entries_in_space_is_refused(problems, keys, key, cause):
    (problem,) = problems(**SPACE | keys)
    assert problem.key == key
    assert cause in str(problem)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"start": "{shape: grid, center: [0, 0, 1]}"}, "start.center"),
        ({"start": "{points: [[0, 0, 0], [1, 0, 0], [2, 0, 1], [3, 0, 2]]}"}, "start.points.3"),
        ({"start": "{shape: sphere}"}, "start.shape"),
        ({"start": "{shape: grid, tilt: 90}"}, "start.tilt"),
        ({"agents": "{mass: [1, [1, 2, 3], 1, 1], count: 4}"}, "agents.mass.2"),
        ({"events": "[{at: 1, agents: [1], shove: [1, 0, 1]}]"}, "events.1.shove"),
    ],
)
def test_a_z_that_the_plane_would_lose_names_the_key_that_keeps_it(problems, keys, key):
    (problem,) = problems(**keys)
    assert problem.key == key
    assert "`dimensions: 3`" in problem.fix


@pytest.mark.parametrize("z", [0, 1.5])
def test_points_at_one_height_fly_in_the_plane(plan, z):
    world = plan(agents=None, start=f"{{points: [[0, 0, {z}], [2, 0, {z}]]}}").world
    assert world.start.tolist() == [[0, 0], [2, 0]]


def test_a_file_that_loses_its_heights_says_how_to_keep_them(plan, tmp_path):
    (tmp_path / "p.csv").write_text("x,y,z\n0,0,10\n0.08,0,14\n3,0,10\n3.06,0,14\n", encoding="utf-8")
    warning = plan(start="{file: p.csv}").warnings[0]
    assert "`plane: xz`" in warning
    assert "`dimensions: 3`" in warning


def test_a_planar_gain_is_refused_in_space(problems, plan, tmp_path):
    np.savez(tmp_path / "k.npz", K=np.eye(8, 16))
    saved = "{old: {type: saved, file: k.npz}}"
    assert "4 agents in 2 dimensions" in problems(**SPACE, controllers=saved)[0].what
    np.savez(tmp_path / "k.npz", K=np.eye(9, 18))
    assert plan(**SPACE, agents="{count: 3}", controllers=saved).controllers["old"].gain.shape == (9, 18)
