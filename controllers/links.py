"""Which agents a gain may couple, and the best fit to a gain on those links alone."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from controllers.blocks import equal_rows, gather
from controllers.hierarchy import Hierarchy
from controllers.weights import Objective
from learning.samples import Array

Mask = NDArray[np.bool_]


def within_hops(objective: Objective, listeners: NDArray[np.intp], hops: int) -> Mask:
    """(listeners, N): whom each of these agents hears, if it hears those at most `hops` edges away."""
    return dijkstra(objective.graph, indices=listeners, unweighted=True, limit=hops) <= hops


def count_within_hops(graph: sparse.csr_array, hops: int) -> int:
    """The pairs of agents that are at most `hops` edges apart."""
    count, heard = graph.shape[0], 0
    step = (graph + sparse.eye_array(count)).astype(bool)
    for first in range(0, count, 512):  # some rows at a time, as around a hub every row is full
        reach = step[first : first + 512]
        for _ in range(min(hops, count) - 1):
            reach = reach @ step
        heard += reach.nnz
    return (heard - count) // 2


def on_papers_links(hierarchy: Hierarchy, listeners: NDArray[np.intp], speakers: NDArray[np.intp]) -> Mask:
    """(listeners, speakers): whether the two are in one cluster, or in adjacent ones."""
    clusters, theirs = np.unique(hierarchy.labels[speakers], return_inverse=True)
    return gather(hierarchy.adjacent, hierarchy.labels[listeners][None], clusters[None])[0][:, theirs] != 0


def entries_of(hears: Mask, input_sizes: NDArray[np.intp], state_sizes: NDArray[np.intp]) -> Mask:
    """The entries of K that the links between listeners and speakers of these sizes allow."""
    return hears.repeat(input_sizes, axis=0).repeat(state_sizes, axis=1)


def fit(K: Array, X: Array, allowed: Mask) -> Array:
    """The gain D, zero where it is not `allowed`, whose inputs are nearest to K's over a flight with ∫xxᵀ = X.

    This is linear regression: each row minimizes (D − K) X (D − K)ᵀ, so the states that an agent hears stand in for
    those that it does not, as far as they move together.
    """
    D, KX = np.zeros_like(K), K @ X
    for rows in map(np.array, equal_rows(allowed)):
        heard = np.flatnonzero(allowed[rows[0]])
        D[rows[:, None], heard] = np.linalg.solve(X[heard[:, None], heard], KX[rows[:, None], heard].T).T
    return D
