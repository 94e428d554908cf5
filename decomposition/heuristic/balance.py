"""Bring clusters within the size limit: pass agents along chains to a cluster with room, or move a whole cluster."""

import numpy as np

from decomposition.heuristic.clustering import Clustering, branch, contact, leaders_among, move, neighbours
from decomposition.problem import Problem

Chain = tuple[tuple[int, int], ...]  # moves, each an agent and the cluster that it joins


def excess(problem: Problem, state: Clustering) -> int:
    """The agents by which clusters exceed the size limit, in all."""
    return sum(max(0, size - problem.max_size) for size in state.size)


def balance(problem: Problem, state: Clustering) -> None:
    """Shrink each oversized cluster for as long as a chain exists. No other cluster ends above the limit for it."""
    exhausted: set[tuple[int, int]] = set()
    members, limit = _members(state), problem.max_size
    for cluster in range(problem.count):
        while state.size[cluster] > limit and (chain := _find_chain(state, members, limit, cluster, exhausted)):
            for agent, target in chain:
                _transfer(state, members, agent, target)


def relocate(problem: Problem, state: Clustering) -> None:
    """Split oversized clusters that have a leader to spare, and keep the count by merging small neighbours."""
    size, limit, members = state.size, problem.max_size, _members(state)
    ends = np.array(state.label)[np.array(problem.graph.nonzero())]
    pairs = sorted({(size[a] + size[b], a, b) for a, b in ends.T.tolist() if a < b})
    mergers = ((a, b) for _, a, b in pairs if contact(state, a, b) and max(size[a], size[b]) < limit)
    for cluster in range(problem.count):
        if size[cluster] <= limit:
            continue
        branches = (branch(state, agent) for agent in sorted(members[cluster]))
        led = [group for group in branches if len(group) <= limit and leaders_among(state, group)]
        if led and (merger := next(mergers, None)):
            freed, host = merger
            for agent in sorted(members[freed]):
                _transfer(state, members, agent, host)
            for agent in max(led, key=len):
                _transfer(state, members, agent, freed)


def _members(state: Clustering) -> list[set[int]]:
    members: list[set[int]] = [set() for _ in state.size]
    for agent, cluster in enumerate(state.label):
        members[cluster].add(agent)
    return members


def _transfer(state: Clustering, members: list[set[int]], agent: int, target: int) -> None:
    members[state.label[agent]].remove(agent)
    members[target].add(agent)
    move(state, agent, target)


def _find_chain(
    state: Clustering, members: list[set[int]], limit: int, start: int, exhausted: set[tuple[int, int]]
) -> Chain:
    """The shortest chain from `start` that visits no cluster twice, or none.

    The moves of a failed search are added to `exhausted` and not tried again, so failures cost one pass in all.
    """
    queue: list[Chain] = [()]
    tried = set()
    for chain in queue:
        visited = {start, *(target for _, target in chain)}
        newcomer, cluster = chain[-1] if chain else (None, start)
        for step in _exits(state, sorted(members[cluster]), cluster, newcomer):
            if step not in tried and step not in exhausted and step[1] not in visited:
                if state.size[step[1]] < limit:
                    return (*chain, step)
                tried.add(step)
                queue.append((*chain, step))
    exhausted |= tried
    return ()


def _exits(state: Clustering, members: list[int], cluster: int, newcomer: int | None) -> list[tuple[int, int]]:
    """The moves of a single member out of `cluster` that are possible once `newcomer` has joined it."""
    if newcomer is not None:
        home = state.label[newcomer]
        move(state, newcomer, cluster)
    moves = []
    for agent in members:
        targets = {state.label[other] for other in neighbours(state, agent)} - {cluster}
        if targets and len(branch(state, agent)) == 1:
            moves += [(agent, target) for target in sorted(targets)]
    if newcomer is not None:
        move(state, newcomer, home)
    return moves
