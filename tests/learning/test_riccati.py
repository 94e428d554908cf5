import numpy as np
import pytest
from scipy import linalg

from learning import LearningError
from learning.riccati import Lyapunov, solve_riccati


@pytest.mark.parametrize("seed", range(30))
def test_riccati_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 9), random.integers(1, 4)
    A, B, C = random.normal(size=(n, n)), random.normal(size=(n, m)), random.normal(size=(max(n // 2, 1), n))
    Q, R = C.T @ C * 10 ** random.uniform(-3, 3), np.diag(10 ** random.uniform(-2, 2, m))
    expected = linalg.solve_continuous_are(A, B, Q, R)
    solution = solve_riccati(A, B, Q, R)
    assert np.linalg.norm(solution.P - expected) < 1e-6 * np.linalg.norm(expected)
    assert np.linalg.eigvals(A - B @ solution.K).real.max() < 0


@pytest.mark.parametrize(("a", "q"), [(1.0, 1e-18), (1.0, 0.0), (-2.0, 3.0), (0.0, 4.0)])
def test_the_scalar_closed_form(a, q):
    P = solve_riccati(np.array([[a]]), np.eye(1), np.array([[q]]), np.eye(1)).P
    assert P[0, 0] == pytest.approx(a + np.sqrt(a * a + q))


def test_an_unstable_mode_out_of_reach_is_refused():
    with pytest.raises(LearningError, match="no stabilizing solution"):
        solve_riccati(np.eye(2), np.array([[1.0], [0]]), np.eye(2), np.eye(1))


@pytest.mark.parametrize("seed", range(10))
def test_lyapunov_agrees_with_scipy_and_knows_instability(seed):
    random = np.random.default_rng(seed)
    F, W = random.normal(size=(6, 6)), np.diag(random.uniform(1, 2, 6))
    F -= np.linalg.eigvals(F).real.max() * np.eye(6)
    assert not Lyapunov(F + 1e-4 * np.eye(6)).stable
    F -= 1e-3 * np.eye(6)
    loop = Lyapunov(F)
    assert loop.stable
    assert loop.cost(W) == pytest.approx(linalg.solve_continuous_lyapunov(F.T, -W), rel=1e-7)
    assert loop.gramian(W) == pytest.approx(linalg.solve_continuous_lyapunov(F, -W), rel=1e-7)


@pytest.mark.parametrize("axes", ["coupled", "apart", "alike"])
def test_a_stack_is_solved_as_its_members_are(axes):
    random = np.random.default_rng(0)
    A, B = random.normal(size=(5, 4, 4)), random.normal(size=(5, 4, 2))
    if axes == "apart":
        A, B = A * np.kron(np.ones((2, 2)), np.eye(2)), B * np.kron(np.ones((2, 1)), np.eye(2))
    if axes == "alike":
        A, B = np.kron(A[:, :2, :2], np.eye(2)), np.kron(B[:, :2, :1], np.eye(2))
    Q, R = np.eye(4) * np.logspace(-3, 3, 5)[:, None, None], np.tile(np.eye(2), (5, 1, 1))
    for P, *problem in zip(solve_riccati(A, B, Q, R).P, A, B, Q, R, strict=True):
        assert P == pytest.approx(linalg.solve_continuous_are(*problem), rel=1e-6, abs=1e-8)
