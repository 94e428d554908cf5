"""What is asked of a decomposition, and the checks that turn a caller's arguments into it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np
from scipy import sparse

Objective = Literal["links", "cut"]


class DecompositionError(ValueError):
    """A request that is malformed or cannot be met. The message names the cause and the fix."""


@dataclass(frozen=True)
class Problem:
    """Split `graph` into `count` connected clusters of at most `max_size` agents, each with one of `leads`.

    Agents are numbered from 0. With no leader rule every agent leads, and with no size limit `max_size` is N.
    """

    graph: sparse.csr_array
    leads: np.ndarray
    count: int
    max_size: int
    objective: Objective

    @property
    def agents(self) -> int:
        return len(self.leads)

    @property
    def anchored(self) -> bool:
        """Whether each leader has a cluster of its own."""
        return self.count == int(self.leads.sum())

    @property
    def largest(self) -> int:
        """The most agents that one cluster can hold, leaving one for each of the others."""
        return min(self.max_size, self.agents - self.count + 1)


def read_graph(graph: Any) -> sparse.csr_array:
    """A checked copy of an N × N adjacency matrix, with no stored zeros and no diagonal (a Laplacian ignores it)."""
    try:
        matrix = sparse.csr_array(graph if sparse.issparse(graph) else np.asarray(graph, float), dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise DecompositionError(f"the graph must be an N × N adjacency matrix of numbers ({error})") from error
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise DecompositionError(f"the graph must be an N × N adjacency matrix with N ≥ 1, not of shape {matrix.shape}")
    matrix.sum_duplicates()
    entries = matrix.tocoo()
    if (bad := np.flatnonzero(~np.isfinite(entries.data) | (entries.data < 0))).size:
        raise DecompositionError(
            f"the edge between agents {entries.row[bad[0]] + 1} and {entries.col[bad[0]] + 1} has weight "
            f"{entries.data[bad[0]]:g}; give an adjacency matrix (not a Laplacian) of finite weights, none negative"
        )
    skew = (abs(matrix - matrix.T) > 1e-9 * matrix).tocoo()
    if skew.nnz:
        i, j = skew.row[0], skew.col[0]
        raise DecompositionError(
            f"the graph is not symmetric: agent {i + 1} to {j + 1} has weight {matrix[i, j]:g}, "
            f"the way back {matrix[j, i]:g}; give both the same weight"
        )
    upper = sparse.triu(matrix, 1)
    matrix = sparse.csr_array(upper + upper.T)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def read_agents(numbers: Iterable[int], agents: int, name: str) -> list[int]:
    """Indices from 0 for the distinct agent numbers from 1 in the list called `name`."""
    if not isinstance(numbers, Iterable):
        raise DecompositionError(f"{name} must be a list of agent numbers, not {numbers!r}")
    listed = list(numbers)
    for number in listed:
        if not _is_whole(number) or not 1 <= number <= agents:
            raise DecompositionError(f"{name}: there is no agent {number}; use whole numbers from 1 to {agents}")
    if repeated := [number - 1 for number, times in Counter(listed).items() if times > 1]:
        raise DecompositionError(f"{name}: {name_agents(repeated)} listed more than once; list each agent once")
    return [int(number) - 1 for number in listed]


def read_leaders(leaders: Iterable[int] | None, agents: int) -> np.ndarray:
    """For each agent, whether it satisfies a cluster's need for a leader."""
    leads = np.full(agents, leaders is None)
    if leaders is not None:
        leads[read_agents(leaders, agents, "leaders")] = True
    if not leads.any():
        raise DecompositionError("there is no leader, and every cluster needs one; name at least one")
    return leads


def read_positive(value: int, name: str) -> int:
    """A setting that counts something."""
    if not _is_whole(value) or value < 1:
        raise DecompositionError(f"{name} must be a whole number of at least 1, not {value!r}")
    return int(value)


def read_max_size(max_size: int | None, agents: int) -> int:
    """The size limit that binds: the fleet's size when none is given."""
    return agents if max_size is None else min(agents, read_positive(max_size, "max_size"))


def name_agents(indices: Iterable[int]) -> str:
    """Agents, given from 0, as a message names them: from 1, and only the first few."""
    numbers = [str(index + 1) for index in sorted(indices)]
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"{'agent' if len(numbers) == 1 else 'agents'} {', '.join(numbers[:8])}{more}"


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
