"""A decomposition and its two scores."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from decomposition.problem import Problem

Origin = Literal["exact", "heuristic", "given"]


@dataclass(frozen=True)
class Decomposition:
    """Clusters of a formation graph, whose Laplacian they split into L = G₁ + G₂, inside and between.

    Attributes:
        clusters: Sorted agent numbers from 1, the clusters ordered by least member.
        labels: (N,) each agent's index into `clusters`, from 0. Read-only.
        kappa: κ = Σ N_a N_b over unordered pairs of clusters that no edge joins: the agent pairs that need no link.
        tr_G2: tr(G₂), twice the weight of the edges between clusters.
        links: N (N − 1) / 2 − κ, the agent pairs that the hierarchical gain may couple.
        optimal: Whether it is proved that no decomposition is better in the objective asked for.
        method: Where the clusters came from.
    """

    clusters: tuple[tuple[int, ...], ...]
    labels: np.ndarray = field(compare=False, repr=False)
    kappa: int
    tr_G2: float
    links: int
    optimal: bool
    method: Origin


def describe(graph: sparse.csr_array, labels: np.ndarray, method: Origin, *, optimal: bool) -> Decomposition:
    """The decomposition in which agents with equal labels share a cluster."""
    _, first, compact = np.unique(labels, return_index=True, return_inverse=True)
    labels = np.argsort(np.argsort(first))[compact]
    labels.flags.writeable = False
    members = np.split(np.argsort(labels, kind="stable") + 1, np.cumsum(np.bincount(labels))[:-1])
    links = count_links(graph, labels)
    return Decomposition(
        clusters=tuple(tuple(cluster.tolist()) for cluster in members),
        labels=labels,
        kappa=len(labels) * (len(labels) - 1) // 2 - links,
        tr_G2=trace_G2(graph, labels),
        links=links,
        optimal=optimal,
        method=method,
    )


def connected_pieces(graph: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """Each agent's connected component once the edges between clusters are gone."""
    edges = graph.tocoo()
    inside = labels[edges.row] == labels[edges.col]
    kept = sparse.csr_array((edges.data[inside], (edges.row[inside], edges.col[inside])), shape=graph.shape)
    return connected_components(kept, directed=False)[1]


def count_links(graph: sparse.csr_array, labels: np.ndarray) -> int:
    """The pairs of agents in one cluster, or in two that an edge joins."""
    edges, sizes = graph.tocoo(), np.bincount(labels)
    a, b = labels[edges.row].astype(np.int64), labels[edges.col]
    a, b = np.divmod(np.unique((a * len(sizes) + b)[a < b]), len(sizes))
    return int(sizes @ (sizes - 1) // 2 + sizes[a] @ sizes[b])


def trace_G2(graph: sparse.csr_array, labels: np.ndarray) -> float:
    """Twice the weight of the edges between clusters."""
    edges = graph.tocoo()
    return float(edges.data[labels[edges.row] != labels[edges.col]].sum())


def rank(problem: Problem, labels: np.ndarray) -> tuple[float, int, float]:
    """Lower is better: the problem's objective, then Σ size² (evenness), then the other objective."""
    links = count_links(problem.graph, labels)
    cut = float(f"{trace_G2(problem.graph, labels):.13g}")  # cuts that differ by rounding alone are a tie
    unevenness = int((np.bincount(labels) ** 2).sum())
    return (links, unevenness, cut) if problem.objective == "links" else (cut, unevenness, links)
