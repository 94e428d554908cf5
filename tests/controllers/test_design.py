import control
import numpy as np
import pytest
from scipy import linalg

from controllers import DesignError, analyze, design_hierarchical, design_lqr, objective, refine
from controllers.agents import plant
from controllers.flight.forms import maneuvers
from controllers.flight.stages import Stage, model_gain
from controllers.hierarchy import split
from controllers.refinement import improve
from missions.paper.cliques import example
from missions.runner import prepare

PAIR = [[0, 1], [1, 0]]
CART = ([[0, 1], [0, -1]], [[0], [1]])


def weights(**changes):
    return objective(changes.pop("graph", PAIR), **{"own": np.eye(2), "coupling": np.eye(2), "effort": 1} | changes)


def test_a_state_space_is_an_agent():
    system = control.ss(*CART, np.eye(2), 0)
    expected = control.lqr(*(linalg.block_diag(m, m) for m in CART), np.kron([[2, -1], [-1, 2]], np.eye(2)), np.eye(2))
    assert design_lqr([system, CART], weights()).K == pytest.approx(expected[0])
    with pytest.raises(DesignError, match="agent 2 is a discrete-time system"):
        design_lqr([system, system.sample(0.1)], weights())


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"own": [np.eye(2), np.diag([1e-9, -1e-12])]}, "own of agent 2 must be positive semidefinite"),
        ({"own": [np.eye(2)] * 3}, "3 matrices for a graph of 2"),
        ({"own": np.eye(3)}, "own must be 2 × 2"),
        ({"effort": [[[1]], [[0]]]}, "effort of agent 2 must be positive definite"),
        ({"coupling": [[1, 1], [0, 1]]}, "coupling must be symmetric"),
        ({"coupling": [[1, np.nan], [0, 1]]}, "NaN"),
        ({"outputs": [np.eye(2), np.ones((2, 3))]}, "outputs of agent 2 must have rank 2"),
        ({"graph": [[1, -1], [-1, 1]]}, "not the Laplacian"),
        ({"graph": [[0, 1], [0, 0]]}, "symmetric"),
    ],
)
def test_bad_weights_are_named(changes, complaint):
    with pytest.raises(DesignError, match=complaint):
        weights(**changes)


@pytest.mark.parametrize(
    ("agents", "clusters", "complaint"),
    [
        ([CART], [[1], [2]], "1 agents, but"),
        ([CART, (np.eye(2), [[1], [1]])], [[1], [2]], r"agent 2 is not controllable \(Assumption 1\)"),
        ([CART, (np.eye(3), [[1], [1]])], [[1], [2]], "A of agent 2 must be 2 × 2"),
        ([CART, CART], [[0], [1]], "names agent 0; agents are numbered 1 to 2"),
        ([CART, CART], [[1, 2], [2]], "agent 2 is in cluster 1 and in 2"),
        ([CART, CART], [[1]], "agent 2 is in no cluster"),
    ],
)
def test_bad_agents_and_clusters_are_named(agents, clusters, complaint):
    with pytest.raises(DesignError, match=complaint):
        design_hierarchical(agents, weights(), clusters)


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1, 1e3, 1e6])
def test_the_assumptions_do_not_depend_on_units(scale):
    """With position in other units the gain is the same law, and a hidden motion stays hidden."""
    T = np.diag([scale, 1])
    cart = (T @ CART[0] @ np.linalg.inv(T), T @ CART[1])
    position = np.diag([scale**-2, 0])
    K = design_lqr([cart, cart], weights(own=position, coupling=position)).K
    plain = design_lqr([CART, CART], weights(own=np.diag([1, 0]), coupling=np.diag([1, 0]))).K
    assert K @ linalg.block_diag(T, T) == pytest.approx(plain, rel=1e-6)
    with pytest.raises(DesignError, match=r"the fleet is not observable \(Assumption 1\)"):
        design_lqr([cart, cart], weights(own=np.diag([0, scale]), coupling=position))


def test_dense_designs_refuse_a_large_fleet():
    line = np.eye(900, k=1) + np.eye(900, k=-1)
    with pytest.raises(DesignError, match="hierarchical design"):
        design_lqr([CART] * 900, weights(graph=line))


@pytest.mark.parametrize("seed", range(10))
def test_refinement_keeps_the_links_and_lowers_the_cost(random_system, cost_matrix, seed):
    s = random_system(seed, mapped=seed % 2)
    clusters = [[agent + 1] for agent in range(len(s.graph))]
    paper, result = design_hierarchical(s.agents, s.objective, clusters), refine(s.agents, s.objective, clusters)
    allowed = (s.graph + np.eye(len(s.graph)))[np.ix_(s.input_owner, s.state_owner)] > 0
    assert result.improved
    assert not result.gain.K[~allowed].any()
    assert np.linalg.eigvals(s.A - s.B @ result.gain.K).real.max() < 0
    costs = [np.trace(cost_matrix(s, gain.K)) for gain in (paper, result.gain)]
    assert [result.cost_before, result.cost_after] == pytest.approx(costs, rel=1e-6)
    assert costs[1] < costs[0]


def gaps(A, B, Q, K, covariances):
    best = linalg.solve_continuous_are(A, B, Q, np.eye(len(K)))
    flown = linalg.solve_continuous_lyapunov((A - B @ K).T, -(Q + K.T @ K))
    return [np.vdot(flown, part) / np.vdot(best, part) - 1 for part in covariances]


def test_refinement_closes_the_gap_on_the_papers_cliques():
    agents, goal = example(3, 3, 4)
    clusters = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    problem = (*(linalg.block_diag(*part) for part in zip(*agents, strict=True)), goal.Q.toarray())
    assert gaps(*problem, design_hierarchical(agents, goal, clusters).K, [np.eye(36)]) == pytest.approx(
        [0.0991], abs=1e-4
    )
    assert gaps(*problem, refine(agents, goal, clusters).gain.K, [np.eye(36)])[0] < 1e-4


def formation_gaps(plan, clusters):
    fleet, stage = plan.world.fleet, Stage(plan.world.legs[0].cost, clusters)
    problem = (*(linalg.block_diag(*part) for part in fleet.state_space()), stage.objective.Q.toarray())
    gains = (model_gain(fleet, Stage(stage.cost, clusters, refine=refining), None, []) for refining in (False, True))
    return [gaps(*problem, gain.K, maneuvers(len(fleet), 2)) for gain in gains]


def test_refinement_closes_the_gap_on_the_papers_formation():
    before, after = formation_gaps(prepare("paper", ["lqr"]), [[1, 2, 3, 4, 5, 6], [7, 8, 9], [10, 11, 12]])
    assert before[0] == pytest.approx(0.00626350, rel=1e-5)
    assert after[0] < 0.001


def test_refinement_spares_a_translation_for_which_the_papers_gain_is_optimal():
    tiles = np.arange(1, 37).reshape(2, 3, 2, 3).transpose(0, 2, 1, 3).reshape(4, 9)
    mission = {
        "graph": {"grid": [6, 6]},
        "leaders": tiles[:, 4].tolist(),
        "start": {"shape": "grid"},
        "waypoints": [{"shape": "grid"}],
    }
    before, after = formation_gaps(prepare(mission, ["lqr"]), tiles.tolist())
    assert after[0] < before[0] / 5
    assert after[1] <= before[1] + 1e-9


def test_a_gain_that_cannot_be_verified_stable_is_not_refined():
    agents, goal = example(2, 2, 4)
    gain = design_hierarchical(agents, goal, [[1, 2], [3, 4]])
    reversed_inputs = [agent._replace(B=-agent.B) for agent in agents]
    result = improve(plant(reversed_inputs), goal, split(goal, [[1, 2], [3, 4]]), gain, [np.eye(16)])
    assert (result.improved, result.gain) == (False, gain)


@pytest.mark.parametrize(
    ("A", "B", "Q"),
    [
        ([[0, 1, 0], [0, -1, 1], [0, 0, -0.5]], [[0], [1], [0]], np.eye(3)),
        ([[0, 0], [0, -1]], [[1], [1]], np.diag([1, 0])),
        ([[1, 0], [0, -1e-4]], [[1], [0]], np.diag([1, 0])),
        ([[-1, 1], [0, -2]], [[0], [1]], np.zeros((2, 2))),
        ([[-1, 1], [0, -2]], [[0], [0]], np.eye(2)),
        ([[-1, 0], [0, -2]], [[1], [0]], np.diag([0, 1])),
    ],
)
def test_stabilizable_and_detectable_plants_agree_with_scipy(A, B, Q):
    turn = linalg.qr(np.random.default_rng(0).normal(size=np.shape(A)))[0]
    for T in (np.eye(len(A)), turn):
        agent, weight = (T @ A @ T.T, T @ B), T @ Q @ T.T
        goal, clusters = weights(own=weight, coupling=np.eye(len(A))), [[1], [2]]
        fleet = [linalg.block_diag(part, part) for part in agent]
        P = linalg.solve_continuous_are(*fleet, (goal.Q + goal.Q.T).toarray() / 2, np.eye(2))
        assert design_lqr([agent] * 2, goal).K == pytest.approx(fleet[1].T @ P, abs=1e-8)
        for gain in (design_hierarchical([agent] * 2, goal, clusters), refine([agent] * 2, goal, clusters).gain):
            assert np.abs(gain.K).max() < 100
            assert np.linalg.eigvals(fleet[0] - fleet[1] @ gain.K).real.max() < 0
        assert analyze([agent] * 2, goal, clusters).J_optimal == pytest.approx(np.trace(P), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("rate", [0, 1])
def test_a_hidden_mode_that_does_not_decay_is_refused(rate):
    A = np.diag([-1, rate])
    with pytest.raises(DesignError, match="nor even stabilizable: 1 of its 2 modes"):
        design_lqr([(A, [[1], [0]])] * 2, weights())
    with pytest.raises(DesignError, match="nor even detectable"):
        design_lqr([(A, [[1], [1]])] * 2, weights(own=np.diag([1, 0])))


@pytest.mark.parametrize("seed", range(4))
def test_the_factored_gain_of_large_fleets_is_the_dense_one(random_system, monkeypatch, seed):
    s = random_system(seed, mapped=seed % 2)
    K, x = design_hierarchical(s.agents, s.objective, s.clusters).K, np.random.default_rng(0).normal(size=len(s.A))
    monkeypatch.setattr("controllers.gains._DENSE_ENTRIES", 0)
    factored = design_hierarchical(s.agents, s.objective, s.clusters)
    assert factored.K == pytest.approx(K, rel=1e-7, abs=1e-9)
    assert factored.control(list(x)) == pytest.approx(-K @ x, rel=1e-7)
