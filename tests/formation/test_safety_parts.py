"""The filter's parts against independent references."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform

from formation import shapes
from formation.agents import Fleet, saturate
from formation.obstacles import Circle, Polygon
from formation.safety.barriers import barriers
from formation.safety.gaps import Lookout
from formation.safety.neighbours import watched_pairs
from formation.safety.outline import Outline
from formation.safety.projection import Projection
from formation.safety.roadmap import Roadmap
from formation.safety.vehicles import describe
from formation.sensors import Sensors

PERIOD = 0.02


def huddle(seed, limit):
    """Four unequal agents close together, each pushing towards the middle."""
    random = np.random.default_rng(seed)
    M, C = (A @ A.transpose(0, 2, 1) for A in np.eye(2) + random.uniform(-0.3, 0.3, (2, 4, 2, 2)))
    vehicles = describe(Fleet(M, C, np.full(4, 0.1), limit), PERIOD, 0.05, Sensors())
    q, v, d = shapes.circle(4, radius=0.21), random.normal(0, 0.03, (4, 2)), random.normal(0, 0.2, (4, 2))
    gaps = Lookout(None, 4).gaps(vehicles, np.hstack([q, v]), np.zeros(4))
    wanted = saturate(-40 * q + random.normal(0, 4, (4, 2)), limit)
    return barriers(vehicles, gaps, v, d, vehicles.braking(np.zeros(4))), v, d, wanted


def test_slack_predicts_the_barrier_one_sample_later():
    conditions, v, d, u = huddle(0, None)
    fleet, gaps = conditions.vehicles.fleet, conditions.gaps

    def rate(_, x):
        velocity = x.reshape(2, 4, 2, 1)[1]
        return np.append(velocity, np.linalg.solve(fleet.mass, (u + d)[..., None] - fleet.damping @ velocity))

    moved, later = solve_ivp(rate, (0, PERIOD), np.append(0 * v, v), rtol=1e-11, atol=1e-13).y[:, -1].reshape(2, 4, 2)
    ahead = moved + 0.2 * (later - v)
    rise = (gaps.normal * (ahead[gaps.first] - ahead[gaps.second])).sum(axis=1)
    assert conditions.slack(u) - conditions.allowed == pytest.approx(rise, abs=1e-9)


@pytest.mark.parametrize("limit", [None, np.full(4, 6.0)])
@pytest.mark.parametrize("seed", range(4))
def test_the_change_is_the_least_that_scipy_finds(seed, limit):
    conditions, _, _, wanted = huddle(seed, limit)
    inverse = np.linalg.inv(conditions.vehicles.fleet.mass)
    rules = [{"type": "ineq", "fun": lambda x: 100 * conditions.slack(x.reshape(4, 2))}]
    if limit is not None:
        angles = np.arctan2(wanted[:, 1:], wanted[:, :1]) + np.radians(np.arange(22.5, 360, 45))
        used = lambda u: u[:, :1] * np.cos(angles) + u[:, 1:] * np.sin(angles)  # noqa: E731
        rules.append({"type": "ineq", "fun": lambda x: 6 * np.cos(np.pi / 8) - used(x.reshape(4, 2)).ravel()})

    def cost(x):
        change = x.reshape(4, 2) - wanted
        return np.einsum("ni,nij,nj->", change, inverse, change)

    best = minimize(cost, wanted.ravel(), constraints=rules, method="SLSQP")
    found = Projection(4).nearest(conditions, wanted, np.ones(4), brake=lambda: pytest.fail("it is feasible"))
    assert best.success
    assert best.fun > 10
    assert found.force.ravel() == pytest.approx(best.x, abs=0.2)  # N: a few of the solver's tolerances


@pytest.mark.parametrize("points", [shapes.line(200), shapes.circle(200), shapes.grid(196)])
def test_a_large_fleet_watches_its_neighbours_and_across_a_void(points):
    both = np.vstack([points, points + np.array([1000, 0])])
    i, j = watched_pairs(both, both, np.full(len(both), 0.25))
    watched, distance = np.eye(len(both), dtype=bool), squareform(pdist(both))
    watched[i, j] = watched[j, i] = True
    assert watched[distance < 1.01].all()
    assert watched[points[:, 0].argmax(), len(points) :].any()
    assert len(i) < 12 * len(both)


def test_clear_paths_agree_with_sampling():
    obstacles = (Circle(np.array([2.0, 2]), 0.7), Polygon(np.array([[-2, -2], [1, -2], [-1, -1], [-2, 1.0]])))
    ends = np.random.default_rng(0).uniform(-4, 4, (2, 400, 2))
    along = np.min([obstacle.distance(np.linspace(*ends, 300)) for obstacle in obstacles], axis=0)
    plain = (along[[0, -1]].min(axis=0) > 0.2) & (np.abs(along.min(axis=0) - 0.2) > 0.01)
    clear = Outline(obstacles).clear(*ends, 0.2)
    assert 50 < clear[plain].sum() < plain.sum() - 50
    assert np.array_equal(clear[plain], along.min(axis=0)[plain] > 0.2)


@pytest.mark.parametrize(("clearance", "through_the_slit"), [(0.15, True), (0.25, False)])
def test_the_way_takes_a_slit_only_if_the_agent_fits(clearance, through_the_slit):
    walls = [Polygon(np.array([[0, low], [1, low], [1, high], [0, high]])) for low, high in ((-5, 1), (1.4, 8))]
    roadmap = Roadmap(Outline(tuple(walls)), clearance)
    corners = roadmap.next_corners(np.array([[-2.0, 0]] * 2), np.array([[3, 0], [0.5, 0]]))
    assert corners[0] == pytest.approx([0, 1 if through_the_slit else -5], abs=1.1 * clearance)
    assert np.isnan(corners[1]).all()  # no way leads into a wall


def test_the_solver_is_not_loaded_with_the_package():
    subprocess.run([sys.executable, "-c", "import sys, formation; assert 'osqp' not in sys.modules"], check=True)
