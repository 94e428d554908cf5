import networkx as nx
import pytest

from decomposition import DecompositionError, check_clusters

GRID = nx.to_scipy_sparse_array(nx.grid_2d_graph(4, 3))
LEADERS = [1, 8, 12]


@pytest.mark.parametrize(("a", "b", "printed"), [(6, 9, (18, 12, 48)), (1, 11, (1, 8, 65)), (7, 9, (0, 12, 66))])
def test_scores_are_those_of_the_papers_table_3(a, b, printed):
    result = check_clusters(GRID, [range(1, a + 1), range(a + 1, b + 1), range(b + 1, 13)], LEADERS)
    assert (result.kappa, result.tr_G2, result.links) == printed
    assert (result.optimal, result.method) == (False, "given")


def test_clusters_are_put_in_order():
    result = check_clusters(GRID, [[12, 10, 11], [9, 8, 7, 6, 5, 4, 3, 2, 1]])
    assert result.clusters == (tuple(range(1, 10)), (10, 11, 12))
    assert result.labels.tolist() == [0] * 9 + [1] * 3


@pytest.mark.parametrize(
    ("clusters", "message"),
    [
        ([range(1, 7), range(6, 13)], "partition .* agent 6 is in cluster 1 and in cluster 2"),
        ([range(1, 7), [7, 8, 9]], "partition .* no cluster holds agents 10, 11, 12"),
        ([range(1, 13), []], "partition .* cluster 2 is empty"),
        ([range(1, 7), range(7, 14)], "cluster 2: there is no agent 13"),
        ([[1, 1, 2], range(3, 13)], "cluster 1: agent 1 listed more than once"),
        ([1, 2], "cluster 1 must be a list"),
        ([[1, 2, 10, 11], [3, 4, 5, 6, 7, 8, 9, 12]], r"cluster 1 \(agents 1, 2, 10, 11\) is not connected"),
        ([[1, 2, 3], [4, 5, 6], range(7, 13)], r"cluster 2 \(agents 4, 5, 6\) has no leader"),
        ([[1, 2, 3], range(4, 13)], "cluster 2 .* has size 9, above max_size 8"),
    ],
)
def test_a_refusal_names_the_cluster_and_the_rule(clusters, message):
    with pytest.raises(DecompositionError, match=message):
        check_clusters(GRID, clusters, LEADERS, max_size=8)
