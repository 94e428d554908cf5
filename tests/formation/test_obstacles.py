"""Distances against closed forms, and clearances against dense sampling."""

import math

import numpy as np
import pytest

from formation.obstacles import Arena, Circle, Polygon

ELL = np.array([[-2, -2], [2, -2], [2, 0], [0, 0], [0, 2], [-2, 2.0]])
SOLIDS = {
    "pillar": Circle(np.array([0.5, 0]), 1),
    "low pillar": Circle(np.array([0.5, 0]), 1, height=1),
    "block": Polygon(ELL),
    "low block": Polygon(ELL[::-1], height=1),
    "round arena": Arena(Circle(np.zeros(2), 3.5), ceiling=2.5),
    "concave arena": Arena(Polygon(2 * ELL), ceiling=2.5),
}


def test_distances_beside_above_and_inside_a_low_block():
    points = np.array([[5, -1, 0.5], [-1, -1, 3], [5, -1, 5], [-1, -1, 0.9], [-1.8, -1, -7]])
    assert SOLIDS["low block"].distance(points) == pytest.approx([3, 2, 5, -0.1, -0.2])
    assert SOLIDS["low block"].distance(points[:, :2]) == pytest.approx([3, -1, 3, -1, -0.2])


def test_an_arena_lets_agents_rest_on_its_floor_but_not_sink_or_leave():
    points = np.array([[0, 0, 0], [3, 0, 0], [0, 0, 2.4], [0, 0, 3], [0, 4, 1], [0, 0, -0.05]])
    assert SOLIDS["round arena"].distance(points) == pytest.approx([2.5, 0.5, 0.1, -0.5, -0.5, -0.05])


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("name", SOLIDS)
def test_clearance_and_nearness_agree_with_sampling(name, dimensions):
    solid = SOLIDS[name]
    starts, ends = np.random.default_rng(0).uniform([-4, -4, -0.3], [4, 4, 3], (2, 60, 3))[..., :dimensions]
    ends[0] = starts[0]
    sampled, found = solid.distance(np.linspace(starts, ends, 300)).min(axis=0), solid.clearance(starts, ends)
    clear = sampled > 0.02
    assert 5 < clear.sum() < 58
    assert found[clear] == pytest.approx(sampled[clear], abs=2e-3)
    assert (found[sampled < 0] <= 0).all()
    assert solid.near(np.minimum(starts, ends), np.maximum(starts, ends))[sampled < 0].all()


def test_a_circle_s_geometry_errs_on_the_safe_side():
    circle = Circle(np.ones(2), 2)
    assert 1 < circle.geometry.area / (4 * math.pi) < 1.002
    assert 0.998 < Arena(circle).geometry.area / (4 * math.pi) < 1
