"""Clusters that can be edited cheaply, and that stay connected and led through every edit.

These functions use only numbers and flat lists, so that Numba can compile them for a large fleet (see `compiled`).
"""

from typing import NamedTuple

import numpy as np

from decomposition.problem import Problem

HORIZON = 48  # the most agents that an edit searches or moves, so that it costs little in a huge cluster
_END = -1


class Clustering(NamedTuple):
    """A graph's agents in clusters. A contact counts the edges from one cluster to another."""

    first: list[int]
    """Agent i's edges are those from first[i] up to first[i + 1]."""
    ends: list[int]
    """The agent to which each edge leads."""
    weights: list[float]
    leads: list[int]
    """1 for each leader, and 0 for the other agents."""
    label: list[int]
    size: list[int]
    leaders: list[int]
    """How many each cluster has."""
    following: list[int]
    """Linked lists of contacts. Entry c heads the list of cluster c, and the entry after those the unused ones."""
    touched: list[int]
    """Each contact's other cluster."""
    edges: list[int]
    """Each contact's number of edges."""


def clustered(problem: Problem, labels: list[int]) -> Clustering:
    """Connected, led clusters, which may be too large."""
    graph, count, label = problem.graph.tocoo(), problem.count, np.array(labels)
    a, b = label[graph.row], label[graph.col]
    pairs, numbers = np.unique((a * count + b)[a != b], return_counts=True)
    room = min(graph.nnz, count * count)  # each contact has an edge, and a pair of clusters, of its own
    owners = np.r_[np.arange(count + 1), pairs // count, np.full(room - len(pairs), count)]
    touched, edges = np.zeros((2, len(owners)), int)
    touched[count + 1 :][: len(pairs)], edges[count + 1 :][: len(pairs)] = pairs % count, numbers
    order, following = np.argsort(owners, kind="stable"), np.full(len(owners), _END)
    following[order[:-1]] = np.where(np.diff(owners[order]) == 0, order[1:], _END)
    size, leaders = np.bincount(label), np.bincount(label[problem.leads], minlength=count)
    graph_fields = problem.graph.indptr, problem.graph.indices, problem.graph.data, problem.leads.astype(int)
    return Clustering(*(field.tolist() for field in (*graph_fields, label, size, leaders, following, touched, edges)))


def neighbours(state: Clustering, agent: int) -> list[int]:
    return state.ends[state.first[agent] : state.first[agent + 1]]


def contact(state: Clustering, cluster: int, other: int) -> int:
    """The number of edges between two clusters."""
    entry = state.following[cluster]
    while entry != _END and state.touched[entry] != other:
        entry = state.following[entry]
    return 0 if entry == _END else state.edges[entry]


def add_contact(state: Clustering, cluster: int, other: int, change: int) -> None:
    following, unused = state.following, len(state.size)
    before, entry = cluster, following[cluster]
    while entry != _END and state.touched[entry] != other:
        before, entry = entry, following[entry]
    if entry == _END:
        entry = following[unused]
        following[unused], following[before] = following[entry], entry
        following[entry], state.touched[entry] = _END, other
    state.edges[entry] += change
    if not state.edges[entry]:
        following[before] = following[entry]
        following[entry], following[unused] = following[unused], entry


def agents_around(state: Clustering, cluster: int) -> int:
    """The agents of all the clusters that touch this one."""
    entry, total = state.following[cluster], 0
    while entry != _END:
        entry, total = state.following[entry], total + state.size[state.touched[entry]]
    return total


def move(state: Clustering, agent: int, target: int) -> None:
    """Put `agent` in cluster `target`, unchecked."""
    source = state.label[agent]
    for other in neighbours(state, agent):
        cluster = state.label[other]
        if cluster != source:
            add_contact(state, source, cluster, -1)
            add_contact(state, cluster, source, -1)
        if cluster != target:
            add_contact(state, target, cluster, 1)
            add_contact(state, cluster, target, 1)
    state.label[agent] = target
    state.size[source] -= 1
    state.size[target] += 1
    state.leaders[source] -= state.leads[agent]
    state.leaders[target] += state.leads[agent]


def branch(state: Clustering, agent: int) -> list[int]:
    """`agent` and those who must leave with it for the rest to be connected and led; empty if it cannot leave."""
    label, home, group = state.label, state.label[agent], [agent]
    if state.leaders[home] == state.leads[agent]:
        return group[:0]
    unreached = search_order([other for other in neighbours(state, agent) if label[other] == home])
    kept_from = kept_to = kept_worth = 0
    while len(unreached):
        piece = [unreached.pop(0)]
        for member in piece:
            if len(unreached) == 0 and len(group) == 1:
                return group
            if len(piece) > HORIZON:
                break
            for other in neighbours(state, member):
                if label[other] == home and other != agent and other not in piece:
                    piece.append(other)
                    if other in unreached:
                        unreached.remove(other)
        led = len(piece) > HORIZON or leaders_among(state, piece) > 0
        worth = len(piece) + (len(label) if led else 0)
        if worth > kept_worth:
            kept_from, kept_to, kept_worth = len(group), len(group) + len(piece), worth
        for member in piece:
            group.append(member)
    del group[kept_from:kept_to]
    return group if len(group) <= HORIZON and leaders_among(state, group) < state.leaders[home] else group[:0]


def search_order(agents: list[int]) -> list[int]:
    """The order decides between equal pieces. It is that of a set, and stays so because users pin the costs."""
    return list(set(agents))


def leaders_among(state: Clustering, agents: list[int]) -> int:
    total = 0
    for agent in agents:
        total += state.leads[agent]
    return total


def cut_change(state: Clustering, group: list[int], target: int) -> float:
    """The change in tr(G₂) if `group`, from one cluster, moved to `target`."""
    label, source, change = state.label, state.label[group[0]], 0.0
    for agent in group:
        for edge in range(state.first[agent], state.first[agent + 1]):
            other = state.ends[edge]
            if label[other] == target:
                change -= state.weights[edge]
            elif label[other] == source and other not in group:
                change += state.weights[edge]
    return 2 * change


def links_change(state: Clustering, group: list[int], target: int) -> int:
    """The change in links. Source and target are adjacent before and after, so only third clusters count."""
    label, size, source, moved = state.label, state.size, state.label[group[0]], len(group)
    change = moved * (agents_around(state, target) - agents_around(state, source) - size[source] + size[target])
    reached = [label[other] for agent in group for other in neighbours(state, agent)]
    for place, cluster in enumerate(reached):
        if cluster != source and cluster != target and reached.index(cluster) == place:
            if contact(state, source, cluster) == reached.count(cluster):
                change -= (size[source] - moved) * size[cluster]
            if not contact(state, target, cluster):
                change += (size[target] + moved) * size[cluster]
    return change
