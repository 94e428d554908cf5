"""Formation graphs, each as a symmetric sparse matrix of edge weights (N × N), with agents indexed from 0."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

_FLAT = 1e-6  # points whose width is under this share of their length lie on a line
_NUDGE = 1e-9  # as a share of the formation's size


def from_edges(count: int, pairs: ArrayLike, weights: ArrayLike = 1.0) -> sparse.csr_array:
    """The graph of the given pairs (E × 2). A pair that is repeated, either way round, keeps its first weight."""
    ends = np.sort(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), axis=1)
    _, first = np.unique(ends[:, 0] * count + ends[:, 1], return_index=True)
    values = np.broadcast_to(np.asarray(weights, dtype=float), len(ends))[first]
    upper = sparse.csr_array((values, ends[first].T.astype(np.int32)), shape=(count, count))
    return sparse.csr_array(upper + upper.T)


def grid(rows: int, columns: int) -> sparse.csr_array:
    """Agents numbered row by row, each joined to those beside, before and behind it."""
    index = np.arange(rows * columns).reshape(rows, columns)
    beside = np.column_stack([index[:, :-1].ravel(), index[:, 1:].ravel()])
    behind = np.column_stack([index[:-1].ravel(), index[1:].ravel()])
    return from_edges(rows * columns, np.vstack([beside, behind]))


def line(count: int) -> sparse.csr_array:
    """Each agent joined to the next."""
    return _path(np.arange(count))


def ring(count: int) -> sparse.csr_array:
    """A line whose last agent is joined to the first."""
    index = np.arange(count)
    return from_edges(count, np.column_stack([index, np.roll(index, 1)])) if count > 2 else line(count)


def complete(count: int) -> sparse.csr_array:
    """Every pair of agents."""
    return from_edges(count, np.column_stack(np.triu_indices(count, 1)))


def nearest(points: np.ndarray, neighbours: int) -> sparse.csr_array:
    """Each point (N × 2) joined to its nearest neighbours. Edges run both ways, so some points get more."""
    count = len(points)
    found = KDTree(points).query(points, k=list(range(1, min(neighbours + 1, count) + 1)))[1]
    pairs = np.column_stack([np.repeat(np.arange(count), found.shape[1]), found.ravel()])
    return from_edges(count, pairs[pairs[:, 0] != pairs[:, 1]])


def delaunay(points: np.ndarray) -> sparse.csr_array:
    """The Delaunay triangulation of the points (N × 2); for points on a line, the path along it. Always connected."""
    centred = points - points.mean(axis=0)
    _, extent, axes = np.linalg.svd(centred, full_matrices=False)
    if len(points) < 3 or extent[1] <= _FLAT * extent[0]:
        return _path(np.argsort(centred @ axes[0], kind="stable"))
    # Qhull takes quadratic time on points in rows or circles, and breaks their ties by rounding: nudge them, always
    # alike. That lays slivers along straight borders, whose edges would skip agents, so those triangles are left out.
    unit = centred / np.abs(centred).max()
    mesh = Delaunay(unit + np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, unit.shape))
    sides = np.diff(unit[mesh.simplices[:, [0, 1, 2, 0]]], axis=1)
    solid = np.abs(np.linalg.det(sides[:, :2])) > 10 * _NUDGE * np.linalg.norm(sides, axis=2).max(axis=1)

    def edges_of(triangles: np.ndarray) -> sparse.csr_array:
        twins = mesh.coplanar[:, [0, 2]]  # a point on top of another may be in no triangle: join it to that one
        return from_edges(len(points), np.vstack([triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), twins]))

    graph = edges_of(mesh.simplices[solid])
    return edges_of(mesh.simplices) if len(cut_off(graph)) else graph


def cut_off(graph: sparse.csr_array) -> np.ndarray:
    """The agents outside the largest connected piece."""
    _, piece = connected_components(graph, directed=False)
    return np.flatnonzero(piece != np.bincount(piece).argmax())


def _path(order: np.ndarray) -> sparse.csr_array:
    return from_edges(len(order), np.column_stack([order[:-1], order[1:]]))
