"""Choose a method and decompose."""

from collections.abc import Iterable
from typing import Any, Literal

from decomposition.problem import (
    DecompositionError,
    Objective,
    Problem,
    read_graph,
    read_leaders,
    read_max_size,
    read_positive,
)
from decomposition.result import Decomposition, describe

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
    """Split a formation graph into connected clusters that each hold a leader."""
    from decomposition.program import solve_program

    graph = read_graph(graph)
    agents = graph.shape[0]
    leads = read_leaders(leaders, agents)
    if count is None and leaders is None:
        raise DecompositionError("with no leaders there is no default number of clusters; give a count")
    count = int(leads.sum()) if count is None else read_positive(count, "count")
    if count == 1:
        return describe(graph, 0 * leads, "exact", optimal=True)
    labels, proved = solve_program(Problem(graph, leads, count, read_max_size(max_size, agents), objective), 2000)
    if labels is None:
        raise DecompositionError("found no such clusters; raise max_size or change count")
    return describe(graph, labels, "exact", optimal=proved)
