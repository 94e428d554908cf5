"""Clusters that can be edited cheaply, and that stay connected and led through every edit."""

import numpy as np

from decomposition.placement import neighbour_lists
from decomposition.problem import Problem

_HORIZON = 48  # the most agents that an edit searches or moves, so that it costs little in a huge cluster


class Clustering:
    """Each agent's `label`; each cluster's `members`, `size`, number of `leaders`, and edge counts to the others."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.neighbours = neighbour_lists(problem.graph)
        self.weights = [row.tolist() for row in np.split(problem.graph.data, problem.graph.indptr[1:-1])]
        self.leads: list[bool] = problem.leads.tolist()

    def assign(self, labels: list[int]) -> None:
        """Start afresh from connected, led clusters, which may be too large."""
        clusters = range(self.problem.count)
        self.label = list(labels)
        self.members: list[set[int]] = [set() for _ in clusters]
        self.leaders = [0 for _ in clusters]
        self.contacts: list[dict[int, int]] = [{} for _ in clusters]
        for agent, cluster in enumerate(labels):
            self.members[cluster].add(agent)
            self.leaders[cluster] += self.leads[agent]
            contacts = self.contacts[cluster]
            for other in self.neighbours[agent]:
                if labels[other] != cluster:
                    contacts[labels[other]] = contacts.get(labels[other], 0) + 1
        self.size = [len(members) for members in self.members]

    def excess(self) -> int:
        """The agents by which clusters exceed the size limit, in all."""
        return sum(max(0, size - self.problem.max_size) for size in self.size)

    def move(self, agent: int, target: int) -> None:
        """Put `agent` in cluster `target`, unchecked."""
        label, contacts, source = self.label, self.contacts, self.label[agent]
        for other in self.neighbours[agent]:
            cluster = label[other]
            if cluster != source:
                if left := contacts[source][cluster] - 1:
                    contacts[source][cluster] = contacts[cluster][source] = left
                else:
                    del contacts[source][cluster], contacts[cluster][source]
            if cluster != target:
                contacts[target][cluster] = contacts[cluster][target] = contacts[target].get(cluster, 0) + 1
        label[agent] = target
        self.members[source].remove(agent)
        self.members[target].add(agent)
        self.size[source] -= 1
        self.size[target] += 1
        self.leaders[source] -= self.leads[agent]
        self.leaders[target] += self.leads[agent]

    def branch(self, agent: int) -> list[int]:
        """`agent` and those who must leave with it for the rest to be connected and led; empty if it cannot leave."""
        label, leads, home = self.label, self.leads, self.label[agent]
        if self.leaders[home] == leads[agent]:
            return []
        unreached = {other for other in self.neighbours[agent] if label[other] == home}
        pieces: list[list[int]] = []
        while unreached:
            piece = [unreached.pop()]
            seen = {agent, piece[0]}
            for member in piece:
                if not unreached and not pieces:
                    return [agent]
                if len(piece) > _HORIZON:
                    break
                for other in self.neighbours[member]:
                    if label[other] == home and other not in seen:
                        seen.add(other)
                        piece.append(other)
                        unreached.discard(other)
            pieces.append(piece)
        kept = max(pieces, key=lambda piece: (len(piece) > _HORIZON or any(leads[i] for i in piece), len(piece)))
        if any(len(piece) > _HORIZON for piece in pieces if piece is not kept):
            return []
        group = [agent, *(member for piece in pieces if piece is not kept for member in piece)]
        return group if len(group) <= _HORIZON and sum(leads[member] for member in group) < self.leaders[home] else []

    def cut_change(self, group: list[int], target: int) -> float:
        """The change in tr(G₂) if `group`, from one cluster, moved to `target`."""
        label, source, change = self.label, self.label[group[0]], 0.0
        for agent in group:
            for other, weight in zip(self.neighbours[agent], self.weights[agent], strict=True):
                if label[other] == target:
                    change -= weight
                elif label[other] == source and other not in group:
                    change += weight
        return 2 * change

    def links_change(self, group: list[int], target: int) -> float:
        """The change in links. Source and target are adjacent before and after, so only third clusters count."""
        label, size, source, moved = self.label, self.size, self.label[group[0]], len(group)
        edges: dict[int, int] = {}
        for agent in group:
            for other in self.neighbours[agent]:
                edges[label[other]] = edges.get(label[other], 0) + 1
        ours, theirs = self.contacts[source], self.contacts[target]
        around = sum([size[cluster] for cluster in theirs]) - sum([size[cluster] for cluster in ours])
        change = moved * (around - size[source] + size[target])
        for cluster, number in edges.items():
            if cluster != source and cluster != target:
                if ours[cluster] == number:
                    change -= (size[source] - moved) * size[cluster]
                if cluster not in theirs:
                    change += (size[target] + moved) * size[cluster]
        return change
