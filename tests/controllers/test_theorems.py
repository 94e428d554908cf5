"""The paper's results on random systems, against dense algebra by SciPy."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import linalg

from controllers import DesignError, analyze, coordinators, design_hierarchical, design_lqr, objective
from decomposition import decompose

SYSTEMS = list(itertools.product(range(12), [False, True]))


def close(actual, expected, rel=1e-6):
    return np.linalg.norm(actual - expected) <= rel * np.linalg.norm(expected)


@pytest.mark.parametrize(("seed", "mapped"), SYSTEMS)
def test_the_gains_are_the_papers_formulas_and_stabilize(random_system, seed, mapped):
    s = random_system(seed, mapped)
    P = linalg.solve_continuous_are(s.A, s.B, s.Q - s.between, s.R)
    Xi = np.linalg.pinv(P @ s.B)
    gain = design_hierarchical(s.agents, s.objective, s.clusters)
    assert close(gain.K, (np.linalg.inv(s.R) + Xi @ s.between @ Xi.T) @ s.B.T @ P)
    assert np.linalg.eigvals(s.A - s.B @ gain.K).real.max() < 0  # Theorem 1
    x = np.random.default_rng(seed).normal(size=len(s.A))
    assert close(gain.control(x), -gain.K @ x, 1e-11)
    optimal = np.linalg.solve(s.R, s.B.T @ linalg.solve_continuous_are(s.A, s.B, s.Q, s.R))
    assert close(design_lqr(s.agents, s.objective).K, optimal)


@pytest.mark.parametrize("seed", range(12))
def test_theorem_2_clusters_with_no_edge_between_them_need_no_link(random_system, seed):
    s = random_system(seed)
    pair = [int(agent) + 1 for agent in np.argwhere(s.graph)[0]]
    clusters = [pair, *([agent] for agent in range(1, len(s.graph) + 1) if agent not in pair)]
    gain = design_hierarchical(s.agents, s.objective, clusters)
    needed = set()
    for one, other in itertools.product(clusters, repeat=2):
        if one is other or s.graph[np.ix_(np.subtract(one, 1), np.subtract(other, 1))].any():
            needed |= {frozenset((i - 1, j - 1)) for i in one for j in other if i != j}
    rows, columns = gain.K.nonzero()
    used = {
        frozenset(pair) for pair in zip(s.input_owner[rows], s.state_owner[columns], strict=True) if pair[0] != pair[1]
    }
    assert used == needed
    assert gain.links == len(used)


@pytest.mark.parametrize(("seed", "mapped"), SYSTEMS)
def test_theorems_3_and_4_and_lemma_1(random_system, cost_matrix, seed, mapped):
    s = random_system(seed, mapped)
    x0 = np.random.default_rng(seed).normal(size=len(s.A))
    found = analyze(s.agents, s.objective, s.clusters, x0)
    lower, best = (linalg.solve_continuous_are(s.A, s.B, Q, s.R) for Q in (s.Q - s.between, s.Q))
    flown = cost_matrix(s, design_hierarchical(s.agents, s.objective, s.clusters).K)
    costs = (found.J_approximate, found.J_optimal, found.J_hierarchical)
    assert costs == pytest.approx([x0 @ P @ x0 for P in (lower, best, flown)], rel=1e-6)
    assert costs[0] < costs[1] < costs[2]
    assert found.tr_V == pytest.approx(np.trace(flown - best), rel=1e-4)
    assert found.cond_P == pytest.approx(np.linalg.cond(lower), rel=1e-4)
    assert found.tr_W <= found.tr_W_bound
    if not mapped:
        assert found.cond_Q == pytest.approx(np.linalg.cond(s.Q - s.between))
        assert found.tr_V <= found.tr_V_bound


def test_lemma_1_by_hand_for_two_integrators():
    """ẋ = u, Q̄ = 1, one edge: 𝒫 = I, P has eigenvalues 1 and √3, and K_h = I + L."""
    found = analyze([(0, 1)] * 2, objective([[0, 1], [1, 0]], own=1, coupling=1, effort=1), [[1], [2]])
    tr_W = (3 - np.sqrt(3)) ** 2
    assert (found.tr_W, found.tr_V, found.tr_V_bound) == pytest.approx((tr_W, tr_W / 6, tr_W))
    assert found.tr_W_bound == pytest.approx(4 + (np.sqrt(3) - 1) ** 2 * (2 + 2))


@pytest.mark.parametrize("seed", range(4))
def test_theorem_5_more_clusters_never_need_more_links(seed):
    graph = nx.to_numpy_array(nx.connected_watts_strogatz_graph(7, 2, 0.5, seed=seed))
    kappas = [decompose(graph, count=count, method="exact").kappa for count in range(1, 8)]
    assert kappas == sorted(kappas)
    assert 2 * kappas[-1] == (graph == 0).sum() - 7


@pytest.mark.parametrize("seed", range(25))
def test_theorem_6_a_cluster_is_observable_when_each_of_its_pieces_has_a_leader(seed):
    random, graph = np.random.default_rng(seed), nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 3))
    leaders, labels = random.random(6) < 0.5, np.append([0, 1], random.integers(0, 2, 4))
    masses = 10 ** random.uniform(-1.5, 2.7, 6)
    agents = [([[0, 1], [0, -1 / mass]], [[0], [1 / mass]]) for mass in masses]
    weights = objective(
        nx.to_numpy_array(graph), own=[lead * np.eye(2) for lead in leaders], coupling=np.eye(2), effort=1
    )
    clusters = [np.flatnonzero(labels == j) for j in range(2)]
    pieces = [piece for cluster in clusters for piece in nx.connected_components(graph.subgraph(cluster))]
    if all(leaders[list(piece)].any() for piece in pieces):
        assert np.isfinite(analyze(agents, weights, [cluster + 1 for cluster in clusters]).cond_Q)
    else:
        with pytest.raises(DesignError, match=r"cluster \d .* is not observable \(Assumption 2\)"):
            design_hierarchical(agents, weights, [cluster + 1 for cluster in clusters])


@pytest.mark.parametrize(("seed", "mapped"), SYSTEMS)
def test_coordinators_agree_with_the_central_gain_from_their_neighbours_data_alone(random_system, seed, mapped):
    s = random_system(seed, mapped)
    central = design_hierarchical(s.agents, s.objective, s.clusters)
    team = coordinators(s.objective, s.clusters)
    messages = {one.number: one.message([s.agents[i - 1] for i in one.agents]) for one in team}
    x = np.random.default_rng(seed).normal(size=len(s.A))
    for one in team:
        rows = one.rows({k: messages[k] for k in one.hears})
        u = one.control(rows, {k: x[s.labels[s.state_owner] == k - 1] for k in one.hears})
        mine = s.labels[s.input_owner] == one.number - 1
        assert close(u, central.control(x)[mine], 1e-9)
        assert all(close(rows[k], central.K[mine][:, s.labels[s.state_owner] == k - 1], 1e-9) for k in one.hears)


def test_a_coordinator_hears_adjacent_clusters_only():
    weights = objective(nx.to_numpy_array(nx.path_graph(4)), own=1, coupling=1, effort=1)
    team = coordinators(weights, [[1], [2], [3, 4]])
    assert [one.hears for one in team] == [(1, 2), (1, 2, 3), (2, 3)]
    with pytest.raises(DesignError, match="lacks the message of cluster 2"):
        team[0].rows({1: np.eye(1)})
