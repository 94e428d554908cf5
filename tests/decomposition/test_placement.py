import networkx as nx
import pytest

from decomposition import DecompositionError, decompose, place_leaders


def test_leaders_sit_in_the_middle_of_even_tiles():
    grid, line = nx.grid_2d_graph(12, 9), nx.path_graph(15)
    middles = tuple(9 * row + column + 1 for row in (1, 4, 7, 10) for column in (1, 4, 7))
    assert place_leaders(nx.to_scipy_sparse_array(grid), 12) == middles
    assert place_leaders(nx.to_numpy_array(line), 3) == (3, 8, 13)


@pytest.mark.parametrize("graph", [nx.star_graph(16), nx.complete_graph(17), nx.random_labeled_tree(17, seed=0)])
def test_any_count_gives_that_many_distinct_agents(graph):
    for count in range(1, 18):
        leaders = place_leaders(nx.to_numpy_array(graph), count)
        assert len(leaders) == len(set(leaders) & set(range(1, 18))) == count


def test_even_clusters_exist_on_an_irregular_graph():
    graph = nx.to_scipy_sparse_array(nx.random_geometric_graph(270, 0.12, seed=1))
    assert len(decompose(graph, place_leaders(graph, 30), max_size=10).clusters) == 30


def test_unconnected_parts_share_the_leaders_by_size():
    graph = nx.to_numpy_array(nx.disjoint_union(nx.path_graph(9), nx.path_graph(3)))
    assert place_leaders(graph, 4) == (2, 5, 8, 11)
    for count, message in (1, "2 unconnected parts"), (13, "13 leaders among 12 agents"), (0, "at least 1"):
        with pytest.raises(DecompositionError, match=message):
            place_leaders(graph, count)
