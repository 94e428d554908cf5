"""The decomposition as a mixed-integer linear program, built with cvxpy and solved by HiGHS.

x[i, a] = 1 puts agent i in cluster a. The paper's constraint, a neighbour in one's own cluster, does not make a
cluster connected. Here one root per cluster, its first leader, sends a unit of flow to each member along edges
inside the cluster.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from decomposition.exact import highs
from decomposition.problem import Problem

# No gap is left. Strong branching and a large pool of cuts cost more here than they save.
_OPTIONS = {"mip_rel_gap": 0.0, "mip_pscost_minreliable": 0, "mip_pool_soft_limit": 1}


def solve_program(problem: Problem, node_limit: int) -> tuple[np.ndarray | None, bool]:
    """The best labels found within `node_limit` branchings, and whether they (or that there are none) are proved."""
    x = cp.Variable((problem.agents, problem.count), boolean=True)
    edges = sparse.triu(problem.graph).tocoo()
    cut = cp.Variable(edges.nnz, bounds=[0, 1])
    rules = [cp.sum(x, axis=1) == 1, cp.sum(x, axis=0) <= problem.largest, *_connected(problem, x, cut, edges)]
    if problem.objective == "cut":
        goal = cp.Minimize(edges.data / edges.data.min() @ cut)
    else:
        kappa, definition = _kappa(problem, x, edges)
        goal, rules = cp.Maximize(kappa), rules + definition
    value, proved = highs.solve(cp.Problem(goal, rules), x, _OPTIONS | {"mip_max_nodes": node_limit})
    return None if value is None else value.argmax(axis=1), proved


def _connected(problem: Problem, x: cp.Variable, cut: cp.Variable, edges: sparse.coo_array) -> list[cp.Constraint]:
    """Each cluster has one root among the leaders and is connected to it; `cut` is 1 on edges between clusters."""
    leaders, count, largest = np.flatnonzero(problem.leads), problem.count, problem.largest
    identity = sparse.eye_array(problem.agents, format="csr")
    incidence = identity[edges.row] - identity[edges.col]
    if problem.anchored:
        root, rules = np.ones(count), [x[leaders] == np.eye(count)]
    else:
        # Clusters are numbered in the order of their first leaders, so that each partition appears once.
        first = cp.Variable((len(leaders), count), boolean=True)
        opened = np.tri(len(leaders)) @ first
        root = cp.sum(first, axis=1)
        rules = [first <= x[leaders], x[leaders] <= opened, opened[-1] == 1, opened[:, 1:] <= (opened - first)[:, :-1]]
    flow = cp.Variable(edges.nnz)
    return [
        *rules,
        incidence @ x <= cut[:, None],
        -incidence @ x <= cut[:, None],
        flow <= (largest - 1) * (1 - cut),
        -flow <= (largest - 1) * (1 - cut),
        incidence.T @ flow >= 1 - largest * (identity[:, leaders] @ root),
    ]


def _kappa(problem: Problem, x: cp.Variable, edges: sparse.coo_array) -> tuple[cp.Expression, list[cp.Constraint]]:
    """κ = Σ N_a N_b l_ab, linear as a sum over agents i of a count that is at most N_b, and 0 unless i is in a."""
    a, b = np.triu_indices(problem.count, 1)
    apart = cp.Variable((1, len(a)), boolean=True)
    spared = cp.Variable((problem.agents, len(a)), nonneg=True)
    sizes = cp.sum(x, axis=0, keepdims=True)
    tails, heads = np.r_[edges.row, edges.col], np.r_[edges.col, edges.row]
    return cp.sum(spared), [
        x[tails][:, a] + x[heads][:, b] + apart <= 2,
        spared <= problem.largest * x[:, a],
        spared <= problem.largest * apart,
        spared <= sizes[:, b],
    ]
