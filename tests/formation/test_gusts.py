"""The wind's model and its likelihood, against SciPy and against dense Gaussian algebra."""

import numpy as np
import pytest
from scipy import linalg

from formation.agents import Fleet
from formation.control import Observation
from formation.estimation import ModelEstimator, StateEstimator
from formation.estimation.whitening import Whitening
from formation.estimation.wind import Spectrum, process_noise
from formation.sensors import Sensors

POSITIONS, BOTH = Sensors(0.001, velocity=False), Sensors(0.005, 0.005)


def dynamics(rate, decay=0.0):
    """Of q, v, a, ȧ and a steady acceleration."""
    A = np.diag([1.0, 1, 1, 0], k=1)
    A[1, 1], A[3, 2:] = -decay, [-(rate**2), -np.sqrt(2) * rate, rate**2]
    return A


def discrete(A, period):
    """Van Loan's transition and noise, for white noise of unit intensity on ȧ."""
    n, noise = len(A), np.diag(np.arange(len(A)) == 3)
    blocks = linalg.expm(period * np.block([[-A, noise], [0 * A, A.T]]))
    return blocks[n:, n:].T, blocks[n:, n:].T @ blocks[:n, n:]


def test_the_winds_model_is_discretized_exactly():
    spectrum, A = Spectrum(np.array([5.0]), np.array([1.7])), dynamics(1.7)
    assert spectrum.transition(0.3)[0] == pytest.approx(linalg.expm(0.3 * A)[2:4, 2:])
    assert process_noise(0.3, 1) == pytest.approx(discrete(np.eye(4, k=1), 0.3)[1])
    stationary = linalg.solve_continuous_lyapunov(A[2:4, 2:4], -np.diag([0, 5.0]))
    assert spectrum.variances[0] == pytest.approx(np.diag(stationary))
    frequencies = np.linspace(0, 200, 20001)
    assert np.trapezoid(spectrum.density(frequencies)[0], frequencies) / np.pi == pytest.approx(
        stationary[0, 0], rel=1e-4
    )


def test_the_bank_gives_the_likelihood_of_a_dense_gaussian():
    period, samples, spectrum, decay = 0.1, 45, Spectrum(np.array([0.01]), np.array([1.0])), 0.2
    bank = Whitening(spectrum, POSITIONS, period, (1, 2))
    increments = np.random.default_rng(0).normal(size=(samples, 2, 1, 2)) * 0.01
    for increment in increments:
        bank.add(increment, np.array([decay]))
    bank.flush()

    F = np.eye(4) + period * np.eye(4, k=1) + period**2 / 2 * np.eye(4, k=2)
    F[0, 0], F[2:, 2:] = np.exp(-period * decay), linalg.expm(period * dynamics(1.0)[2:4, 2:4])
    powers = np.array([np.linalg.matrix_power(F, k)[0] for k in range(samples + 1)])
    lags = np.subtract.outer(np.arange(samples), np.arange(samples))
    effects = powers[lags] * (lags >= 0)[:, :, None]
    signals = np.einsum("tsi,sic->tc", effects[:, :, :2], increments[:, :, 0])
    covariance = np.einsum("tsi,ij,usj->tu", effects, 0.01 * process_noise(period, 1), effects)
    covariance += powers[1:, 2:] * spectrum.variances @ powers[1:, 2:].T + 0.001**2 * np.eye(samples)
    assert bank.products[0, 0] == pytest.approx(signals.T @ np.linalg.solve(covariance, signals), rel=1e-5)
    assert bank.logs[0, 0] == pytest.approx(np.linalg.slogdet(covariance)[1])


def flown(masses, decay, force, sensors, learns):
    """The filter after 40 s of random pushes, in a steady wind with gusts of this force and of rate 1."""
    random, period, masses = np.random.default_rng(0), 0.1, np.array(masses)[:, None]
    A = np.pad(dynamics(1.0, decay), (0, 1))
    A[1, 5] = 1  # the applied acceleration is held
    F, Q = discrete(A, period)
    mass = masses[:, :, None] * np.eye(2)
    fleet, zero = Fleet(mass, decay * mass, np.zeros(len(masses))), np.zeros((len(masses), 2))
    estimator = ModelEstimator(zero.shape, sensors, period, True) if learns else StateEstimator(sensors, period, True)
    state, push = np.zeros((len(masses), 2, 6)), zero
    state[:, :, 2] = state[:, :, 4] = 0.5 / masses
    for k in range(400):
        seen = Observation(
            k * period, sensors.measure(np.hstack([state[..., 0], state[..., 1]]), random), zero, push, zero, zero, 0
        )
        estimator.update(seen) if learns else estimator.update(seen, fleet)
        push = push if k % 7 else 3 * random.normal(size=zero.shape)
        state[:, :, 5] = push / masses
        noise = random.multivariate_normal(np.zeros(6), np.sqrt(8) * Q, zero.shape, check_valid="ignore")
        state = state @ F.T + noise * force / masses[:, :, None]
    return estimator.filter if learns else estimator._filter


@pytest.mark.parametrize(
    ("sensors", "decay", "learns"),
    [(POSITIONS, 0.1, False), (POSITIONS, 1.5, True), (BOTH, 1.0, False), (BOTH, 1.0, True)],
)
def test_gusts_are_sized_rightly_and_a_steady_wind_is_not_taken_for_them(sensors, decay, learns):
    masses = np.geomspace(0.5, 20, 8)
    gusts = flown(masses, decay, 0.6, sensors, learns).gusts
    true = Spectrum(np.sqrt(8) * (0.6 / masses) ** 2, np.ones(8))
    assert gusts.evident.all()
    assert np.abs(np.log(gusts.spectrum.power / true.power)).max() < np.log(2)
    assert flown(masses, decay, 0.0, sensors, learns).gusts.evident.sum() <= 1
