"""Linear agents ẋ = A x + B u, and the paper's two assumptions about them.

The paper asks for controllable agents and observable costs. Its proofs need only stabilizable and detectable ones.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from controllers.checks import as_matrix, undetectable, unstabilizable
from controllers.errors import DesignError
from controllers.hierarchy import Cluster, Hierarchy
from controllers.weights import Objective
from learning.samples import Array


class Agent(NamedTuple):
    """ẋ = A x + B u. Wherever an agent is expected, so is a pair (A, B) or a python-control `StateSpace`."""

    A: Array
    B: Array


class Plant(NamedTuple):
    """A whole fleet's A and B, which are block diagonal."""

    A: sparse.csr_array
    B: sparse.csr_array


def plant(agents: Sequence[Agent]) -> Plant:
    return Plant(*(sparse.csr_array(sparse.block_diag(blocks)) for blocks in zip(*agents, strict=True)))


def as_agents(agents: Sequence[Any], objective: Objective) -> list[Agent]:
    """The agents, checked against the objective's sizes and for stabilizability (Assumption 1)."""
    if len(agents) != len(objective.state_sizes):
        raise DesignError(f"there are {len(agents)} agents, but the objective's graph has {len(objective.state_sizes)}")
    sizes = zip(agents, objective.state_sizes, objective.input_sizes, strict=True)
    return [as_agent(agent, number, n, m) for number, (agent, n, m) in enumerate(sizes, start=1)]


def as_agent(agent: Any, number: int, n: int, m: int) -> Agent:
    if getattr(agent, "dt", None):
        raise DesignError(f"agent {number} is a discrete-time system: give its continuous-time model")
    pair = (agent.A, agent.B) if hasattr(agent, "A") and hasattr(agent, "B") else agent
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise DesignError(f"agent {number} must be a pair (A, B), or a state-space system with attributes A and B")
    A, B = as_matrix(f"A of agent {number}", pair[0], n, n), as_matrix(f"B of agent {number}", pair[1], n, m)
    if lost := unstabilizable(A, B).shape[1]:
        raise DesignError(
            f"agent {number} is not controllable (Assumption 1), nor even stabilizable: {lost} of its {n} modes "
            "can neither decay nor be moved by its inputs. Remove those states, or add an input that reaches them."
        )
    return Agent(A, B)


def check_detectable(agents: Sequence[Agent], hierarchy: Hierarchy) -> None:
    """Assumption 2 for each cluster; for a single cluster, that is the second half of Assumption 1."""
    for cluster in hierarchy.clusters:
        check_cluster(members(agents, cluster), cluster, whole=len(hierarchy.clusters) == 1)


def check_cluster(agents: Sequence[Agent], cluster: Cluster, whole: bool = False) -> None:
    hidden = undetectable(stack(agents).A, cluster.Q)
    if hidden.size:
        owners = np.repeat(cluster.members, [len(agent.A) for agent in agents])
        who = "the fleet is not observable (Assumption 1)" if whole else f"{cluster} is not observable (Assumption 2)"
        raise DesignError(
            f"{who}, nor even detectable: its cost is blind to a motion of agent "
            f"{owners[hidden.max(axis=1).argmax()] + 1} that does not decay. Give that agent an `own` weight on that "
            "motion, or join it by an edge to a member that has one."
        )


def members(agents: Sequence[Agent], cluster: Cluster) -> list[Agent]:
    return [agents[member] for member in cluster.members]


def stack(agents: Sequence[Agent]) -> Agent:
    """Several agents as one, with block-diagonal A and B."""
    n, m = (sum(agent.B.shape[axis] for agent in agents) for axis in (0, 1))
    A, B, row, column = np.zeros((n, n)), np.zeros((n, m)), 0, 0
    for agent in agents:
        rows, columns = slice(row, row + agent.B.shape[0]), slice(column, column + agent.B.shape[1])
        A[rows, rows], B[rows, columns] = agent
        row, column = rows.stop, columns.stop
    return Agent(A, B)


def unstack(A: Array, B: Array) -> list[Agent]:
    """Agents from arrays (N, n, n) and (N, n, m)."""
    return [Agent(*pair) for pair in zip(A, B, strict=True)]
