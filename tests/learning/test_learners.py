import numpy as np
import pytest
from scipy import linalg

from learning import LearningError, Samples
from learning.adp import policy_iteration
from learning.cluster import LocalProblem, learn_local_gain, validation_error
from learning.identify import fit_record

A, B = np.array([[0.0, 1, 0], [-2, -1, 1], [0, 0.5, -3]]), np.array([[0.0], [0.5], [2]])
Q, R = np.diag([2.0, 1, 0]), np.array([[0.3]])
K = np.linalg.solve(R, B.T @ linalg.solve_continuous_are(A, B, Q, R))


def record(t, seed=0, noise=0.0, hold=1):
    random = np.random.default_rng(seed)
    u, x = np.repeat(random.normal(size=(len(t), 1)), hold, axis=0)[: len(t)], [np.zeros(3)]
    steps = {h: linalg.expm(np.block([[A, B], [np.zeros((1, 4))]]) * h)[:3] for h in set(np.diff(t).round(9))}
    for h, force in zip(np.diff(t).round(9), u, strict=False):
        x.append(steps[h] @ np.append(x[-1], force))
    return Samples(t, x + noise * random.normal(size=(len(t), 3)), u)


def test_policy_iteration_finds_the_optimal_gain_with_a_bias_of_second_order():
    def error(h):
        solution = policy_iteration(record(h * np.arange(400)).intervals(), Q, R, np.zeros((1, 3)))
        return np.linalg.norm(solution.K - K) / np.linalg.norm(K)

    assert error(0.01) < 1e-4
    assert error(0.04) / error(0.02) == pytest.approx(4, rel=0.05)


def test_policy_iteration_refuses_what_it_cannot_learn_from():
    data = record(0.01 * np.arange(400)).intervals()
    with pytest.raises(LearningError, match="5 samples for 9 unknowns"):
        policy_iteration(data[:5], Q, R, np.zeros((1, 3)))
    with pytest.raises(LearningError, match="singular"):
        policy_iteration(data.map(lambda values: values * 0), Q, R, np.zeros((1, 3)))
    with pytest.raises(LearningError, match="does not stabilize"):
        policy_iteration(data, Q, R, -20 * K)


def test_identification_is_accurate_at_a_coarse_period():
    estimates = fit_record(record(0.1 * np.arange(200)).intervals(), 20, "identify").model
    assert np.hstack(estimates) == pytest.approx(np.hstack([A, B]), abs=1e-7)


def test_identification_skips_gaps_in_uneven_samples():
    full = record(np.cumsum(np.random.default_rng(0).choice([0.008, 0.01, 0.013], 900)))
    kept = np.r_[:300, 380:900]
    estimates = fit_record(Samples(full.t[kept], full.x[kept], full.u[kept]).intervals(), 60, "identify").model
    assert np.hstack(estimates) == pytest.approx(np.hstack([A, B]), abs=1e-3)


def test_validation_measures_the_error_of_a_gain():
    assert validation_error(K, A, B, Q, R) < 1e-10
    assert validation_error(1.01 * K, A, B, Q, R) == pytest.approx(0.01, rel=0.05)
    assert validation_error(-20 * K, A, B, Q, R) == np.inf


def test_a_gain_that_the_held_out_samples_contradict_is_withheld():
    assert learn_local_gain(LocalProblem(Q, R, (A, B), (A, B), 0.02)).K == pytest.approx(K)
    result = learn_local_gain(LocalProblem(Q, R, (A, 2 * B), (A, B), 0.02))
    assert result.K is None
    assert "validation error" in result.objection


@pytest.mark.parametrize(
    ("t", "x", "complaint"),
    [([0, 1], [[0.0]], "must be"), ([0, 0], [[0.0], [1]], "increase"), ([0, 1], [[0.0], [np.nan]], "NaN")],
)
def test_malformed_samples_are_refused(t, x, complaint):
    with pytest.raises(LearningError, match=complaint):
        Samples(t, x, [[0.0], [0.0]])
