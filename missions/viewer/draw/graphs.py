"""A formation graph's edges and its clusters' colours, worked out once and not at every frame."""

from functools import lru_cache

import networkx as nx
import numpy as np
from scipy import sparse

from formation.arrays import Indices
from formation.cost import Cost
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
    labels = np.frombuffer(packed, np.intp)
    adjacent, shades = nx.Graph(np.unique(labels[edges_of(cost)], axis=0).tolist()), dict[int, int]()
    for cluster in range(labels.max() + 1):
        taken = {shades.get(other) for other in adjacent.adj.get(cluster, ())}
        wishes = [(cluster + shift) % len(CLUSTERS) for shift in range(len(CLUSTERS))]
        shades[cluster] = next((shade for shade in wishes if shade not in taken), wishes[0])
    return np.array(list(shades.values()))[labels]
