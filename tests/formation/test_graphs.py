import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay

from formation import graphs, shapes


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (graphs.grid(4, 3), nx.grid_2d_graph(4, 3)),
        (graphs.line(5), nx.path_graph(5)),
        (graphs.ring(5), nx.cycle_graph(5)),
        (graphs.ring(2), nx.path_graph(2)),
        (graphs.ring(1), nx.path_graph(1)),
        (graphs.complete(5), nx.complete_graph(5)),
    ],
)
def test_named_graphs_are_those_of_networkx(graph, expected):
    assert (graph.toarray() == nx.to_numpy_array(expected)).all()


def test_nearest_agrees_with_sorting_all_distances():
    points = np.random.default_rng(1).normal(size=(30, 2))
    rank = np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1).argsort(axis=1)
    near = (rank >= 1) & (rank <= 3)
    assert (graphs.nearest(points, 3).toarray() == (near | near.T)).all()
    assert graphs.nearest(points[:3], 10).nnz == 6


@pytest.mark.parametrize("seed", range(5))
def test_delaunay_is_that_of_scipy_for_points_in_general_position(seed):
    points = np.random.default_rng(seed).normal(size=(40, 2))
    starts, neighbours = Delaunay(points).vertex_neighbor_vertices
    graph = graphs.delaunay(points)
    assert all(set(graph[[i]].indices) == set(neighbours[starts[i] : starts[i + 1]]) for i in range(40))


def test_delaunay_of_a_turned_grid_skips_no_agent_along_the_border():
    points = shapes.place(shapes.grid(100), heading=33)
    i, j = graphs.delaunay(points).nonzero()
    assert len(i) == 2 * (180 + 81)
    assert np.linalg.norm(points[i] - points[j], axis=1).max() == pytest.approx(np.sqrt(2))


def test_delaunay_of_points_on_a_line_is_the_path_along_it():
    points = np.array([2, 0, 3, 1])[:, None] * [0.3, 0.7]
    assert sorted(nx.Graph(graphs.delaunay(points)).edges) == [(0, 2), (0, 3), (1, 3)]


@pytest.mark.parametrize(
    "points",
    [[[0, 0]], [[0, 0], [1, 1]], [[1, 1]] * 4, [[0, 0], [1, 0], [0, 1], [0, 1], [0, 1]], [[0, 0], [1, 1e-5], [2, 0]]],
)
def test_delaunay_connects_degenerate_points(points):
    graph = nx.Graph(graphs.delaunay(np.array(points, float)))
    assert len(graph) == len(points)
    assert nx.is_connected(graph)


def test_cut_off_names_those_outside_the_largest_piece():
    assert graphs.cut_off(graphs.from_edges(6, [[0, 1], [2, 3], [3, 4]])).tolist() == [0, 1, 5]
