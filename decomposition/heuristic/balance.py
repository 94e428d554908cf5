"""Bring clusters within the size limit: pass agents along chains to a cluster with room, or move a whole cluster."""

from decomposition.heuristic.clustering import Clustering

Chain = tuple[tuple[int, int], ...]  # moves, each an agent and the cluster that it joins


def balance(state: Clustering) -> None:
    """Shrink each oversized cluster for as long as a chain exists. No other cluster ends above the limit for it."""
    exhausted: set[tuple[int, int]] = set()
    for cluster in range(state.problem.count):
        while state.size[cluster] > state.problem.max_size and (chain := _find_chain(state, cluster, exhausted)):
            for agent, target in chain:
                state.move(agent, target)


def relocate(state: Clustering) -> None:
    """Split oversized clusters that have a leader to spare, and keep the count by merging small neighbours."""
    size, limit = state.size, state.problem.max_size
    pairs = sorted((size[a] + size[b], a, b) for a, others in enumerate(state.contacts) for b in others if a < b)
    mergers = ((a, b) for _, a, b in pairs if b in state.contacts[a] and max(size[a], size[b]) < limit)
    for cluster in range(state.problem.count):
        if size[cluster] <= limit:
            continue
        branches = (state.branch(agent) for agent in sorted(state.members[cluster]))
        led = [group for group in branches if len(group) <= limit and any(state.leads[agent] for agent in group)]
        if led and (merger := next(mergers, None)):
            freed, host = merger
            for agent in sorted(state.members[freed]):
                state.move(agent, host)
            for agent in max(led, key=len):
                state.move(agent, freed)


def _find_chain(state: Clustering, start: int, exhausted: set[tuple[int, int]]) -> Chain:
    """The shortest chain from `start` that visits no cluster twice, or none.

    The moves of a failed search are added to `exhausted` and not tried again, so failures cost one pass in all.
    """
    queue: list[Chain] = [()]
    tried = set()
    for chain in queue:
        visited = {start, *(target for _, target in chain)}
        for move in _exits(state, chain[-1][1] if chain else start, chain[-1][0] if chain else None):
            if move not in tried and move not in exhausted and move[1] not in visited:
                if state.size[move[1]] < state.problem.max_size:
                    return (*chain, move)
                tried.add(move)
                queue.append((*chain, move))
    exhausted |= tried
    return ()


def _exits(state: Clustering, cluster: int, newcomer: int | None) -> list[tuple[int, int]]:
    """The moves of a single member out of `cluster` that are possible once `newcomer` has joined it."""
    members = sorted(state.members[cluster])
    if newcomer is not None:
        home = state.label[newcomer]
        state.move(newcomer, cluster)
    moves = []
    for agent in members:
        targets = {state.label[other] for other in state.neighbours[agent]} - {cluster}
        if targets and len(state.branch(agent)) == 1:
            moves += [(agent, target) for target in sorted(targets)]
    if newcomer is not None:
        state.move(newcomer, home)
    return moves
