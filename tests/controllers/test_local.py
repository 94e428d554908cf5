import networkx as nx
import numpy as np
import pytest
from scipy import linalg

from controllers import DesignError, design_hierarchical, design_lqr, objective, refine
from controllers.flight import stages
from controllers.gains import MatrixGain
from decomposition import decompose, place_leaders
from missions import run_mission


def carts(side, spread=1.0, seed=0):
    """One axis of a square formation, with masses spread about 1 kg."""
    graph = nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side))
    leaders = place_leaders(graph, side * side // 9)
    masses = spread ** np.random.default_rng(seed).uniform(-0.5, 0.5, side * side)
    agents = [(np.array([[0, 1], [0, -1 / m]]), np.array([[0], [1 / m]])) for m in masses]
    own = [np.eye(2) * (number in leaders) for number in range(1, side * side + 1)]
    return agents, objective(graph, own=own, coupling=np.eye(2), effort=1), decompose(graph, leaders).clusters


def cost_of(agents, goal, K):
    A, B = (linalg.block_diag(*part) for part in zip(*agents, strict=True))
    assert np.linalg.eigvals(A - B @ K).real.max() < 0
    return np.trace(linalg.solve_continuous_lyapunov((A - B @ K).T, -(goal.Q + K.T @ K)))


def distances(graph):
    return nx.floyd_warshall_numpy(nx.Graph(graph), weight=None)


@pytest.mark.parametrize("spread", [1, 100])
def test_two_hops_come_near_the_lqr_on_exactly_those_links(spread):
    agents, goal, clusters = carts(7, spread)
    gain, near = design_hierarchical(agents, goal, clusters, hops=2), distances(goal.graph) <= 2
    assert np.array_equal(gain.K.reshape(49, 49, 2).any(axis=2), near)
    assert gain.links == (near.sum() - 49) / 2
    assert cost_of(agents, goal, gain.K) < 1.007 * cost_of(agents, goal, design_lqr(agents, goal).K)


def test_a_cluster_designs_from_its_surroundings_alone():
    agents, goal, clusters = carts(7)
    before = design_hierarchical(agents, goal, clusters, hops=2).K
    after = design_hierarchical([(agents[0][0], agents[0][1] / 5), *agents[1:]], goal, clusters, hops=2).K
    for rows in (np.array(cluster) - 1 for cluster in clusters):
        assert np.array_equal(before[rows], after[rows]) == (distances(goal.graph)[0, rows].min() > 2)


@pytest.mark.parametrize("seed", range(6))
def test_any_linear_agents_get_the_lqr_from_enough_hops_and_a_stable_gain_from_one(random_system, seed, recwarn):
    s = random_system(seed, mapped=seed % 2)
    best = np.linalg.solve(s.R, s.B.T @ linalg.solve_continuous_are(s.A, s.B, s.Q, s.R))
    assert design_hierarchical(s.agents, s.objective, s.clusters, hops=9).K == pytest.approx(best, rel=1e-4, abs=1e-6)
    K = design_hierarchical(s.agents, s.objective, s.clusters, hops=1).K
    assert np.linalg.eigvals(s.A - s.B @ K).real.max() < 0
    if recwarn:
        assert np.array_equal(K, design_hierarchical(s.agents, s.objective, s.clusters).K)
    else:
        assert not K[(distances(s.graph) > 1)[np.ix_(s.input_owner, s.state_owner)]].any()


@pytest.mark.parametrize("hops", [0, 1.5, True])
def test_hops_must_count(hops):
    with pytest.raises(DesignError, match="hops must be a whole number"):
        design_hierarchical(*carts(3), hops=hops)


def test_a_large_fleet_is_refined_locally_on_the_papers_links(monkeypatch):
    monkeypatch.setattr("controllers.refinement.REFINE_STATES", 0)
    monkeypatch.setattr("controllers.refinement._SAMPLED_STATES", 1000)
    agents, goal, clusters = carts(8, 30)
    papers, result = design_hierarchical(agents, goal, clusters), refine(agents, goal, clusters)
    assert result.improved
    assert not result.gain.K[~papers.K.reshape(64, 64, 2).any(axis=2).repeat(2, axis=1)].any()
    before, after, best = (cost_of(agents, goal, gain.K) for gain in (papers, result.gain, design_lqr(agents, goal)))
    assert after < 1.01 * best < before
    assert [result.cost_before, result.cost_after] == pytest.approx([before, after], rel=0.15)


def mission(dimensions=2, **controllers):
    return {
        "dimensions": dimensions,
        "agents": {"count": 18, "mass": {"uniform": [0.5, 8]}},
        "graph": {"grid": [3, 6]},
        "start": {"shape": "grid"},
        "waypoints": [{"shape": "grid", "center": [3, 1, 1][:dimensions], "duration": 15}],
        "simulation": {"control_period": 0.05, "step": 0.05},
        "controllers": controllers,
    }


@pytest.mark.parametrize("dimensions", [2, 3])
def test_hops_fly_and_can_be_refined(dimensions):
    laws = {"lqr": {}, "hlqr": {"hops": 1}, "refined": {"type": "hlqr", "hops": 1, "refine": True}}
    results = run_mission(mission(dimensions, **laws))
    for name in ("hlqr", "refined"):
        assert (results[name].links, results[name].notes) == (27, [])
        assert results[name].K.reshape(18, dimensions, 18, -1).any(axis=(1, 3)).sum() == 18 + 2 * 27
        assert results.gap(results[name]) < 0.02
    assert not np.allclose(results["hlqr"].K, results["refined"].K)


def test_an_unstable_local_gain_gives_way_to_the_papers(monkeypatch):
    monkeypatch.setattr(stages, "local_gain", lambda *_: MatrixGain(-np.eye(36, 72), 0))
    results = run_mission(mission(hlqr={}, local={"type": "hlqr", "hops": 1}))
    assert results["local"].J == results["hlqr"].J
    assert "`hops: 1` was unstable at a control period of 0.05 s, so the paper's gain flew" in results["local"].notes[0]
