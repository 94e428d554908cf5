"""Greatest κ on a small fleet, by branch and bound: agents join clusters one by one, many branches at a time.

Joining agents never raises κ, so its value with every unplaced agent alone is a bound. Another is half the sum of
what each cluster could spare at best. A batch of branches is a count × B array of bit masks.
"""

from collections.abc import Iterator

import numpy as np

from decomposition.exact.subsets import pair_sums, tabulate, to_labels
from decomposition.problem import Problem

_BATCH = 4096
_NEVER = -1000  # outweighs any sum of promises, which is below N²


def fewest_links(problem: Problem) -> np.ndarray | None:
    """Optimal labels, or None if there is no decomposition."""
    search = _Search(problem)
    search.descend(np.zeros((problem.count, 1), np.uint16), 0)
    return None if search.winner is None else to_labels(search.winner, problem.agents)


class _Search:
    def __init__(self, problem: Problem) -> None:
        self.agents = problem.agents
        self.sets = tabulate(problem)
        adjacent = problem.graph.toarray() > 0
        self.unjoined_pairs = pair_sums(~adjacent).astype(np.int16)
        self.twins = [_earlier_twin(adjacent, problem.leads, agent) for agent in range(self.agents)]
        # promise[i][m]: the most of |C| × (agents out of C's reach) over clusters C whose members in 0..i are m.
        spared = np.where(
            self.sets.admissible, self.sets.size * (self.agents - self.sets.size[self.sets.reach]), _NEVER
        )
        self.promise = [spared.reshape(-1, 2 << agent).max(axis=0) for agent in range(self.agents)]
        self.kappa = -1
        self.winner: np.ndarray | None = None

    def descend(self, batch: np.ndarray, agent: int) -> None:
        """Search all ways to place `agent` and those after it, the most promising first."""
        batch = np.concatenate(list(self._place(batch, agent)), axis=1)
        hopeful = self.promise[agent][batch].sum(axis=0) >= 2 * (self.kappa + 1)
        batch = batch[:, hopeful & ((batch == 0).sum(axis=0) < self.agents - agent)]
        bound = self._bound(batch, unplaced=(1 << self.agents) - (2 << agent))
        order = np.argsort(-bound, kind="stable")
        for start in range(0, len(order), _BATCH):
            chosen = order[start : start + _BATCH]
            chosen = chosen[bound[chosen] > self.kappa]
            if not chosen.size:
                return
            if agent + 1 < self.agents:
                self.descend(batch[:, chosen], agent + 1)
            else:
                self.kappa, self.winner = int(bound[chosen[0]]), batch[:, chosen[0]]

    def _place(self, batch: np.ndarray, agent: int) -> Iterator[np.ndarray]:
        """The branches with `agent` in each cluster. Clusters open in order, and no agent precedes its twin."""
        for cluster in range(len(batch)):
            allowed = ~(batch[cluster + 1 :] & self.twins[agent]).any(axis=0)
            branches = batch[:, allowed & (batch[cluster - 1] > 0) if cluster else allowed]
            branches[cluster] |= 1 << agent
            yield branches

    def _bound(self, batch: np.ndarray, unplaced: int) -> np.ndarray:
        size, reach = self.sets.size[batch], self.sets.reach[batch]
        spared = self.sets.size[~reach & unplaced]
        for cluster in range(len(batch) - 1):
            spared[cluster + 1 :] += size[cluster] * (batch[cluster] & reach[cluster + 1 :] == 0)
        return self.unjoined_pairs[unplaced] + (size * spared).sum(axis=0, dtype=np.int16)


def _earlier_twin(adjacent: np.ndarray, leads: np.ndarray, agent: int) -> int:
    """The bit of the latest earlier agent that can trade places with `agent` and change nothing, or 0."""
    for other in reversed(range(agent)):
        if leads[other] == leads[agent] and not np.delete(adjacent[other] ^ adjacent[agent], [other, agent]).any():
            return 1 << other
    return 0
