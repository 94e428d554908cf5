"""Which pairs of agents the filter watches: all of them in a small fleet, O(N) in a large one."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from formation.arrays import Array, Indices

ALL_PAIRS = 64
"""Up to this many agents, every pair is watched."""
_NEAREST = 8


def watched_pairs(positions: Array, ahead: Array, width: Array) -> tuple[Indices, Indices]:
    """Sorted pairs i < j among agents at `positions` (N, 2), each `width` (N,) across.

    A large fleet watches Delaunay neighbours, which face each other across any void however wide, and the few
    that will be nearest to each agent when all have moved on to the points `ahead` (N, 2).
    """
    count = len(positions)
    if count <= ALL_PAIRS:
        first, second = np.triu_indices(count, 1)
        return first, second
    distance, nearest = KDTree(ahead, balanced_tree=False).query(ahead, k=_NEAREST + 1)
    # A fixed shake breaks up the lines and circles that formations are made of, which have no unique triangulation.
    shake = np.random.default_rng(0).uniform(-1e-3, 1e-3, positions.shape) * (width.min() + distance[:, 1:2])
    triangles = Delaunay(positions - positions.mean(axis=0) + shake, qhull_options="QJ").simplices
    # A large body can touch many small ones.
    large = np.flatnonzero(width > 1.5 * np.median(width))
    around = KDTree(positions).query_ball_point(positions[large], 1.2 * width[large]) if len(large) else []
    i = np.concatenate(
        [triangles.ravel(), np.arange(count).repeat(_NEAREST + 1), large.repeat([len(found) for found in around])]
    )
    j = np.concatenate([np.roll(triangles, 1, axis=1).ravel(), nearest.ravel(), *around])
    keys = np.sort((np.minimum(i, j) * count + np.maximum(i, j))[i != j])
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
