"""Formation graphs, each as a symmetric sparse matrix of edge weights (N × N), with agents indexed from 0."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, Delaunay, KDTree

_FLAT = 1e-6  # points whose width is under this share of their length lie on a line, or in a plane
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
    """Each point (N, d) joined to its nearest neighbours. Edges run both ways, so some points get more."""
    count = len(points)
    found = KDTree(points).query(points, k=list(range(1, min(neighbours + 1, count) + 1)))[1]
    pairs = np.column_stack([np.repeat(np.arange(count), found.shape[1]), found.ravel()])
    return from_edges(count, pairs[pairs[:, 0] != pairs[:, 1]])


def delaunay(points: np.ndarray) -> sparse.csr_array:
    """The Delaunay triangulation of the points (N, d), within the line, plane or space that they span.

    It is always connected. On a line it is the path along it, and on a sphere the triangulation of the surface.
    Along a curve in space, such as a helix, it could join every pair, so there only the nearest neighbours are joined.
    """
    centred = _within_span(points - points.mean(axis=0))
    if centred.shape[1] == 1:
        return _path(np.argsort(centred[:, 0], kind="stable"))
    unit = centred / np.abs(centred).max()
    if _on_a_sphere(unit) and not len(cut_off(surface := _edges_of(len(points), ConvexHull(unit).simplices))):
        return surface
    if _along_a_curve(unit):
        return next(graph for k in range(1, 32) if not len(cut_off(graph := nearest(unit, 2**k))))
    # Qhull takes quadratic time on points in rows or circles, and breaks their ties by rounding: nudge them, always
    # alike. That lays slivers along straight borders, whose edges would skip agents, so those cells are left out.
    mesh = Delaunay(unit + np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, unit.shape))
    sides = unit[np.roll(mesh.simplices, -1, axis=1)] - unit[mesh.simplices]
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    solid = np.abs(np.linalg.det(sides[:, :-1])) > 10 * _NUDGE * longest ** (unit.shape[1] - 1)
    twins = mesh.coplanar[:, [0, 2]]  # a point on top of another may be in no cell: join it to that one
    graph = _edges_of(len(points), mesh.simplices[solid], twins)
    return _edges_of(len(points), mesh.simplices, twins) if len(cut_off(graph)) else graph


def _within_span(centred: np.ndarray) -> np.ndarray:
    """The points' coordinates in the line, plane or space that they span.

    Level points keep their x and y, so that ties are broken as they are in a planar mission.
    """
    _, extent, axes = np.linalg.svd(centred, full_matrices=False)
    rank = max(1, int((extent > _FLAT * extent[0]).sum()))
    if rank > 1 and np.linalg.norm(centred[:, rank:]) <= _FLAT * extent[0]:
        return centred[:, :rank]
    return centred @ axes[:rank].T


def _on_a_sphere(points: np.ndarray) -> bool:
    """Whether |p|² is an affine function of p, in space. Any chord would then do as a Delaunay edge."""
    if points.shape[1] < 3:
        return False
    affine, squares = np.column_stack([points, np.ones(len(points))]), (points**2).sum(axis=1)
    return bool(np.abs(affine @ np.linalg.lstsq(affine, squares)[0] - squares).max() <= _FLAT)


def _along_a_curve(points: np.ndarray) -> bool:
    """On a curve the 8th nearest neighbour is four times as far as the 2nd; on a surface it is only twice as far."""
    if points.shape[1] < 3 or len(points) < 20:
        return False
    second, eighth = np.median(KDTree(points).query(points, k=[3, 9])[0], axis=0)
    return bool(eighth > 3 * second > 0)


def _edges_of(count: int, *cells: np.ndarray) -> sparse.csr_array:
    """The graph that joins all corners of each cell (a row of agents) to each other."""
    pairs = [group[:, pair] for group in cells for pair in combinations(range(group.shape[1]), 2)]
    return from_edges(count, np.vstack(pairs))


def cut_off(graph: sparse.csr_array) -> np.ndarray:
    """The agents outside the largest connected piece."""
    _, piece = connected_components(graph, directed=False)
    return np.flatnonzero(piece != np.bincount(piece).argmax())


def _path(order: np.ndarray) -> sparse.csr_array:
    return from_edges(len(order), np.column_stack([order[:-1], order[1:]]))
