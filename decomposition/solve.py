"""Check a request, choose a method, and decompose."""

from collections.abc import Iterable
from typing import Any, Literal, get_args

import numpy as np
from scipy.sparse.csgraph import connected_components

from decomposition.exact import is_quick, out_of_reach, solve_exactly
from decomposition.heuristic import cut_evenly, solve_heuristically
from decomposition.obstructions import obstruction
from decomposition.problem import (
    DecompositionError,
    Objective,
    Problem,
    read_graph,
    read_leaders,
    read_max_size,
    read_positive,
)
from decomposition.result import Decomposition, describe, rank

Method = Literal["auto", "exact", "heuristic"]


def decompose(
    graph: Any,
    leaders: Iterable[int] | None = None,
    *,
    count: int | None = None,
    objective: Objective = "links",
    method: Method = "auto",
    max_size: int | None = None,
) -> Decomposition:
    """Split a formation graph into connected clusters that each hold a leader.

    Args:
        graph: Symmetric N × N adjacency matrix of weights, SciPy sparse or dense.
        leaders: Agent numbers from 1, or None for no leader rule.
        count: The number of clusters; by default one per leader.
        objective: "links" for the greatest κ, "cut" for the least tr(G₂). Ties lean to even sizes.
        method: "exact" seeks a proof of optimality; "heuristic" takes time linear in N; "auto" is exact where that
            is quick, which it always is up to 16 agents.
        max_size: The most agents in one cluster.

    Raises:
        DecompositionError: If the request is malformed, proved impossible, too large for "exact", or if no clusters
            within `max_size` were found. The message says which.
    """
    for name, value, valid in (("objective", objective, get_args(Objective)), ("method", method, get_args(Method))):
        if value not in valid:
            raise DecompositionError(f"unknown {name} {value!r}; use one of {', '.join(valid)}")
    if count is None and leaders is None:
        raise DecompositionError("with no leaders there is no default number of clusters; give a count")
    graph = read_graph(graph)
    leads = read_leaders(leaders, graph.shape[0])
    count = int(leads.sum()) if count is None else read_positive(count, "count")
    problem = Problem(graph, leads, count, read_max_size(max_size, len(leads)), objective)
    if reason := obstruction(problem):
        raise DecompositionError(f"no decomposition exists: {reason}")
    if (only := _only_choice(problem)) is not None:
        return describe(graph, only, "heuristic" if method == "heuristic" else "exact", optimal=True)
    if method == "exact" and (reason := out_of_reach(problem)):
        raise DecompositionError(f"too large for the exact method: {reason}; use method auto or heuristic")
    return _optimize(problem, method)


def _only_choice(problem: Problem) -> np.ndarray | None:
    """The labels, if there is nothing to choose: every agent alone, or every connected part whole."""
    if problem.count == problem.agents:
        return np.arange(problem.agents)
    parts, part = connected_components(problem.graph, directed=False)
    return part if parts == problem.count else None


def _optimize(problem: Problem, method: Method) -> Decomposition:
    """The heuristic always runs: it breaks ties well, and stands in if the program stops at its node limit."""
    guess = solve_heuristically(problem)
    auto_proves = is_quick(problem) or (guess is None and not out_of_reach(problem))
    exact = method == "exact" or (method == "auto" and auto_proves)
    answer, proved = solve_exactly(problem) if exact else (cut_evenly(problem, guess), False)
    if found := [labels for labels in (guess, answer) if labels is not None]:
        best = min(found, key=lambda labels: rank(problem, labels))
        return describe(problem.graph, best, "exact" if exact else "heuristic", optimal=proved and answer is not None)
    wanted = f"{problem.count} connected clusters within max_size {problem.max_size}"
    if not problem.leads.all():
        wanted += ", each with a leader"
    fix = "raise max_size, or have more clusters and leaders"
    if proved:
        raise DecompositionError(f"no decomposition exists: the exact method proved that there are no {wanted}; {fix}")
    raise DecompositionError(
        f"the {'exact method, within its node limit,' if exact else 'heuristic'} found no {wanted}, "
        f"though they may exist; {fix}, or give the clusters by hand"
    )
