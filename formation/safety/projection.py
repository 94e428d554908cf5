"""The nearest forces that meet every barrier, from programs over just the conditions that matter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from formation.agents import saturate
from formation.arrays import Array, Indices, Mask
from formation.safety.barriers import Barriers
from formation.safety.limits import octagons
from formation.safety.program import Request, build, solve

_CLOSE, _CLOSE_TO_LIMIT = 8, 0.7
"""A barrier enters the program if it is met by less than this many tolerances; a limit, if this share of it is used."""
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
    """Each sample starts from the answer to the one before, and every answer is checked against all barriers."""

    def __init__(self, count: int) -> None:
        self._change, self._limit_duals = np.zeros((count, 2)), np.zeros((count, 4))
        self._keys: Indices = np.empty(0, np.intp)
        self._duals: Array = np.empty(0)

    def nearest(self, barriers: Barriers, wanted: Array, priority: Array, brake: Callable[[], Array]) -> Projected:
        """If no force is safe for a group of agents, they ask to `brake` instead, and miss their barriers least."""
        gaps, limit, braking = barriers.gaps, barriers.vehicles.fleet.max_force, np.zeros(len(wanted), bool)
        slack = barriers.slack(wanted)
        if not (slack < 0).any():
            self._change[:], self._limit_duals[:], self._keys, self._duals = 0, 0, self._keys[:0], self._duals[:0]
            return Projected(wanted, braking, braking)
        self._recall(gaps.key)
        request = Request(wanted, slack, priority, octagons(wanted, limit), braking)
        chosen = (self._duals < 0) | (barriers.slack(wanted + self._change) < _CLOSE * barriers.tolerance)
        chosen[slack.argmin()] = True
        sides = request.limits.nearing(wanted + self._change, _CLOSE_TO_LIMIT)
        while True:  # every round adds a barrier, a side or a braking agent
            conflict = self._solve(barriers, request, np.flatnonzero(chosen), sides)
            blocked = _involved(barriers, self._duals < 0)
            asked = request.force + self._change
            force = np.where(blocked[:, None], saturate(asked, limit), request.force)
            if not conflict.any():
                slack = barriers.slack(force) / barriers.tolerance
                overlooked = (~chosen & (slack < -1)).any() or (~sides & request.limits.nearing(asked, 1.001)).any()
                if overlooked and (slack < -1).any():
                    chosen, sides = chosen | (slack < _CLOSE), sides | request.limits.nearing(asked, _CLOSE_TO_LIMIT)
                    continue
                conflict = slack < -_ACCEPTED
            if not (stranded := _group(barriers, chosen, conflict) & ~braking).any():
                return Projected(force, blocked, braking)
            braking = braking | stranded
            wanted = np.where(braking[:, None], brake(), wanted)
            request = Request(wanted, barriers.slack(wanted), priority, octagons(wanted, limit), braking)
            sides |= stranded[:, None] & (limit is not None)
            self._duals[stranded[gaps.first]], self._change[stranded], self._limit_duals[stranded] = 0, 0, 0

    def _recall(self, keys: Indices) -> None:
        """Carry the duals over to this sample's gaps."""
        active = self._duals < 0
        place = keys.searchsorted(self._keys[active]).clip(max=len(keys) - 1)
        known, duals = keys[place] == self._keys[active], np.zeros(len(keys))
        duals[place[known]] = self._duals[active][known]
        self._keys, self._duals = keys, duals

    def _solve(self, barriers: Barriers, request: Request, rows: Indices, sides: Mask) -> Mask:
        """Update the change and the duals by one program. Returns the barriers that it found in conflict."""
        program = build(barriers, request, rows, sides)
        start = np.append(self._duals[rows], self._limit_duals[program.sides])
        solution = solve(program, self._change[program.agents], start)
        duals, conflict = solution.duals[: len(rows)], np.zeros(len(self._duals), bool)
        if solution.change is None:
            conflict[rows] = np.abs(duals) >= 0.01 * np.abs(duals).max()
        else:
            self._change[:], self._limit_duals[:] = 0, 0
            self._change[program.agents] = solution.change
            self._limit_duals[program.sides] = solution.duals[len(rows) :]
            self._duals[rows] = duals * (duals < -1e-6 * program.tolerance)
        return conflict


def _involved(barriers: Barriers, rows: Mask) -> Mask:
    """The agents (N,) on either side of these barriers."""
    both = np.append(barriers.gaps.first[rows], barriers.gaps.second[rows])
    return np.bincount(both, minlength=len(barriers.unforced) + 1)[:-1] > 0


def _group(barriers: Barriers, chosen: Mask, conflict: Mask) -> Mask:
    """The agents (N,) of the barriers in `conflict`, and all that the `chosen` barriers tie to them."""
    agents = _involved(barriers, conflict)
    if not agents.any():
        return agents
    paired = chosen & (barriers.gaps.second < len(agents))
    ends = (barriers.gaps.first[paired], barriers.gaps.second[paired])
    labels = connected_components(sparse.csr_array((np.ones(paired.sum()), ends), (len(agents),) * 2), directed=False)[
        1
    ]
    return np.isin(labels, labels[agents])
