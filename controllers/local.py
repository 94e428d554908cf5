"""A near-optimal gain that each cluster designs from its surroundings alone, in time linear in the fleet.

The LQR's entries fall off exponentially with distance in the graph (Shin, Lin, Qu, Wierman and Anitescu,
arXiv 2204.05551). So each cluster solves the Riccati equation of itself and a halo of agents around it, and keeps its
own rows. It then fits those rows to the links that it may use. No theorem makes the result stable: verify it.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from controllers.agents import Plant
from controllers.blocks import gather, ranges
from controllers.errors import DesignError
from controllers.gains import Gain, matrix_gain
from controllers.hierarchy import Hierarchy
from controllers.limits import DENSE_AGENTS
from controllers.links import entries_of, fit, on_papers_links, within_hops
from controllers.weights import Objective
from learning import LearningError
from learning.riccati import Lyapunov, independent_parts, solve_riccati
from learning.samples import Array

_HALO = 2
"""The least depth of a halo, in edges. On a grid a third ring triples the work, and gains under 0.2% of the cost."""


def local_gain(plant: Plant, objective: Objective, hierarchy: Hierarchy, hops: int | None) -> Gain:
    """The gain on the links between agents at most `hops` edges apart; with None, on the paper's links."""
    sharing = defaultdict(list)  # on a small or dense graph, several clusters have the same surroundings
    for cluster in hierarchy.clusters:
        sharing[tuple(_surroundings(objective.graph, cluster.members, max(_HALO, hops or 0)))].append(cluster)
    entries, pairs = [], []
    for around, clusters in sharing.items():
        agents, members = np.array(around), np.concatenate([cluster.members for cluster in clusters])
        own, nearby, states = np.searchsorted(agents, members), objective.among(agents), objective.states(agents)
        A = gather(plant.A, states[None], states[None])[0]
        B = gather(plant.B, states[None], objective.inputs(agents)[None])[0]
        try:
            K, X = _optimal_flight(A, B, nearby)
        except LearningError as error:
            raise DesignError(f"around {clusters[0]}, {error}") from error
        hears = on_papers_links(hierarchy, members, agents) if hops is None else within_hops(nearby, own, hops)
        rows = fit(K[nearby.inputs(own)], X, entries_of(hears, nearby.input_sizes[own], nearby.state_sizes))
        (row, column), (listener, speaker) = rows.nonzero(), hears.nonzero()
        entries.append((rows[row, column], objective.inputs(members)[row], states[column]))
        pairs.append(np.sort([members[listener], agents[speaker]], axis=0))
    values, *places = map(np.concatenate, zip(*entries, strict=True))
    K = sparse.csr_array((values, tuple(place.astype(np.int32) for place in places)), shape=plant.B.shape[::-1])
    count, (low, high) = len(hierarchy.labels), np.hstack(pairs)
    return matrix_gain(K, hierarchy.links if hops is None else len(np.unique(low * count + high)) - count)


def _surroundings(graph: sparse.csr_array, members: NDArray[np.intp], depth: int) -> list[int]:
    """A cluster and the agents within `depth` edges of it; the nearest of them, if all are too many to solve for."""
    agents, ring, most = members, members, len(members) + DENSE_AGENTS
    while len(ring) and depth and len(agents) < most:
        neighbours = graph.indices[ranges(graph.indptr[ring], graph.indptr[ring + 1] - graph.indptr[ring])]
        ring, depth = np.setdiff1d(neighbours, agents)[: most - len(agents)], depth - 1
        agents = np.concatenate([agents, ring])
    return np.sort(agents).tolist()


def _optimal_flight(A: Array, B: Array, objective: Objective) -> tuple[Array, Array]:
    """The LQR's gain, and its expected ∫xxᵀ from errors that are in equal parts independent and common to all."""
    K = solve_riccati(A, B, objective.Q.toarray(), objective.R.toarray()).K
    common, X = _common_motion(objective), np.zeros_like(A)
    for (F, covariance), copies in independent_parts(A - B @ K, np.eye(len(A)) + common @ common.T):
        if not (loop := Lyapunov(F)).stable:
            raise LearningError("the cost is blind to a motion that does not decay")
        gramian = loop.gramian(covariance)
        for states in copies:
            X[np.ix_(states, states)] = gramian
    return K, X


def _common_motion(objective: Objective) -> Array:
    """(n, outputs): the least states at which all agents have the same output, one column for each output."""
    C, width = objective.outputs, len(objective.coupling)
    count = C.shape[0] // width
    outputs = np.arange(C.shape[0]).reshape(count, width)
    return C.T @ np.linalg.inv(gather(sparse.csr_array(C @ C.T), outputs, outputs)).reshape(-1, width)
