"""Quick proofs that a request is impossible, each with its reason."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra, maximum_flow

from decomposition.problem import Problem, name_agents


def obstruction(problem: Problem) -> str:
    """Why no decomposition exists, and the fix; or an empty string. Then only the size limit can still forbid one."""
    leaders = int(problem.leads.sum())
    if problem.count > problem.agents:
        return f"{problem.agents} agents cannot fill {problem.count} clusters; lower count"
    if problem.count > leaders:
        return f"{problem.count} clusters need a leader each, and there are only {leaders}; lower count or add leaders"
    parts, part = connected_components(problem.graph, directed=False)
    if (unled := np.flatnonzero(~np.isin(part, part[problem.leads]))).size:
        return f"no path leads from a leader to {name_agents(unled)}; connect the graph, or add a leader there"
    if parts > problem.count:
        return f"the graph falls into {parts} unconnected parts; connect them, or raise count to at least {parts}"
    if problem.max_size == problem.agents:
        return ""
    needed = int((-(-np.bincount(part) // problem.max_size)).sum())
    if needed > problem.count:
        return (
            f"{problem.agents} agents need at least {needed} connected clusters of max_size {problem.max_size}, "
            f"not {problem.count}; raise max_size, or have more clusters and leaders"
        )
    return _too_far(problem) or _bottleneck(problem)


def _too_far(problem: Problem) -> str:
    hops = dijkstra(problem.graph, indices=np.flatnonzero(problem.leads), unweighted=True, min_only=True)
    if hops.max() < problem.max_size:
        return ""
    return (
        f"agent {hops.argmax() + 1} is {hops.max():.0f} edges from the nearest leader, too far for max_size "
        f"{problem.max_size}; raise max_size to at least {hops.max() + 1:.0f}, or put a leader nearer"
    )


def _bottleneck(problem: Problem) -> str:
    """In any decomposition each agent can send a unit of flow to a leader, with at most max_size through any agent.

    Agent i is the arc from node i to node N + i. Flow ends at the first leader that it meets.
    """
    n, edges = problem.agents, problem.graph.tocoo()
    agents, leaders, onward = np.arange(n), np.flatnonzero(problem.leads), ~problem.leads[edges.row]
    source, sink = 2 * n, 2 * n + 1
    tails = np.r_[np.full(n, source), agents, n + edges.row[onward], n + leaders].astype(np.int32)
    heads = np.r_[agents, n + agents, edges.col[onward], np.full(len(leaders), sink)].astype(np.int32)
    room = np.r_[np.ones(n), problem.max_size - 1 + problem.leads, np.full(len(tails) - 2 * n, n)].astype(np.int32)
    capacity = sparse.csr_array((room, (tails, heads)), shape=(sink + 1, sink + 1))
    flow = maximum_flow(capacity, source, sink)
    if flow.flow_value == n:
        return ""
    behind = breadth_first_order(capacity - flow.flow > 0, source, return_predecessors=False)
    crowd = behind[behind < n]
    gates = np.setdiff1d(crowd, behind - n)
    return (
        f"{name_agents(np.setdiff1d(crowd, gates))} can reach a leader only by way of {name_agents(gates)}, and are "
        f"too many for that with max_size {problem.max_size}; raise max_size, or put a leader among them"
    )
