"""Starts for a cut into even clusters, by recursive spectral bisection (Pothen, Simon and Liou, 1990).

A vector that is smooth over the graph has short level lines, so splitting the agents at its median cuts few edges.
Fiedler's vector is the smoothest, but a mix of the first few often cuts less, and so random mixes are tried. METIS cuts
no better at these sizes, and it draws on the C library's random numbers, so its clusters depend on the platform.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from decomposition.problem import Problem
from decomposition.result import connected_pieces

_MIXES = 24
"""Random vectors that are tried for each split."""
_SMOOTHINGS = 2
"""Steps of inverse iteration. Many more would turn every mix into Fiedler's vector."""


def bisected(problem: Problem, rng: np.random.Generator) -> np.ndarray:
    """Labels of even clusters, with −1 for the agents that are cut off from their cluster's largest led piece."""
    labels = np.zeros(problem.agents, int)
    pending = [(np.arange(problem.agents), 0, problem.count)]
    while pending:
        agents, first, count = pending.pop()
        labels[agents] = first
        if count > 1 and len(agents) > 1:
            low = _halve(problem, agents, count // 2, count - count // 2, rng)
            pending += [(agents[low], first, count // 2), (agents[~low], first + count // 2, count - count // 2)]
    return _led_pieces(problem, labels)


def _halve(problem: Problem, agents: np.ndarray, low: int, high: int, rng: np.random.Generator) -> np.ndarray:
    """Which of `agents` go to the first `low` clusters, and not to the other `high`."""
    graph, leads, size = problem.graph[agents][:, agents], problem.leads[agents], len(agents)
    degrees = graph.sum(axis=1)
    shift = (degrees.mean() or 1) / size**2  # about the least eigenvalue of a line, which no graph goes far below
    smooth = splu(sparse.csc_array(sparse.diags_array(degrees + shift) - graph)).solve
    vectors = rng.standard_normal((size, _MIXES)) * leads[:, None]
    for _ in range(_SMOOTHINGS):
        vectors = smooth(vectors - vectors.mean(axis=0))
    places = np.argsort(np.argsort(vectors, axis=0, kind="stable"), axis=0)
    sides = places < round(size * low / (low + high))
    cuts = (sides * (graph @ ~sides)).sum(axis=0)
    unled = np.maximum(low - leads.astype(int) @ sides, 0) + np.maximum(high - leads.astype(int) @ ~sides, 0)
    return sides[:, np.lexsort((cuts, unled))[0]]


def _led_pieces(problem: Problem, labels: np.ndarray) -> np.ndarray:
    piece = connected_pieces(problem.graph, labels)
    sizes, result = np.bincount(piece), np.full(problem.agents, -1)
    for cluster in range(problem.count):
        if len(led := piece[(labels == cluster) & problem.leads]):
            result[piece == led[sizes[led].argmax()]] = cluster
    return result
