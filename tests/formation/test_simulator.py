from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.integrate import solve_ivp

from controllers.flight.forms import formation_gain
from formation.agents import Fleet
from formation.control import Command
from formation.cost import Cost
from formation.disturbances import Constant, DecayingCosine, Gust, Sine
from formation.events import ChangeAgents, GoTo, Shove
from formation.legs import Leg
from formation.network import Radio
from formation.sensors import Sensors
from formation.simulator import Simulator
from formation.world import World

COUNT = 3
COST = Cost(sparse.csr_array([[0, 1, 0], [1, 0, 0.5], [0, 0.5, 0]]), np.array([True, False, False]), 2.0, 3.0, 0.5)
Q = np.kron([[5, -2, 0], [-2, 3, -1], [0, -1, 1]], np.eye(4))
START = np.array([[0.0, 0], [1, 0], [2, 0.5]])
TARGET = np.array([[2.0, 1], [3, 2], [5, 0]])


def make_world(mass=1.0, damping=1.0, duration=4.0, **settings):
    factors = np.random.default_rng(1).uniform(-0.4, 0.4, (2, COUNT, 2, 2)) + np.eye(2)
    M, C = factors @ factors.transpose(0, 1, 3, 2)
    return World(Fleet(mass * M, damping * C, np.full(COUNT, 0.1)), START, (Leg(TARGET, COST, duration),), **settings)


def model(fleet):
    inverses = np.linalg.inv(fleet.mass)
    A = [
        np.block([[np.zeros((2, 2)), np.eye(2)], [np.zeros((2, 2)), -W @ C]])
        for W, C in zip(inverses, fleet.damping, strict=True)
    ]
    return linalg.block_diag(*A), linalg.block_diag(*(np.vstack([np.zeros((2, 2)), W]) for W in inverses))


def optimal(world):
    A, B = model(world.fleet)
    P = linalg.solve_continuous_are(A, B, Q, 0.5 * np.eye(2 * COUNT))
    return P, 2 * B.T @ P


X0 = np.hstack([START - TARGET, np.zeros((COUNT, 2))]).ravel()


class Fixed:
    def __init__(self, K):
        self.command, self.seen = Command(formation_gain(K, 2)), []

    def act(self, observation):
        self.seen.append(observation)
        return self.command


def fly(world, K=None):
    simulator = Simulator(world, Fixed(optimal(world)[1] if K is None else K))
    while not simulator.done:
        simulator.step()
    return simulator


def reference(world, K, span, x, held=None):
    """State, J and J_u by SciPy's DOP853."""
    A, B = model(world.fleet)

    def rate(t, z):
        u = -K @ z[:-2] if held is None else held
        if world.fleet.max_force is not None:
            pairs = u.reshape(-1, 2)
            u = (pairs * np.minimum(1, world.fleet.max_force / np.linalg.norm(pairs, axis=1))[:, None]).ravel()
        d = sum((one(t) for one in world.disturbances), np.zeros((COUNT, 2))).ravel()
        return [*(A @ z[:-2] + B @ (u + d)), z[:-2] @ Q @ z[:-2] + 0.5 * u @ u, u @ u]

    return solve_ivp(rate, span, x, method="DOP853", rtol=1e-11, atol=1e-12).y[:, -1]


WINDS = (
    DecayingCosine(np.full((COUNT, 2), 0.3)),
    Sine(np.full((COUNT, 2), 0.2), 0.7, 1.0),
    Constant(np.full((COUNT, 2), -0.1)),
    Gust(np.full((COUNT, 2), 0.2), 1.0, seed=3),
)


@pytest.mark.parametrize(
    ("mass", "damping", "duration", "step"), [(1, 1, 40, 0.05), (0.03, 1, 20, 0.05), (500, 50, 800, 1.0)]
)
def test_undisturbed_cost_is_the_riccati_prediction(mass, damping, duration, step):
    world = make_world(mass, damping, duration, step=step)
    assert fly(world).J == pytest.approx(X0 @ optimal(world)[0] @ X0, rel=1e-6)


@pytest.mark.parametrize(("mass", "damping"), [(1, 1), (0.03, 0.01), (500, 1)])
def test_continuous_flight_agrees_with_scipy(mass, damping):
    world = make_world(mass, damping, 2.0, disturbances=WINDS)
    flown, expected = fly(world), reference(world, optimal(world)[1], (0, 2), [*X0, 0, 0])
    assert (flown.J, flown.J_u) == pytest.approx(expected[-2:], rel=1e-5)
    assert flown.state[:, :2] - TARGET == pytest.approx(expected[:-2].reshape(-1, 4)[:, :2], abs=1e-6)


def test_an_undamped_light_fleet_keeps_its_accuracy():
    world, K = make_world(0.03, 0.001, 3.0), np.kron(Q[::4, ::4], np.eye(2, 4))
    flown = fly(world, K)
    assert (flown.J, flown.J_u) == pytest.approx(reference(world, K, (0, 3), [*X0, 0, 0])[-2:], rel=1e-5)


def test_saturated_continuous_flight_agrees_with_scipy():
    world = make_world()
    world = replace(world, fleet=replace(world.fleet, max_force=np.array([1.0, 2, 50])))
    flown = fly(world)
    assert (flown.J, flown.J_u) == pytest.approx(
        reference(world, optimal(world)[1], (0, 4), [*X0, 0, 0])[-2:], rel=1e-5
    )


@pytest.mark.parametrize(("mass", "period"), [(1, 0.05), (1, 0.025), (0.03, 0.004)])
def test_sampled_flight_agrees_with_scipy(mass, period):
    world = make_world(mass, duration=40 * period, disturbances=WINDS, control_period=period)
    K, z = optimal(world)[1], np.array([*X0, 0, 0])
    for k in range(40):
        z = reference(world, K, (k * period, (k + 1) * period), z, held=-K @ z[:-2])
    flown = fly(world)
    assert (flown.J, flown.J_u) == pytest.approx(z[-2:], rel=1e-6)


def test_integration_is_of_fourth_order():
    def error(step):
        world = make_world(30, duration=2.0, step=step)
        return abs(fly(world).J - reference(world, optimal(world)[1], (0, 2), [*X0, 0, 0])[-2])

    assert error(0.05) / error(0.025) == pytest.approx(16, rel=0.2)


def test_a_waypoint_may_end_between_steps():
    world = make_world(duration=1.234567)
    flown = fly(world)
    assert flown.t == pytest.approx(1.234567, abs=1e-12)
    assert flown.J == pytest.approx(reference(world, optimal(world)[1], (0, 1.234567), [*X0, 0, 0])[-2], rel=1e-7)


def test_an_unstable_gain_diverges():
    flown = fly(make_world(duration=100), -np.kron(np.eye(COUNT), np.eye(2, 4)))
    assert flown.status == "diverged"
    assert flown.t < 100
    assert np.isfinite([flown.J, flown.J_u]).all()


def test_waypoints_follow_one_another_by_settling():
    legs = (Leg(TARGET, COST, tolerance=0.01), Leg(START, COST, duration=1.0))
    world = replace(make_world(), legs=legs)
    controller = Fixed(optimal(world)[1])
    simulator = Simulator(world, controller)
    while not simulator.done:
        simulator.step()
    first = next(seen for seen in controller.seen if seen.waypoint == 1)
    assert np.linalg.norm(first.state[:, :2] - TARGET, axis=1).max() <= 0.01
    assert simulator.t == pytest.approx(first.t + 1)


def test_a_steady_wind_times_out_and_says_why():
    wind = Constant(np.full((COUNT, 2), 1.0))
    flown = fly(replace(make_world(disturbances=(wind,), step=0.05), legs=(Leg(TARGET, COST, timeout=20),)))
    assert (flown.status, flown.t) == ("timeout", pytest.approx(20))
    assert "steady wind" in flown.message


def test_a_glide_moves_the_farthest_target_at_its_speed():
    world = replace(make_world(), legs=(Leg(TARGET, COST, duration=1.0, speed=0.5),))
    moved = fly(world).target - START
    assert np.linalg.norm(moved, axis=1).max() == pytest.approx(0.5)
    assert moved / (TARGET - START) == pytest.approx(np.full((COUNT, 2), moved[0, 0] / 2))


def test_a_shove_adds_its_velocity_to_a_free_agent():
    world = make_world(damping=0, events=(Shove(0.5, np.array([1]), np.array([2.0, -1])),), duration=1.0)
    assert fly(world, np.zeros((6, 12))).state[:, 2:] == pytest.approx(np.array([[0, 0], [2, -1], [0, 0]]), abs=1e-7)


def test_a_change_of_mass_takes_effect_at_its_time():
    heavy = ChangeAgents(1.0, np.arange(COUNT), mass=np.tile(4 * np.eye(2), (COUNT, 1, 1)))
    world = make_world(events=(heavy,), duration=2.0)
    K = optimal(world)[1]
    middle = reference(world, K, (0, 1), [*X0, 0, 0])
    end = reference(replace(world, fleet=replace(world.fleet, mass=heavy.mass)), K, (1, 2), middle)
    assert fly(world).J == pytest.approx(end[-2], rel=1e-7)


def test_a_flight_that_has_arrived_waits_for_a_later_goto():
    flown = fly(make_world(duration=1.0, events=(GoTo(3.0, np.array([9.0, 9])),)))
    assert flown.status == "ok"
    assert flown.state[:, :2].mean(axis=0) == pytest.approx([9, 9], abs=0.05)


def test_noise_has_its_stated_size_and_is_the_same_for_every_controller():
    def noise(K):
        world = make_world(sensors=Sensors(0.01, 0.05), control_period=0.01)
        simulator, errors = Simulator(world, controller := Fixed(K)), []
        while not simulator.done:
            errors.append(controller.seen[-1].state - simulator.state)
            simulator.step()
        return np.array(errors)

    errors = noise(np.zeros((6, 12)))
    assert errors.std(axis=(0, 1)) == pytest.approx([0.01, 0.01, 0.05, 0.05], rel=0.1)
    assert noise(optimal(make_world())[1]) == pytest.approx(errors, abs=1e-12)


def test_gusts_have_their_stated_size_at_every_instant():
    gust = Gust(np.tile([1.0, 3.0], (4000, 1)), period=2.0, seed=0)
    for t in (0, 0.6, 1.0, 7.3):
        assert gust(t).std(axis=0) == pytest.approx([1, 3], rel=0.05)
    assert gust(2 - 1e-9) == pytest.approx(gust(2 + 1e-9), abs=1e-6)


@pytest.mark.parametrize("period", [None, 0.02])
def test_a_perfect_network_changes_nothing(period):
    world = make_world(control_period=period, disturbances=WINDS, duration=1.0)
    assert fly(replace(world, radio=Radio())).J == pytest.approx(fly(world).J, rel=1e-12)


def test_a_delay_gives_others_old_states_and_oneself_the_present_one():
    world = make_world(control_period=0.02, radio=Radio(delay=0.06), duration=1.0)
    K = optimal(world)[1]
    own = K * np.kron(np.eye(COUNT), np.ones((2, 4)))
    simulator = Simulator(world, controller := Fixed(K))
    while not simulator.done:
        simulator.step()
        now, old = controller.seen[-1].error.ravel(), controller.seen[max(len(controller.seen) - 4, 0)].error.ravel()
        assert simulator.force.ravel() == pytest.approx(-own @ now - (K - own) @ old)
    assert (simulator.network.sent, simulator.network.lost) == (6 * 51, 0)


def test_a_lost_message_leaves_the_last_state_and_links_fare_alike_under_any_gain():
    def heard(K):
        """The x position of agent 2, as agent 1 acts on it."""
        world = make_world(control_period=0.01, radio=Radio(loss=0.3), disturbances=WINDS[2:3], duration=10.0)
        simulator, fresh = Simulator(world, controller := Fixed(K)), []
        while not simulator.done:
            before = simulator.force[0, 0]
            simulator.step()
            fresh.append(simulator.force[0, 0] != before)
            assert simulator.force[0, 0] in (before, -controller.seen[-1].error[1, 0])
        return fresh

    K = np.zeros((6, 12))
    K[0, 4] = 1
    fresh = heard(K)
    assert np.mean(fresh) == pytest.approx(0.7, abs=0.04)
    K[4, 4] = 0.1
    assert heard(K) == fresh
