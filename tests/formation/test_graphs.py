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
@pytest.mark.parametrize("dimensions", [2, 3])
def test_delaunay_is_that_of_scipy_for_points_in_general_position(seed, dimensions):
    points = np.random.default_rng(seed).normal(size=(40, dimensions))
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


@pytest.mark.parametrize("flat", [shapes.grid(30), shapes.circle(9), shapes.wedge(7), shapes.line(5), shapes.line(1)])
def test_level_points_in_space_have_the_graph_that_they_have_in_the_plane(flat):
    level = np.column_stack([flat, np.full(len(flat), 0.7)])
    assert (graphs.delaunay(level) != graphs.delaunay(flat)).nnz == 0


def test_a_tilted_formation_keeps_its_graph():
    flat = np.random.default_rng(0).normal(size=(30, 2))
    tilted = shapes.place(np.pad(flat, ((0, 0), (0, 1))), heading=20, tilt=90)
    assert (graphs.delaunay(tilted) != graphs.delaunay(flat)).nnz == 0


@pytest.mark.parametrize(
    ("points", "longest"), [(shapes.cube(125), np.sqrt(3)), (shapes.sphere(200), 2), (shapes.helix(3000, turns=1), 2)]
)
def test_delaunay_of_a_solid_joins_only_neighbours(points, longest):
    graph = graphs.delaunay(shapes.place(points, heading=33, tilt=10))
    i, j = graph.nonzero()
    assert nx.is_connected(nx.Graph(graph))
    assert np.linalg.norm(points[i] - points[j], axis=1).max() <= longest + 1e-9


def test_cut_off_names_those_outside_the_largest_piece():
    assert graphs.cut_off(graphs.from_edges(6, [[0, 1], [2, 3], [3, 4]])).tolist() == [0, 1, 5]
