"""A formation graph's edges and its clusters' colours, worked out once and not at every frame."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from formation.arrays import Indices
from formation.cost import Cost
from missions.results.palette import cluster_colours
from missions.viewer.draw.theme import CLUSTERS


@lru_cache(8)
def edges_of(cost: Cost) -> Indices:
    """(E, 2)."""
    return np.column_stack(sparse.triu(cost.graph, k=1).nonzero())


def cluster_shades(cost: Cost, labels: Indices) -> Indices:
    """For each agent an index into `CLUSTERS`. Where colours must repeat, adjacent clusters get different ones."""
    return labels if labels.max() < len(CLUSTERS) else _colouring(cost, labels.astype(np.intp).tobytes())


@lru_cache(8)
def _colouring(cost: Cost, packed: bytes) -> Indices:
    return cluster_colours(np.frombuffer(packed, np.intp), edges_of(cost), len(CLUSTERS))
