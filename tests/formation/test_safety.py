"""Whole flights under the safety filter, with a plain PD law. Gaps are measured here, five times a sample."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from formation import graphs, shapes
from formation.agents import Fleet
from formation.control import Command
from formation.cost import Cost
from formation.disturbances import Constant, Sine
from formation.events import ChangeAgents
from formation.legs import Leg
from formation.obstacles import Circle, Polygon
from formation.sensors import Sensors
from formation.simulator import Simulator
from formation.world import World

MARGIN = 0.05
SIX = shapes.place(shapes.grid(6, spacing=0.5, rows=3), center=(0, 0))
CUP = np.array([[2, 2], [4, 2], [4, -2], [2, -2], [2, -1.7], [3.7, -1.7], [3.7, 1.7], [2, 1.7]])


def box(left, right, bottom, top):
    return Polygon(np.array([[left, bottom], [right, bottom], [right, top], [left, top]], float))


def world(start, target, mass=1.0, damping=0.5, radius=0.1, limit=None, period=0.05, duration=None, **rest):
    start, count = np.array(start, float), len(start)
    M, C = (x if np.ndim(x) == 3 else np.broadcast_to(x, count)[:, None, None] * np.eye(2) for x in (mass, damping))
    fleet = Fleet(M, C, np.full(count, radius, float), None if limit is None else np.full(count, limit, float))
    leg = Leg(np.array(target, float), Cost(graphs.line(count), np.ones(count, bool)), duration, timeout=60)
    return World(fleet, start, (leg,), safety_margin=MARGIN, control_period=period, step=period / 5, **rest)


def swap(count, across=2.0, **rest):
    circle = shapes.circle(count, radius=across)
    return world(circle, -circle, **rest)


class Spring:
    def __init__(self, fleet):
        self.fleet = fleet

    def act(self, seen):
        stiffness = self.fleet.mass + self.fleet.damping
        pull = stiffness @ seen.error[:, :2, None] + 2 * self.fleet.mass @ seen.error[:, 2:, None]
        return Command(force=-pull[..., 0] - seen.disturbance)


def fly(world):
    simulator = Simulator(world, Spring(world.fleet))
    path, forces = [simulator.state[:, :2]], [simulator.force]
    while not simulator.done:
        simulator.step()
        path.append(simulator.state[:, :2])
        forces.append(simulator.force)
    return simulator, np.array(path), np.array(forces)


def least_gap(world, path):
    radius = world.fleet.radius
    touching = pdist(radius[:, None], lambda a, b: a[0] + b[0])
    between = min((pdist(points) - touching).min(initial=np.inf) for points in path)
    return min([between, *((obstacle.distance(path) - radius).min() for obstacle in world.obstacles)])


def assert_arrives_safely(world, gap=MARGIN):
    simulator, path, forces = fly(world)
    assert simulator.status == "ok", simulator.message
    assert least_gap(world, path) >= gap
    assert simulator.safety.acted > 0
    if world.fleet.max_force is not None:
        assert (np.linalg.norm(forces, axis=2) <= world.fleet.max_force * (1 + 1e-12)).all()
    return simulator


def random_matrices(sizes, seed):
    factors = np.eye(2) + np.random.default_rng(seed).uniform(-0.3, 0.3, (len(sizes), 2, 2))
    return np.array(sizes)[:, None, None] * factors @ factors.transpose(0, 2, 1)


MIXED = [0.03, 500, 2, 0.03, 40, 1]
FLIGHTS = {
    "head on": swap(2),
    "head on at 200 Hz": swap(2, across=0.5, period=0.005),
    "swap": swap(12),
    "swap with weak motors": swap(12, limit=0.5, damping=0.0),
    "crowd": swap(70, across=3.5, limit=5),
    "mixed fleet": swap(6, mass=random_matrices(MIXED, 0), damping=random_matrices(MIXED, 1), radius=[0.05, 0.4] * 3),
    "mixed fleet with limits": swap(6, mass=random_matrices(MIXED, 2), damping=MIXED, limit=3 * np.array(MIXED)),
    "noise": swap(6, limit=3, sensors=Sensors(0.005, 0.005)),
    "wind": swap(6, limit=4, disturbances=(Sine(np.tile([[1.0, 0], [-1, 0.5]], (3, 1)), 3.0),)),
    "payload": swap(6, events=(ChangeAgents(0.2, np.array([0, 1]), mass=random_matrices([3, 3], 3)),)),
    "circle dead ahead": world([[0, 0]], [[6, 0]], obstacles=(Circle(np.array([3.0, 0]), 1),), limit=2),
    "thin wall before a far target": world(SIX, SIX + np.array([1000, 0]), obstacles=(box(300, 300.01, -3, 3),)),
    "cup": world(SIX, SIX + np.array([6, 0]), obstacles=(Polygon(CUP),), limit=4),
    "gap to one side": world(SIX, SIX + np.array([5, 0]), obstacles=(box(2, 2.5, 1.4, 30), box(2, 2.5, -30, 1))),
    "one lane both ways": world(
        [[-2, 0], [2, 0]], [[2, 0], [-2, 0]], obstacles=(box(-0.5, 0.5, 0.2, 30), box(-0.5, 0.5, -30, -0.2))
    ),
}


@pytest.mark.parametrize("name", FLIGHTS)
def test_everyone_arrives_and_keeps_the_margin(name):
    assert assert_arrives_safely(FLIGHTS[name]).safety.infeasible == 0


@pytest.mark.parametrize("name", ["head on", "swap", "circle dead ahead"])
def test_without_the_filter_the_collisions_are_reported(name):
    simulator, _, _ = fly(replace(FLIGHTS[name], safety_margin=None))
    assert simulator.contacts.collisions > 0
    assert simulator.safety is None
    assert not simulator.filtered.any()


@pytest.mark.parametrize("limit", [None, 3])
def test_where_nothing_is_near_not_a_bit_changes(limit):
    apart = world(4 * SIX, 5 * SIX + 8, limit=limit, sensors=Sensors(1e-3, 1e-3), obstacles=(box(20, 21, -9, 0),))
    (on, path, forces), (off, *unfiltered) = fly(apart), fly(replace(apart, safety_margin=None))
    assert (on.safety.samples, on.safety.acted, on.J) == (int(on.t / 0.05 + 1e-9) + 1, 0, off.J)
    assert np.array_equal([path, forces], unfiltered)


def test_a_bystander_is_left_alone_and_runs_repeat():
    three = world([[-1, 0], [1, 0], [0, 9]], [[1, 0], [-1, 0], [5, 9]], limit=2, duration=3)
    simulator, ever = Simulator(three, Spring(three.fleet)), np.zeros(3, bool)
    while not simulator.done:
        simulator.step()
        ever |= simulator.filtered
    assert ever.tolist() == [True, True, False]
    assert np.array_equal(simulator.state[2], fly(replace(three, safety_margin=None))[0].state[2])
    assert np.array_equal(simulator.state, fly(three)[0].state)


def test_unlike_bodies_do_not_sag_into_each_other_between_samples():
    pair = np.array([[0, 0], [0.26, 0]])
    chase = world(pair, pair + np.array([60, 0]), mass=[0.03, 3], damping=[3, 1], duration=1)
    assert least_gap(chase, fly(chase)[1]) >= MARGIN - 0.005


@pytest.mark.parametrize("limit", [None, 2])
@pytest.mark.parametrize("squeeze", [0, 0.3, 0.44])
def test_bodies_that_start_too_close_part_gently(squeeze, limit):
    crowded = world(squeeze * SIX, squeeze * SIX, limit=limit, duration=3)
    _, path, _ = fly(crowded)
    assert least_gap(crowded, path) == pytest.approx(least_gap(crowded, path[:1]), abs=1e-9)
    assert least_gap(crowded, path[-1:]) >= MARGIN
    assert np.abs(np.diff(path, axis=0)).max() / 0.01 < 1


@pytest.mark.parametrize("obstacle", [box(-1, 0.3, -1, 1), Circle(np.zeros(2), 0.5), box(0, 1, -1, 1)])
def test_an_agent_inside_an_obstacle_leaves_it(obstacle):
    _, path, _ = fly(world([[0, 0]], [[0, 0]], obstacles=(obstacle,), duration=6))
    assert obstacle.distance(path[-1])[0] >= 0.1 + MARGIN


def test_targets_that_are_too_close_are_approached_to_the_margin():
    tight = world([[-1, 0], [1, 0]], [[-0.05, 0], [0.05, 0]], duration=10)
    simulator, path, _ = fly(tight)
    assert least_gap(tight, path) >= MARGIN
    assert path[-1] == pytest.approx(np.array([[-0.125, 0], [0.125, 0]]), abs=0.005)
    assert np.abs(simulator.state[:, 2:]).max() < 1e-3


def test_an_infeasible_sample_pushes_away_and_is_counted():
    gale = (Constant(np.array([[3.0, 0]])),)
    doomed = world([[0, 0]], [[9, 0]], limit=1, disturbances=gale, obstacles=(box(0.6, 5, -9, 9),), duration=0.6)
    simulator, _, forces = fly(doomed)
    assert 0 < simulator.safety.infeasible <= simulator.safety.acted
    assert forces[-1, 0] == pytest.approx([-1, 0], abs=0.01)
