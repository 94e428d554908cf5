"""The filter's parts against independent references."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from formation import graphs, shapes
from formation.agents import Fleet, saturate
from formation.control import Observation
from formation.cost import Cost
from formation.legs import Leg
from formation.obstacles import Arena, Circle, Polygon
from formation.route import Route
from formation.safety.compiled import kernel
from formation.safety.detours import NOTHING, corner_nodes, plan_detours
from formation.safety.filter import SafetyFilter
from formation.safety.pieces import cut_up
from formation.safety.vehicles import VEHICLE
from formation.world import World

PERIOD, MARGIN, HEADWAY = 0.02, 0.05, 0.2
WIDTH = 0.2 + MARGIN + 0.002


def filtered(fleet, q, v, command, wind=None):
    """One sample of a new filter, for agents that are at their targets."""
    leg = Leg(q, Cost(graphs.line(len(q)), np.ones(len(q), bool), dimensions=q.shape[1]))
    safety = SafetyFilter(World(fleet, q, (leg,), control_period=PERIOD), Route(q, (leg,)), MARGIN)
    wind = np.zeros_like(q) if wind is None else wind
    return safety, safety.apply(fleet, Observation(0.0, np.hstack([q, v]), q, 0 * q, wind, wind, 0), command)


def huddle(seed, limit):
    """Four unequal agents close together, each drifting and pushing towards the middle."""
    random = np.random.default_rng(seed)
    M, C = (A @ A.transpose(0, 2, 1) for A in np.eye(2) + random.uniform(-0.3, 0.3, (2, 4, 2, 2)))
    q, wind = shapes.circle(4, radius=0.19), random.normal(0, 0.2, (4, 2))
    command = saturate(-40 * q + random.normal(0, 2, (4, 2)), limit)
    return Fleet(M, C, np.full(4, 0.1), limit), q, -0.2 * q, command, wind


def one_sample_later(fleet, q, v, force):
    def rate(_, x):
        velocity = x.reshape(2, *q.shape, 1)[1]
        return np.append(velocity, np.linalg.solve(fleet.mass, force[..., None] - fleet.damping @ velocity))

    return solve_ivp(rate, (0, PERIOD), np.append(q, v), rtol=1e-11, atol=1e-13).y[:, -1].reshape(2, *q.shape)


@pytest.mark.parametrize("limit", [None, np.full(4, 6.0)])
@pytest.mark.parametrize("seed", range(3))
def test_the_change_is_the_least_that_scipy_finds(seed, limit):
    fleet, q, v, command, wind = huddle(seed, limit)
    safety, found = filtered(fleet, q, v, command, wind)
    horizon, weight = safety._vehicles["horizon"], safety._vehicles["per_newton"] ** 2 / PERIOD**2
    i, j = np.triu_indices(4, 1)
    normal = (q[i] - q[j]) / np.linalg.norm(q[i] - q[j], axis=1, keepdims=True)

    def barriers(force):
        later, speed = one_sample_later(fleet, q, v, force.reshape(4, 2) + wind)
        ahead = later[i] - later[j] + np.maximum(horizon[i], horizon[j])[:, None] * (speed[i] - speed[j])
        return 100 * ((normal * ahead).sum(axis=1) - WIDTH)

    free = barriers(np.zeros(8))
    gradient = np.array([barriers(unit) - free for unit in np.eye(8)]).T
    rules = [{"type": "ineq", "fun": lambda x: free + gradient @ x}]
    if limit is not None:
        rules.append({"type": "ineq", "fun": lambda x: limit**2 - (x.reshape(4, 2) ** 2).sum(axis=1)})
    best = minimize(lambda x: weight @ ((x.reshape(4, 2) - command) ** 2).sum(axis=1), np.zeros(8), constraints=rules)
    assert best.success
    assert best.fun > 1
    assert found.ravel() == pytest.approx(best.x, abs=0.05)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_search_finds_every_pair_that_can_meet_and_few_others(dimensions):
    random, count = np.random.default_rng(0), 300
    q, v = random.uniform(0, 400 ** (1 / dimensions), (count, dimensions)), random.normal(50, 3, (count, dimensions))
    M = np.tile(np.eye(dimensions), (count, 1, 1))
    safety, _ = filtered(Fleet(M, 0 * M, np.full(count, 0.1)), q, v, 0 * q)
    watched = {(row["first"], row["second"]) for row in safety._earlier}
    i, j = np.triu_indices(count, 1)
    nearest = np.min([np.linalg.norm(q[i] - q[j] + s * (v[i] - v[j]), axis=1) for s in np.linspace(0, HEADWAY, 20)], 0)
    meeting = set(zip(i[nearest < WIDTH], j[nearest < WIDTH], strict=True))
    assert len(meeting) > 20
    assert meeting <= watched
    assert len(watched) < 3 * count


def wall(low, high, height=np.inf):
    return Polygon(np.array([[0, low], [1, low], [1, high], [0, high]], float), height)


def next_corner(solids, start, goal, clearance):
    scene, one = cut_up(solids, len(start)), np.zeros(1, VEHICLE)
    one["position"][0, : len(start)], one["target"][0, : len(goal)] = start, goal
    one["clearance"], one["blocked"], one["heading_for"] = clearance, True, NOTHING
    plan_detours(one, *scene, corner_nodes(scene))
    return one["corner"][0] if one["detouring"][0] else None


@pytest.mark.parametrize(("clearance", "y"), [(0.19, 1), (0.21, -5)])
def test_a_detour_takes_a_slit_only_if_the_agent_fits(clearance, y):
    corner = next_corner((wall(-5, 1), wall(1.4, 8)), [-2, 0], [3, 0], clearance)
    assert corner == pytest.approx([0, y, 0], abs=1.1 * clearance)


def test_a_detour_keeps_to_the_arena():
    arena = Arena(Circle(np.array([0, 3.0]), 5))
    assert next_corner((wall(-1.9, 4),), [-2, 0], [3, 0], 0.2)[1] < -1.9
    assert next_corner((wall(-1.9, 4), arena), [-2, 0], [3, 0], 0.2)[1] > 4


@pytest.mark.parametrize(("height", "ceiling", "over"), [(1.5, 9, True), (1.5, 1.8, False), (8, 9, False)])
def test_a_detour_goes_over_a_wall_if_that_is_shorter_and_there_is_room(height, ceiling, over):
    solids = wall(-4, 5, height), Arena(Circle(np.zeros(2), 20), ceiling)
    _, y, z = next_corner(solids, [-1, 0, 1], [3, 0, 1], 0.2)
    assert (y, z) == pytest.approx((0, height + 0.2) if over else (-4, 1), abs=0.21)


@pytest.mark.parametrize("goal", [[-3, 2], [0.5, 0], [30, 0]])
def test_there_is_no_detour_to_a_target_in_sight_in_a_wall_or_outside(goal):
    assert next_corner((wall(-5, 5), Arena(Circle(np.zeros(2), 20))), [-2, 0], goal, 0.2) is None


def test_a_kernel_compiles_where_no_cache_can_be_written():
    namespace = {}
    exec("def double(x):\n    return 2 * x", namespace)  # Numba finds no folder for a function that has no file
    assert kernel(namespace["double"])(3) == 6


def test_numba_is_not_loaded_without_safety():
    code = "import sys, formation.simulator; assert not {'numba', 'shapely'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
