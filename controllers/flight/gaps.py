"""How far a formation's gain is from the LQR's: exactly for a small fleet, and from patches of a large one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from controllers.flight.forms import formation_plant, maneuvers
from controllers.flight.stages import Stage, papers_gain
from controllers.gains import Gain
from decomposition import Decomposition
from formation.cost import Cost
from learning.riccati import Lyapunov, solve_riccati
from learning.samples import Array

_PATCHES, _PATCH_AGENTS, _MOST_AGENTS = 3, 48, 150
"""A patch of 48 agents takes a few hundredths of a second, and one of 150 up to a second."""


class Gaps(NamedTuple):
    """The cost above the LQR's, as a share of that, in continuous time."""

    expected: float
    """From independent random errors."""
    translation: float
    """When all targets jump by the same distance."""


class Optimum:
    """The LQR of the agents A (N, 2d, 2d), B (N, 2d, d), by dense algebra."""

    def __init__(self, A: Array, B: Array, stage: Stage) -> None:
        self._A, self._B = (part.toarray() for part in formation_plant(A, B))
        self._Q, self._R = stage.objective.Q.toarray(), stage.objective.R.toarray()
        self._covariances = np.array(maneuvers(len(A), stage.cost.dimensions))
        self.solution = solve_riccati(self._A, self._B, self._Q, self._R)
        self.costs: Array = np.tensordot(self._covariances, self.solution.P)

    def excess(self, gain: Gain) -> Array:
        """What a stable gain adds to the two `costs`."""
        error = gain.K - self.solution.K
        return np.tensordot(self._covariances, Lyapunov(self._A - self._B @ gain.K).cost(error.T @ self._R @ error))

    def gaps(self, gain: Gain) -> Gaps:
        return Gaps(*(self.excess(gain) / self.costs).tolist())


def papers_gaps(A: Array, B: Array, cost: Cost, decomposition: Decomposition) -> Gaps | None:
    """The gaps of the paper's gain, from a few patches of adjacent clusters. None if those would be too large."""
    excess, optimal, labels = np.zeros(2), np.zeros(2), decomposition.labels
    for agents in _patches(cost.graph, labels):
        part = replace(cost, graph=cost.graph[agents][:, agents], leaders=cost.leaders[agents])
        stage = Stage(part, [(np.flatnonzero(labels[agents] == j) + 1).tolist() for j in np.unique(labels[agents])])
        optimum = Optimum(A[agents], B[agents], stage)
        excess, optimal = excess + optimum.excess(papers_gain(A[agents], B[agents], stage)), optimal + optimum.costs
    return Gaps(*(excess / optimal).tolist()) if optimal.all() else None


def _patches(graph: sparse.csr_array, labels: np.ndarray) -> list[np.ndarray]:
    """The agents of whole clusters, two or more, around places that are spread over the fleet's numbers."""
    count, sizes, edges = len(labels), np.bincount(labels), graph.tocoo()
    adjacent = sparse.csr_array((edges.data, (labels[edges.row], labels[edges.col])), shape=(len(sizes),) * 2)
    patches, number = [], min(_PATCHES, -(-count // _PATCH_AGENTS))
    for centre in np.unique(labels[count * (2 * np.arange(number) + 1) // (2 * number)]):
        nearest = breadth_first_order(adjacent, centre, return_predecessors=False)
        chosen = nearest[: max(2, int(np.searchsorted(sizes[nearest].cumsum(), _PATCH_AGENTS)) + 1)]
        if sizes[chosen].sum() <= _MOST_AGENTS:
            patches.append(np.flatnonzero(np.isin(labels, chosen)))
    return patches
