import numpy as np
import pytest
from scipy.spatial.distance import pdist

from formation.contacts import Contacts
from formation.obstacles import Circle, Polygon


def follow(path, radius, obstacles=(), peek=None):
    contacts = Contacts(path[0], radius, obstacles)
    for step, positions in enumerate(path[1:]):
        contacts.add(positions)
        if peek and step % peek == 0:
            assert contacts.touching.shape == radius.shape
    return contacts


@pytest.mark.parametrize(("seed", "count", "jitter"), [(0, 15, 0.15), (1, 30, 0.15), (2, 30, 0.02), (3, 40, 0.005)])
def test_random_walks_agree_with_dense_sampling(seed, count, jitter):
    random = np.random.default_rng(seed)
    drift = random.normal(0.1, 0.02, (count, 2))
    path = random.uniform(0, 6, (count, 2)) + np.cumsum(random.normal(drift, jitter, (90, count, 2)), axis=0)
    radius = random.uniform(0.05, 0.25, count)
    share = np.linspace(0, 1, 200, endpoint=False)[None, :, None, None]
    fine = np.vstack([(path[:-1, None] * (1 - share) + path[1:, None] * share).reshape(-1, count, 2), path[-1:]])
    distances = np.array([pdist(points) for points in fine])
    touching = distances < pdist(radius[:, None], lambda a, b: a[0] + b[0])
    for peek in (None, 7):
        contacts = follow(path, radius, peek=peek)
        assert contacts.collisions == touching[0].sum() + (touching[1:] & ~touching[:-1]).sum() > 0
        assert contacts.min_separation == pytest.approx(distances.min(), abs=1e-3)


def test_a_pass_between_two_steps_is_seen():
    contacts = follow(np.array([[[-5.0, 0], [5, 0.1]], [[5, 0], [-5, 0.1]]]), np.full(2, 0.1))
    assert (contacts.collisions, contacts.min_separation) == (1, pytest.approx(0.1))
    assert not contacts.touching.any()


def test_each_obstacle_counts_once_for_each_visit():
    notch = Polygon(np.array([[4.0, -1], [9, -1], [9, 1], [8, 1], [8, -0.5], [5, -0.5], [5, 1], [4, 1]]))
    path = np.stack([np.linspace(0, 10, 201), np.zeros(201)], axis=1)[:, None]
    contacts = follow(path, np.array([0.1]), (Circle(np.array([2.0, 0.55]), 0.5), notch, Circle(np.array([2.0, 3]), 1)))
    assert contacts.collisions == 3
    assert contacts.min_separation == np.inf


def test_thin_obstacles_are_met_between_steps():
    wall = Polygon(np.array([[3.0, -1], [3.02, -1], [3.02, 1], [3, 1]]))
    tip = Polygon(np.array([[5.0, 0.04], [6, 2], [4, 2]]))
    near, missed = (Circle(np.array([7.0, y]), 0.02) for y in (0.06, 0.08))
    path = np.array([[[0.0, 0]], [[10, 0]]])
    counts = [follow(path, np.array([0.05]), (obstacle,)).collisions for obstacle in (wall, tip, near, missed)]
    assert counts == [1, 1, 1, 0]
