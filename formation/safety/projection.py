"""The nearest forces that meet every barrier, from programs over just the barriers that matter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from formation.agents import saturate
from formation.arrays import Array, Indices, Mask
from formation.safety.barriers import Barriers
from formation.safety.program import LIMIT_ROWS, build, solve

_CLOSE = 40
"""A barrier enters the program if the last sample's change would meet it by less than this many tolerances."""
_ACCEPTED = 3
"""Tolerances by which an answer may miss a barrier."""


@dataclass(frozen=True, eq=False)
class Projected:
    force: Array
    """(N, 2)."""
    blocked: Mask
    """The agents (N,) that a barrier holds back."""
    braking: Mask
    """The agents (N,) for which no safe force was found."""


class Projection:
    """Each sample starts from the answer to the one before."""

    def __init__(self, count: int) -> None:
        self._change = np.zeros((count, 2))
        self._limit_duals = np.zeros((count, LIMIT_ROWS))
        self._keys: Indices = np.empty(0, np.intp)
        self._duals: Array = np.empty(0)

    def nearest(self, barriers: Barriers, wanted: Array, weight: Array, brake: Callable[[], Array]) -> Projected:
        """If no force is safe for a group of agents, they `brake`, as nearly as keeps their shortfalls least."""
        gaps, nobody = barriers.gaps, np.zeros(len(wanted), bool)
        slack = barriers.slack(wanted)
        if not (slack < 0).any():
            self._change[:], self._limit_duals[:], self._keys = 0, 0, self._keys[:0]
            return Projected(wanted, nobody, nobody)
        duals = np.zeros(len(slack))
        place = gaps.key.searchsorted(self._keys).clip(max=len(slack) - 1)
        known = gaps.key[place] == self._keys
        duals[place[known]] = self._duals[: len(known)][known]
        chosen = (duals < 0) | (barriers.slack(wanted + self._change) < _CLOSE * barriers.tolerance)
        chosen[slack.argmin()] = True
        braking = nobody
        while True:  # every round adds a barrier or a braking agent
            rows = np.flatnonzero(chosen)
            force, blocked, conflict = self._round(barriers, rows, wanted, weight, braking, duals)
            slack = barriers.slack(force) / barriers.tolerance
            if not conflict.any():
                conflict = chosen & (slack < -_ACCEPTED)
                if (~chosen & (slack < -1)).any():
                    chosen |= slack < _CLOSE
                    continue
            if not (conflict & ~braking[gaps.first]).any():
                break
            braking = braking | _group(barriers, rows, gaps.first[conflict])
            wanted = np.where(braking[:, None], brake(), wanted)
            duals[braking[gaps.first]], self._change[braking], self._limit_duals[braking] = 0, 0, 0
        self._keys, self._duals = gaps.key[duals < 0], duals[duals < 0]
        return Projected(force, blocked, braking)

    def _round(
        self, barriers: Barriers, rows: Indices, wanted: Array, weight: Array, braking: Mask, duals: Array
    ) -> tuple[Array, Mask, Mask]:
        """Solve one program and update `duals`. Returns the forces, who is blocked, and the barriers in conflict."""
        gaps, limit = barriers.gaps, barriers.vehicles.fleet.max_force
        soft = np.append(braking, False)
        program = build(barriers, rows, wanted, weight, soft[gaps.first[rows]] | soft[gaps.second[rows]])
        agents = program.agents
        start = duals[rows] if limit is None else np.append(duals[rows], self._limit_duals[agents])
        solution = solve(program, self._change[agents], start)
        pressing, blocked = np.zeros(len(duals), bool), np.zeros(len(soft), bool)
        if not solution.possible:
            blame = np.abs(solution.duals[: len(rows)])
            pressing[rows] = blame >= 0.01 * blame.max()
            return wanted, blocked[:-1], pressing
        pressing[rows] = solution.duals[: len(rows)] < -1e-6 * program.tolerance
        duals[rows] = solution.duals[: len(rows)] * pressing[rows]
        blocked[gaps.first[pressing]] = blocked[gaps.second[pressing]] = True
        self._change[:], self._limit_duals[:] = 0, 0
        self._change[agents] = solution.change
        if limit is not None:
            self._limit_duals[agents] = solution.duals[len(rows) :].reshape(-1, LIMIT_ROWS)
        force = np.where(blocked[:-1, None], saturate(wanted + self._change, limit), wanted)
        return force, blocked[:-1], np.zeros_like(pressing)


def _group(barriers: Barriers, rows: Indices, agents: Indices) -> Mask:
    """The `agents`, and all that the barriers `rows` tie to them."""
    count, first, second = len(barriers.unforced), barriers.gaps.first[rows], barriers.gaps.second[rows]
    ties = sparse.csr_array((np.ones(len(rows)), (first, np.where(second < count, second, first))), (count, count))
    labels = connected_components(ties, directed=False)[1]
    return np.isin(labels, labels[agents])
