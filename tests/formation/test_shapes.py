from itertools import permutations

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from formation import graphs, shapes

OPTIONS = {"polygon": {"sides": 5}, "text": {"text": "Hi 42!"}}


@pytest.mark.parametrize("name", shapes.SHAPES)
@pytest.mark.parametrize("count", [1, 2, 3, 7, 12, 49, 200])
def test_every_shape_takes_any_count_and_keeps_its_spacing(name, count):
    points = shapes.SHAPES[name](count, spacing=0.7, **OPTIONS.get(name, {}))
    assert points.shape == (count, 3 if name in shapes.SOLIDS else 2)
    assert np.isfinite(points).all()
    assert count == 1 or pdist(points).min() == pytest.approx(0.7)


def test_the_grid_shape_is_numbered_as_the_grid_graph():
    points = shapes.grid(12, rows=4)
    one_apart = np.isclose(np.linalg.norm(points[:, None] - points, axis=2), 1)
    assert (one_apart == graphs.grid(4, 3).toarray()).all()


@pytest.mark.parametrize(("count", "lengths"), [(10, [3, 3, 3, 1]), (9, [3, 2, 2, 2]), (4, [1, 1, 1, 1])])
def test_a_grid_has_the_rows_asked_for(count, lengths):
    assert np.unique(-shapes.grid(count, rows=4)[:, 0], return_counts=True)[1].tolist() == lengths


def test_a_grid_refuses_more_rows_than_agents():
    with pytest.raises(ValueError, match="cannot fill 4 rows"):
        shapes.grid(3, rows=4)


@pytest.mark.parametrize("heading", [0, 90, 200])
def test_the_tip_of_a_wedge_points_along_the_heading(heading):
    tip = shapes.place(shapes.wedge(7), heading=heading, center=[0, 0])[0]
    assert np.degrees(np.arctan2(tip[1], tip[0])) % 360 == pytest.approx(heading, abs=1e-9)


def test_a_polygon_has_an_agent_on_every_corner():
    assert np.isclose(np.linalg.norm(shapes.polygon(14, sides=5, radius=3), axis=1), 3).sum() == 5


def test_place_works_about_the_centroid():
    points = np.array([[1.0, 1], [3, 1]])
    assert shapes.place(points, scale=2, heading=90) == pytest.approx(np.array([[2, -1], [2, 3]]))
    assert shapes.place(points, center=[0, 5]) == pytest.approx(np.array([[-1, 5], [1, 5]]))


def test_the_letter_l_is_two_evenly_filled_strokes():
    points = shapes.text(11, text="l")
    assert sorted(map(tuple, (points - points.min(axis=0)).round(9))) == sorted(
        [(0, y) for y in range(7)] + [(x, 0) for x in range(1, 5)]
    )


@pytest.mark.parametrize("letter", "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789")
def test_each_letter_is_evenly_filled(letter):
    points = shapes.text(60, text=letter)
    assert KDTree(points).query(points, k=2)[0][:, 1].max() < 2.5


@pytest.mark.parametrize(("text", "cause"), [("a€", "no €"), ("  ", "blank"), (":", "dots")])
def test_text_that_cannot_be_written_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        shapes.text(10, text=text)


@pytest.mark.parametrize("seed", range(10))
def test_assign_nearest_agrees_with_enumeration(seed):
    before, after = np.random.default_rng(seed).normal(size=(2, 6, 2))
    after = 5 * after + 30
    best = min(permutations(range(6)), key=lambda order: ((after[list(order)] - before) ** 2).sum())
    assert (shapes.assign_nearest(before, after) == after[list(best)]).all()


@pytest.mark.parametrize("count", [2, 3, 5, 100])
def test_a_placed_sphere_lies_at_its_radius_from_its_center(count):
    points = shapes.place(shapes.sphere(count, radius=3), center=[1, 2, 5])
    assert np.linalg.norm(points - [1, 2, 5], axis=1) == pytest.approx(3)


def test_a_cube_of_27_is_the_whole_lattice():
    assert {tuple(point) for point in np.abs(shapes.cube(27)).tolist()} == set(np.ndindex(3, 3, 3))


def test_a_helix_rises_by_its_radius_in_each_turn():
    points = shapes.helix(24, radius=2, turns=3)
    assert points[8:] - points[:-8] == pytest.approx(np.tile([0, 0, 2], (16, 1)))


def test_the_tilt_comes_before_the_heading():
    points = np.random.default_rng(0).normal(size=(5, 3))
    points -= points.mean(axis=0)
    turned = Rotation.from_euler("xz", [70, 30], degrees=True).apply(points)
    assert shapes.place(points, heading=30, tilt=70) == pytest.approx(turned)
