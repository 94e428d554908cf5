"""Which pairs of agents the filter watches: all of them in a small fleet, O(N) in a large one."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from formation.arrays import Array, Indices

ALL_PAIRS = 64
"""Up to this many agents, every pair is watched."""
_NEAREST = 8


def watched_pairs(positions: Array, width: Array) -> tuple[Indices, Indices]:
    """Sorted pairs i < j among agents at `positions` (N, 2), each `width` (N,) across.

    A large fleet watches Delaunay neighbours, which face each other across any void however wide, and each agent's
    nearest few. Whoever else comes towards an agent has to come towards one of those first.
    """
    count = len(positions)
    if count <= ALL_PAIRS:
        first, second = np.triu_indices(count, 1)
        return first, second
    tree = KDTree(positions)
    distance, nearest = tree.query(positions, k=_NEAREST + 1)
    # A fixed shake breaks up the lines and circles that formations are made of, which have no unique triangulation.
    shake = np.random.default_rng(0).uniform(-1e-3, 1e-3, positions.shape) * (width.min() + distance[:, 1:2])
    triangles = Delaunay(positions - positions.mean(axis=0) + shake, qhull_options="QJ").simplices
    # A large body can touch many small ones.
    large = np.flatnonzero((distance[:, -1] < 1.2 * width) & (width > 1.5 * width.min()))
    around = tree.query_ball_point(positions[large], 1.2 * width[large])
    i = np.concatenate(
        [triangles.ravel(), np.arange(count).repeat(_NEAREST + 1), large.repeat([len(found) for found in around])]
    )
    j = np.concatenate([np.roll(triangles, 1, axis=1).ravel(), nearest.ravel(), *around])
    keys = np.sort((np.minimum(i, j) * count + np.maximum(i, j))[i != j])
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
