import subprocess
import sys
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from decomposition import DecompositionError, check_clusters, decompose, exact, place_leaders

PAPER = nx.to_numpy_array(nx.grid_2d_graph(4, 3))
LINE = nx.to_numpy_array(nx.path_graph(9))
STAR = nx.to_numpy_array(nx.star_graph(8))
TWO_LINES = sparse.block_diag([LINE, LINE[:3, :3]]).toarray()


def grid(rows, columns):
    return nx.to_scipy_sparse_array(nx.grid_2d_graph(rows, columns))


def partitions(agents, count):
    if not agents or not count:
        yield from [[]] if not agents and not count else []
        return
    for size in range(len(agents) - count + 1):
        for others in combinations(agents[1:], size):
            for rest in partitions([agent for agent in agents[1:] if agent not in others], count - 1):
                yield [[agents[0], *others], *rest]


def numbered(matrix):
    return nx.convert_node_labels_to_integers(nx.Graph(matrix), 1)


def obeys(graph, clusters, leaders, max_size):
    return all(
        len(cluster) <= (max_size or len(graph))
        and (leaders is None or set(cluster) & set(leaders))
        and nx.is_connected(graph.subgraph(cluster))
        for cluster in clusters
    )


def scores(graph, clusters):
    """κ and tr(G₂), from their definitions."""
    home = {agent: index for index, cluster in enumerate(clusters) for agent in cluster}
    joined = {frozenset((home[i], home[j])) for i, j in graph.edges}
    apart = [pair for pair in combinations(range(len(clusters)), 2) if frozenset(pair) not in joined]
    kappa = sum(len(clusters[a]) * len(clusters[b]) for a, b in apart)
    return kappa, 2 * sum(weight for i, j, weight in graph.edges(data="weight") if home[i] != home[j])


def assert_sound(matrix, result, leaders, count, max_size=None):
    graph = numbered(matrix)
    assert len(result.clusters) == count
    assert sorted(agent for cluster in result.clusters for agent in cluster) == list(graph)
    assert obeys(graph, result.clusters, leaders, max_size)
    assert (result.kappa, result.tr_G2) == pytest.approx(scores(graph, result.clusters))


def test_the_papers_two_decompositions():
    links, cut = (decompose(PAPER, [1, 8, 12], objective=objective) for objective in ("links", "cut"))
    assert links.clusters == ((1, 2, 3, 4, 5, 6), (7, 8, 9), (10, 11, 12))
    assert links.labels.tolist() == [0] * 6 + [1] * 3 + [2] * 3
    assert (links.kappa, links.tr_G2, links.links, links.optimal, links.method) == (18, 12, 48, True, "exact")
    assert cut.clusters == ((1,), tuple(range(2, 12)), (12,))
    assert (cut.kappa, cut.tr_G2, cut.links, cut.optimal) == (1, 8, 65, True)


def test_example_2_has_no_leader_rule():
    cliques = nx.disjoint_union_all([nx.complete_graph(3)] * 3)
    cliques.add_edges_from([(2, 3), (5, 6)])
    matrix = nx.to_numpy_array(cliques)
    assert decompose(matrix, count=3).kappa == 15
    assert decompose(matrix, count=3, objective="cut").clusters == ((1, 2, 3), (4, 5, 6), (7, 8, 9))


def random_request(seed):
    rng = np.random.default_rng(seed)
    agents, count = int(rng.integers(5, 8)), int(rng.integers(2, 5))
    edges = np.triu(rng.random((agents, agents)) < rng.uniform(0.3, 0.8), 1)
    matrix = edges * (rng.uniform(0.1, 3, edges.shape) if seed % 2 else 1)
    leaders = (rng.permutation(agents)[: count + 2 * (seed % 3)] + 1).tolist() if seed % 3 < 2 else None
    return matrix + matrix.T, leaders, count, -(-agents // count) if seed % 5 < 2 else None


@pytest.mark.parametrize("seed", range(45))
def test_exact_solvers_agree_with_enumeration(seed, monkeypatch):
    """With the heuristic off, so that it cannot cover for them. Every fourth case is forced onto the program."""
    monkeypatch.setattr("decomposition.solve.solve_heuristically", lambda problem: None)
    if seed % 4 == 0:
        monkeypatch.setattr(exact, "MAX_AGENTS", 0)
    matrix, leaders, count, max_size = random_request(seed)
    graph = numbered(matrix)
    feasible = [scores(graph, c) for c in partitions(list(graph), count) if obeys(graph, c, leaders, max_size)]
    if not feasible:
        with pytest.raises(DecompositionError, match="no decomposition exists"):
            decompose(matrix, leaders, count=count, max_size=max_size)
        return
    links, cut = (decompose(matrix, leaders, count=count, max_size=max_size, objective=o) for o in ("links", "cut"))
    assert links.kappa == max(kappa for kappa, _ in feasible)
    assert cut.tr_G2 == pytest.approx(min(trace for _, trace in feasible))
    for result in links, cut:
        assert result.optimal
        assert_sound(matrix, result, leaders, count, max_size)


def test_two_leaders_do_not_hold_a_cluster_in_pieces(monkeypatch):
    """Cutting off both ends of this line as one cluster would cost 4, but that cluster is not connected."""
    monkeypatch.setattr(exact, "MAX_AGENTS", 0)
    matrix = np.diag([1.0, 9, 9, 9, 1], 1)
    result = decompose(matrix + matrix.T, [1, 3, 6], count=2, objective="cut", method="exact", max_size=4)
    assert (result.tr_G2, result.optimal) == (18, True)


@pytest.mark.parametrize("count", [3, 7])
def test_auto_proves_16_agents_on_a_complete_graph(count):
    links, cut = (decompose(np.ones((16, 16)), count=count, objective=o) for o in ("links", "cut"))
    sizes = np.bincount(links.labels)
    assert links.optimal and links.kappa == 0 and sizes.max() - sizes.min() == 1
    assert cut.optimal and cut.tr_G2 == 16 * 15 - (17 - count) * (16 - count)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_weights_does_not_matter(scale):
    assert decompose(scale * PAPER, [1, 8, 12], objective="cut").tr_G2 == pytest.approx(8 * scale)


def test_a_program_stopped_at_its_node_limit_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(exact, "_NODE_LIMIT", 0)
    result = decompose(grid(4, 5), [1, 8, 20], method="exact")
    assert not result.optimal
    assert_sound(grid(4, 5), result, [1, 8, 20], 3)


def test_one_cluster_or_all_alone_is_proved_at_any_size():
    assert decompose(grid(20, 20), [7], method="exact").optimal
    assert decompose(grid(20, 20), count=400).links == 2 * 20 * 19
    assert decompose([[0]], [1]).clusters == ((1,),)


def test_the_heuristic_finds_the_papers_optima_but_claims_no_proof():
    links, cut = (decompose(PAPER, [1, 8, 12], objective=o, method="heuristic") for o in ("links", "cut"))
    assert (links.kappa, cut.tr_G2, links.optimal, links.method) == (18, 8, False, "heuristic")


@pytest.mark.parametrize("seed", range(18))
def test_the_heuristic_obeys_every_rule(seed):
    """On graphs, some unconnected, that are built around clusters of six, so that max_size 7 is possible."""
    rng = np.random.default_rng(seed)
    graph = nx.disjoint_union_all(nx.random_labeled_tree(6, seed=seed + tree) for tree in range(27))
    graph.add_edges_from((i, (i + int(rng.integers(1, 14))) % 162) for i in rng.integers(162, size=10 * seed).tolist())
    matrix = nx.to_scipy_sparse_array(graph)
    leaders = [list(range(1, 163, 6)), list(range(1, 163, 2)), None][seed % 3]
    request = {"count": 27, "max_size": 7 if seed % 4 else None, "objective": "cut" if seed % 2 else "links"}
    assert_sound(matrix, decompose(matrix, leaders, **request), leaders, 27, request["max_size"])


def test_large_fleets_get_repeatable_small_clusters_that_beat_the_tiling():
    graph = grid(21, 21)
    leaders = place_leaders(graph, 49)
    tiles = np.arange(1, 442).reshape(7, 3, 7, 3).swapaxes(1, 2).reshape(49, 9)
    tiling, result = check_clusters(graph, tiles, leaders), decompose(graph, leaders)
    assert result == decompose(graph.toarray(), leaders[::-1])
    assert result.links <= tiling.links and max(map(len, result.clusters)) <= 27
    assert decompose(graph, leaders, objective="cut", max_size=18).tr_G2 <= tiling.tr_G2
    assert decompose(graph, leaders, objective="cut").tr_G2 <= 2 * 4 * 48  # all leaders but one alone


def test_agents_are_passed_along_to_meet_a_tight_limit():
    line = nx.to_scipy_sparse_array(nx.path_graph(200))
    leaders = [1, *range(11, 200, 10)]
    assert decompose(line, leaders, max_size=10).labels.tolist() == (np.arange(200) // 10).tolist()


@pytest.mark.parametrize(
    ("graph", "request_", "message"),
    [
        (LINE, {"count": 10}, "9 agents cannot fill 10 clusters"),
        (LINE, {"leaders": [1, 2], "count": 3}, "need a leader each, and there are only 2"),
        (TWO_LINES, {"leaders": [1, 2]}, "no path leads from a leader to agents 10, 11, 12"),
        (TWO_LINES, {"count": 1}, "2 unconnected parts"),
        (TWO_LINES, {"count": 2, "max_size": 6}, "need at least 3 connected clusters of max_size 6"),
        (LINE, {"leaders": [1, 2, 3], "max_size": 4}, "agent 9 is 6 edges .* at least 7"),
        (STAR, {"leaders": [1, 2, 3], "max_size": 4}, "agents 4, 5, 6, 7, 8, 9 can reach .* by way of agent 1,"),
        (STAR, {"count": 3, "max_size": 4}, "the exact method proved"),
    ],
)
def test_an_impossible_request_is_refused_with_the_reason(graph, request_, message):
    with pytest.raises(DecompositionError, match=f"^no decomposition exists: .*{message}"):
        decompose(graph, **request_)


@pytest.mark.parametrize(
    ("graph", "request_", "message"),
    [
        (STAR, {"count": 3, "max_size": 4, "method": "heuristic"}, "heuristic found no .* may exist"),
        (grid(9, 9), {"count": 9, "method": "exact"}, "too large .* use method auto or heuristic"),
        (LINE, {}, "give a count"),
        (LINE, {"leaders": []}, "no leader"),
        (LINE, {"leaders": [0]}, "no agent 0; .* from 1 to 9"),
        (LINE, {"leaders": [1.5]}, "no agent 1.5"),
        (LINE, {"leaders": [2, 2]}, "agent 2 listed more than once"),
        (LINE, {"count": 0}, "count must be a whole number"),
        (LINE, {"count": 2, "max_size": 2.5}, "max_size must be a whole number"),
        (LINE, {"count": 2, "objective": "kappa"}, "links, cut"),
        (LINE, {"count": 2, "method": "fast"}, "auto, exact, heuristic"),
        (LINE[:3], {"count": 2}, r"shape \(3, 9\)"),
        ([[0, 1], [1]], {"count": 2}, "matrix of numbers"),
        (np.triu(LINE), {"count": 2}, "not symmetric: agent 1 to 2"),
        (np.diag(LINE.sum(axis=1)) - LINE, {"count": 2}, "not a Laplacian"),
        (LINE * np.nan, {"count": 2}, "weight nan"),
    ],
)
def test_other_refusals_name_the_cause(graph, request_, message):
    with pytest.raises(DecompositionError, match=message):
        decompose(graph, **request_)


def test_importing_the_package_does_not_load_cvxpy():
    code = "import sys, decomposition; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=False).returncode == 0


@pytest.mark.parametrize(
    ("leaders", "request_", "links", "checksum"),
    [
        (25, {}, 3818, 393021),
        (25, {"count": 10}, 7623, 146911),
        (3, {}, 14694, 29582),
        (25, {"objective": "cut", "max_size": 12}, 4140, 405000),
        (25, {"objective": "cut", "count": 4, "max_size": 100}, 23184, 45987),
    ],
)
def test_the_heuristic_keeps_its_released_clusters_on_which_pinned_costs_rest(leaders, request_, links, checksum):
    found = decompose(grid(15, 15), place_leaders(grid(15, 15), leaders), **request_)
    assert (found.links, found.labels @ np.arange(225)) == (links, checksum)


@pytest.mark.parametrize("objective", ["links", "cut"])
def test_the_compiled_annealing_finds_the_same_clusters(monkeypatch, objective):
    graph = grid(18, 18)
    request = {"leaders": place_leaders(graph, 36), "objective": objective, "max_size": 12}
    plain = decompose(graph, **request)
    monkeypatch.setattr("decomposition.heuristic.annealing._COMPILED_AGENTS", 0)
    assert decompose(graph, **request) == plain


@pytest.mark.parametrize(
    ("rows", "columns", "count", "leaders", "least"), [(10, 12, 2, 0, 10), (14, 14, 2, 20, 14), (12, 12, 4, 16, 24)]
)
def test_a_grid_is_cut_into_even_parts_along_straight_lines(rows, columns, count, leaders, least):
    graph, size = grid(rows, columns), rows * columns // count
    leaders = place_leaders(graph, leaders) if leaders else None
    found = decompose(graph, leaders, count=count, objective="cut", max_size=size)
    assert_sound(graph, found, leaders, count, size)
    assert found.tr_G2 / 2 == least
