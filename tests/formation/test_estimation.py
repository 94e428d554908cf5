"""The estimators, on agents that SciPy's exact discretization moves."""

import numpy as np
import pytest
from scipy import linalg

from formation.agents import Fleet
from formation.control import Observation
from formation.estimation import ModelEstimator, StateEstimator
from formation.estimation.matrices import step_response
from formation.sensors import Sensors


def random_fleet(masses, d, seed=0):
    random = np.random.default_rng(seed)
    turns = np.linalg.qr(random.normal(size=(2, len(masses), d, d)))[0]
    mass, damping = turns * random.uniform(0.7, 1.4, (2, len(masses), 1, d)) @ turns.mT
    return Fleet(mass * np.reshape(masses, (-1, 1, 1)), damping * np.sqrt(masses)[:, None, None], np.zeros(len(masses)))


def flight(fleet, sensors, period, forces, wind=0.0, seed=0):
    """Each observation, with the true state."""
    (count, d, _), random = fleet.mass.shape, np.random.default_rng(seed)
    A, B = fleet.state_space()
    step = linalg.expm(period * np.block([[A, B], [np.zeros((count, d, 3 * d))]]))[:, : 2 * d]
    state, zero = np.zeros((count, 2 * d)), np.zeros((count, d))
    for k, force in enumerate([zero, *forces]):
        state = (step @ np.hstack([state, force + wind * (k > 0)])[..., None])[..., 0]
        readings = sensors.measure(state, random)
        yield Observation(k * period, readings, zero, force, zero, zero, 0), state


def pushes(fleet, samples, hold=10):
    draws = np.random.default_rng(1).normal(size=(samples // hold, *fleet.mass.shape[:2]))
    return np.repeat(draws, hold, axis=0) * np.diagonal(fleet.mass, axis1=1, axis2=2)


@pytest.mark.parametrize("size", [1e-4, 0.3, 40])
def test_a_step_is_exact_at_any_stiffness(size):
    X = size * (np.eye(3) + 0.2 * np.random.default_rng(0).normal(size=(4, 3, 3)))
    zero, unit = 0 * X, np.eye(3) + 0 * X
    exact = linalg.expm(np.block([[-X, unit, zero], [zero, zero, unit], [zero, zero, zero]]))[:, :3, 6:]
    assert step_response(X) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("d", [2, 3])
def test_a_known_model_gives_the_wind_and_honest_deviations(d):
    fleet, sensors = random_fleet(np.geomspace(0.03, 30, 12), d), Sensors(0.001, velocity=False)
    estimator, wind = StateEstimator(sensors, 0.05, unmeasured=True), np.linspace(0.5, -0.3, d)
    scores = []
    for seen, state in flight(fleet, sensors, 0.05, pushes(fleet, 300), wind):
        estimate = estimator.update(seen, fleet)
        errors = np.hstack([estimate.state - state, estimate.disturbance - wind])
        scores.append(errors / np.repeat(estimator.deviation + 1e-300, d, axis=1))
    assert 0.4 < np.std(scores[1:]) < 1.1
    assert np.abs(scores[1:]).max() < 5
    assert np.sqrt(np.mean((estimate.disturbance - wind) ** 2)) < 0.03


@pytest.mark.parametrize("d", [2, 3])
def test_exact_readings_give_the_model_in_twenty_samples(d):
    fleet = random_fleet(np.array([0.03, 1, 500]), d)
    estimator = ModelEstimator((3, d), Sensors(), 0.01, unmeasured=False)
    for seen, _ in flight(fleet, Sensors(), 0.01, pushes(fleet, 20, hold=1)):
        estimator.update(seen)
    model = estimator.model()
    assert np.linalg.solve(fleet.mass, model.mass) == pytest.approx(np.tile(np.eye(d), (3, 1, 1)), abs=1e-6)
    assert model.damping == pytest.approx(fleet.damping, abs=1e-3)


@pytest.mark.parametrize("period", [0.02, 0.1])
def test_noisy_positions_give_the_masses_within_their_uncertainty(period):
    fleet, sensors = random_fleet(np.geomspace(0.03, 500, 20), 2), Sensors(0.01, velocity=False)
    estimator = ModelEstimator((20, 2), sensors, period, unmeasured=False)
    for seen, _ in flight(fleet, sensors, period, pushes(fleet, 300)):
        estimator.update(seen)
        model = estimator.model()
    errors = np.diagonal(model.mass / fleet.mass - 1, axis1=1, axis2=2)
    assert np.median(np.abs(errors)) < 0.03
    assert 0.5 < np.std(errors / model.uncertainty) < 1.5


def test_a_straight_move_leaves_the_mass_across_it_in_doubt():
    fleet = Fleet(np.array([np.diag([200.0, 150])]), np.array([np.eye(2)]), np.zeros(1))
    estimator = ModelEstimator((1, 2), Sensors(), 0.01, unmeasured=False)
    for seen, _ in flight(fleet, Sensors(), 0.01, pushes(fleet, 30, hold=1) * [1, 0]):
        estimator.update(seen)
        model = estimator.model()
    assert np.diag(model.mass[0]) == pytest.approx([200, 200], rel=0.01)
    assert model.uncertainty[0] == pytest.approx([0, 0.55], abs=0.1)
    assert model.light_mass[0, 1, 1] < 150
