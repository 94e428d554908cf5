from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import solve_ivp

from controllers import DesignError, design_hierarchical, learn_hierarchical, objective
from learning import LearningError, Samples

# Jiang and Jiang's turbocharged diesel engine and its optimal gain, as in yu-jiang/radpbook, Chapter2_Example2.
DIESEL = (
    [
        [-0.4125, -0.0248, 0.0741, 0.0089, 0, 0],
        [101.5873, -7.2651, 2.7608, 2.8068, 0, 0],
        [0.0704, 0.0085, -0.0741, -0.0089, 0, 0.02],
        [0.0878, 0.2672, 0, -0.3674, 0.0044, 0.3962],
        [-1.8414, 0.099, 0, 0, -0.0343, -0.033],
        [0, 0, 0, -359.0, 187.5364, -87.0316],
    ],
    [[-0.0042, 0.0064], [-1.036, 1.5849], [0.0042, 0], [0.1261, 0], [0, -0.0168], [0, 0]],
)
DIESEL_K = [[10.7537, 0.3875, 0.4006, 24.8446, -13.6677, -0.1672], [8.9983, 0.2031, 0.0681, 9.2032, -5.0796, 0.018]]


def probe(agent, t, random, noise=0.0):
    """Under random inputs, each held for one interval."""
    n, m = np.shape(agent[1])
    u = random.normal(size=(len(t), m))
    x = signal.lsim((*agent, np.eye(n), np.zeros((n, m))), u, t, random.normal(size=n), interp=False)[2].reshape(-1, n)
    return Samples(t, x + noise * random.normal(size=x.shape), u)


def excite(agent, t, random):
    """Under sums of sines, as Jiang and Jiang do."""
    (A, B), rates = map(np.array, agent), random.uniform(1, 40, (2, 12))

    def u(time):
        return np.sin(np.multiply.outer(time, rates)).sum(axis=-1)

    x = solve_ivp(
        lambda time, x: A @ x + B @ u(time), t[[0, -1]], random.normal(size=len(A)), "DOP853", t, rtol=1e-12, atol=1e-12
    )
    return Samples(t, x.y.T, u(t), held=False)


@pytest.mark.parametrize("learner", ["adp", "identify"])
@pytest.mark.parametrize("record", [probe, excite])
def test_the_diesel_engines_published_gain(learner, record):
    samples = record(DIESEL, np.arange(0, 4, 0.001), np.random.default_rng(0))
    goal = objective([[0]], own=np.diag([100, 0, 0, 0, 0, 100]), coupling=np.zeros((6, 6)), effort=np.eye(2))
    K = learn_hierarchical([samples], goal, learner=learner).gain.K
    assert np.linalg.norm(K - DIESEL_K) < 1e-3 * np.linalg.norm(DIESEL_K)


def stable_system(random_system, seed):
    s = random_system(seed, mapped=True)
    s.agents = [(A - (np.linalg.eigvals(A).real.max() + 0.3) * np.eye(len(A)), B) for A, B in s.agents]
    return s


@pytest.mark.parametrize("learner", ["adp", "identify"])
@pytest.mark.parametrize("seed", range(5))
def test_agents_of_different_sizes_are_learned(random_system, seed, learner):
    s, random = stable_system(random_system, seed), np.random.default_rng(seed)
    samples = [probe(agent, 0.01 * np.arange(3000), random) for agent in s.agents]
    with ThreadPoolExecutor(2) as executor:
        learned = learn_hierarchical(samples, s.objective, s.clusters, learner=learner, executor=executor)
    expected = design_hierarchical(s.agents, s.objective, s.clusters).K
    assert np.linalg.norm(learned.gain.K - expected) < 1e-3 * np.linalg.norm(expected)
    assert learned.estimates[0].A == pytest.approx(s.agents[0][0], abs=1e-6)


def test_adp_starts_from_the_gain_that_it_is_given():
    unstable, goal = ([[0.5]], [[2.0]]), objective([[0]], own=1, coupling=0, effort=1)
    samples = [probe(unstable, 0.01 * np.arange(300), np.random.default_rng(0))]
    with pytest.raises(LearningError, match=r"cluster 1 .* first gain does not stabilize"):
        learn_hierarchical(samples, goal, learner="adp")
    K = learn_hierarchical(samples, goal, learner="adp", first_gain=[[1]]).gain.K
    assert K[0, 0] == pytest.approx((0.5 + np.sqrt(4.25)) / 2, rel=1e-5)


def test_adp_asks_for_a_first_gain_for_a_double_integrator():
    goal = objective([[0]], own=np.eye(2), coupling=np.zeros((2, 2)), effort=1)
    samples = [probe((np.eye(2, k=1), [[0], [1]]), 0.01 * np.arange(600), np.random.default_rng(0))]
    with pytest.raises(LearningError, match="Give a `first_gain`"):
        learn_hierarchical(samples, goal, learner="adp")
    K = learn_hierarchical(samples, goal, learner="adp", first_gain=[[1, 1]]).gain.K
    assert K[0] == pytest.approx([1, np.sqrt(3)], rel=1e-4)


def test_a_local_gain_is_learned_as_it_is_designed(random_system):
    s, random = stable_system(random_system, 0), np.random.default_rng(0)
    samples = [probe(agent, 0.01 * np.arange(600), random) for agent in s.agents]
    expected = design_hierarchical(s.agents, s.objective, s.clusters, hops=1).K
    assert learn_hierarchical(samples, s.objective, s.clusters, hops=1).gain.K == pytest.approx(expected, abs=1e-4)


def test_poor_samples_give_a_reason_and_no_gain(random_system):
    s, random, t = stable_system(random_system, 0), np.random.default_rng(0), 0.01 * np.arange(600)
    noisy = [probe(agent, t, random, noise=0.05) for agent in s.agents]
    with pytest.raises(LearningError, match=r"cluster \d .*Record longer"):
        learn_hierarchical(noisy, s.objective, s.clusters)
    with pytest.raises(LearningError, match="agent 2: too little excitation"):
        learn_hierarchical([noisy[0], Samples(t, noisy[1].x, 0 * noisy[1].u), *noisy[2:]], s.objective)
    with pytest.raises(DesignError, match="records, but"):
        learn_hierarchical(noisy[1:], s.objective)
