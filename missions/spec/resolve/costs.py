"""Each leg's graph and leaders."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from decomposition import place_leaders
from formation import graphs
from formation.cost import Cost
from missions.spec import limits
from missions.spec.keys.route import Graph, GraphRule, Leaders
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.rules import in_fleet, name_agents, one_each, one_of

AGENTS_PER_LEADER = 9
"""By default. On a grid, that is a leader and the ring of agents around it."""


def leg_costs(
    mission: Mission, points: Sequence[np.ndarray | None], count: int, findings: Findings
) -> list[Cost | None]:
    """Each waypoint's cost: one object wherever graph and leaders are the same. `points` has the start first."""
    graph = _graph(mission.graph, points[0], count, ("graph",), findings)
    leaders = _leaders(mission.leaders, graph, count, ("leaders",), findings)
    known: dict[tuple[bytes, ...], Cost] = {}
    costs: list[Cost | None] = []
    for index, waypoint in enumerate(mission.waypoints):
        keys = ("waypoints", index)
        if waypoint.graph is not None or findings.doubts(*keys, "graph"):
            graph = _graph(waypoint.graph, points[index + 1], count, (*keys, "graph"), findings)
        if waypoint.leaders is not None or findings.doubts(*keys, "leaders"):
            leaders = _leaders(waypoint.leaders, graph, count, (*keys, "leaders"), findings)
        if graph is None or leaders is None:
            costs.append(None)
        elif costs and waypoint.graph is None and waypoint.leaders is None:
            costs.append(costs[-1])
        else:
            content = tuple(array.tobytes() for array in (graph.indptr, graph.indices, graph.data, leaders))
            costs.append(
                known.setdefault(
                    content, Cost(graph, leaders, dimensions=mission.dimensions, **mission.weights.model_dump())
                )
            )
    return costs


def leader_numbers(cost: Cost) -> list[int]:
    return (np.flatnonzero(cost.leaders) + 1).tolist()


def _graph(
    spec: Graph | None, points: np.ndarray | None, count: int, keys: Keys, findings: Findings
) -> sparse.csr_array | None:
    if spec is None or findings.doubts(*keys):
        return None
    if isinstance(spec, GraphRule):
        graph = _by_rule(spec, points, count, keys, findings)
    elif spec == "delaunay":
        graph = None if points is None else graphs.delaunay(points)
    elif spec == "complete":
        graph = graphs.complete(count) if _few_edges(count * (count - 1) // 2, keys, findings) else None
    else:
        graph = graphs.line(count) if spec == "line" else graphs.ring(count)
    if graph is not None and len(apart := graphs.cut_off(graph).tolist()):
        fix = "Raise `nearest`, or use delaunay" if getattr(spec, "nearest", None) else "Add edges to join them"
        findings.refuse(keys, f"the graph is not connected: it cuts off {name_agents(apart)}", fix)
        return None
    return graph


def _by_rule(
    rule: GraphRule, points: np.ndarray | None, count: int, keys: Keys, findings: Findings
) -> sparse.csr_array | None:
    if one_of(rule, list(GraphRule.model_fields), keys, findings) is None:
        return None
    if rule.edges is not None:
        return _from_edges(rule.edges, count, (*keys, "edges"), findings)
    if rule.adjacency is not None:
        return _from_adjacency(rule.adjacency, count, (*keys, "adjacency"), findings)
    if rule.grid is not None:
        rows, columns = rule.grid
        if rows * columns == count:
            return graphs.grid(rows, columns)
        what = f"{rows} rows of {columns} are {rows * columns:,} agents, but there are {count:,}"
        findings.refuse((*keys, "grid"), what, f"Make rows × columns {count:,}, or use delaunay")
    elif rule.nearest and _few_edges(count * min(rule.nearest, count), keys, findings) and points is not None:
        return graphs.nearest(points, rule.nearest)
    return None


def _from_edges(edges: list[list[float]], count: int, keys: Keys, findings: Findings) -> sparse.csr_array | None:
    weights: dict[tuple[float, ...], float] = {}
    sound = True
    for index, (a, b, *given) in enumerate(edges):
        weight = given[0] if given else 1.0
        if max(a, b) > count:
            findings.refuse((*keys, index), f"there is no agent {max(a, b)}", f"Use numbers from 1 to {count}")
            sound = False
        elif (earlier := weights.setdefault((min(a, b) - 1, max(a, b) - 1), weight)) != weight:
            findings.refuse((*keys, index), f"an earlier edge gives this pair the weight {earlier:g}", "Keep one")
    return graphs.from_edges(count, list(weights), list(weights.values())) if sound else None


def _from_adjacency(rows: list[list[float]], count: int, keys: Keys, findings: Findings) -> sparse.csr_array | None:
    if not one_each(rows, count, keys, findings, "rows"):
        return None
    if not all(one_each(row, count, (*keys, index), findings) for index, row in enumerate(rows)):
        return None
    weights = np.array(rows)
    if len(loops := np.flatnonzero(weights.diagonal()).tolist()):
        findings.refuse((*keys, loops[0], loops[0]), "this joins an agent to itself", "Write 0 on the diagonal")
    elif len(uneven := np.argwhere(weights != weights.T).tolist()):
        i, j = uneven[0]
        what = f"the matrix is not symmetric: row {j + 1} has {weights[j, i]:g} in column {i + 1}"
        findings.refuse((*keys, i, j), what, "Make the two equal, since an edge runs both ways")
    else:
        return graphs.from_edges(count, np.argwhere(weights), weights[weights > 0])
    return None


def _few_edges(edges: int, keys: Keys, findings: Findings) -> bool:
    if edges > limits.EDGES:
        findings.refuse(keys, f"{edges:,} edges are over the limit of {limits.EDGES:,}", "Use delaunay or a grid")
    return edges <= limits.EDGES


def _leaders(
    spec: Leaders | None, graph: sparse.csr_array | None, count: int, keys: Keys, findings: Findings
) -> np.ndarray | None:
    """For each agent, whether it leads."""
    if isinstance(spec, list):
        return np.isin(np.arange(1, count + 1), spec) if in_fleet(spec, count, keys, findings) else None
    wanted = spec.count if spec else max(1, round(count / AGENTS_PER_LEADER))
    if wanted > count:
        findings.refuse((*keys, "count"), f"there are only {count} agents", f"Ask for at most {count} leaders")
    if graph is None or wanted > count or findings.doubts(*keys):
        return None
    return np.isin(np.arange(1, count + 1), place_leaders(graph, wanted))
