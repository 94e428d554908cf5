"""The forces nearest to the wanted ones that meet every barrier, by Hildreth's method.

    minimize Σ |uᵢ − wantedᵢ|²    subject to    G u ≥ bound,  |uᵢ| ≤ limitᵢ

For multipliers λ ≥ 0 the best uᵢ is wantedᵢ + (Gᵀλ)ᵢ, shortened to its limit. The method sweeps over the rows, and
moves each λ until its own row holds. It starts from the last sample's λ, so a few sweeps are usually enough. If the
rows cannot all hold, λ grows until the agents push away from the danger with all the force that they have.
"""

import numpy as np

from formation.arrays import Array, Indices, Mask
from formation.safety.compiled import Record, Records, Vector, dot, get, helper, kernel, plus, put, scaled, within
from formation.safety.neighbours import SKIN, cover

UNKNOWN = np.dtype(
    [
        ("asked", float, 3),  # wanted + Gᵀλ
        ("force", float, 3),
        ("limit", float),
        ("moved", np.intp),  # the last sweep that changed it by more than the tolerance
        ("rows", np.intp),  # the first of its binding rows of the last solve, which are linked
    ]
)
SOLVED, INFEASIBLE, SEARCH_AGAIN = range(3)

_ROUNDS, _SWEEPS = 20, 10
"""Each round picks the rows that bind or are violated, and sweeps over those."""
_RELAXATION = 1.6
"""Successive over-relaxation, which converges below 2. In a crowd it saves over half of the sweeps."""
_ACCEPTED = 30
"""Tolerances by which an answer may miss a barrier at a single sample."""


@kernel
def solve(
    vehicles: Records,
    rows: Records,
    earlier: Records,
    period: float,
    unknowns: Records,
    working: Indices,
    safe: Array,
    changed: Mask,
) -> int:
    """Write the forces in N into `safe` (N, d), and whether they differ from the commands into `changed` (N,).

    `earlier` are the rows of the last solve. `unknowns` (N,) and `working`, as long as the rows, are room to work in.
    """
    for i in range(len(vehicles)):
        put(unknowns[i].asked, get(vehicles[i].wanted))
        put(unknowns[i].force, get(vehicles[i].wanted))
        unknowns[i].limit, unknowns[i].moved, unknowns[i].rows = vehicles[i].limit, 0, -1
    _recall(rows, earlier, unknowns)
    _converge(rows, unknowns, working)

    outcome = SOLVED
    for row in rows:
        if _shortfall(row, unknowns) > _ACCEPTED * row.tolerance:
            outcome = INFEASIBLE
            row.multiplier /= 2  # or it would grow from sample to sample, and take as long to come down
    for i in range(len(vehicles)):
        one, force = vehicles[i], get(unknowns[i].force)
        if cover(one, force) * 2 * period > SKIN * one.half_width:  # it could reach an agent that has no row
            outcome = SEARCH_AGAIN
        commanded = scaled(one.per_newton, get(one.command))
        changed[i] = force[0] != commanded[0] or force[1] != commanded[1] or force[2] != commanded[2]
        for axis in range(safe.shape[1]):
            safe[i, axis] = force[axis] / one.per_newton if changed[i] else one.command[axis]
    return outcome


@helper
def _recall(rows: Records, earlier: Records, unknowns: Records) -> None:
    """Start each row from the multiplier that it had, unless the wanted forces are safe as they are."""
    for index in range(len(earlier)):
        row = earlier[index]
        if row.multiplier > 0:
            row.link, unknowns[row.first].rows = unknowns[row.first].rows, index
    violated = False
    for row in rows:
        violated |= _shortfall(row, unknowns) > 1e-3 * row.tolerance
    for row in rows:
        index, row.multiplier = unknowns[row.first].rows if violated else -1, 0.0
        while index >= 0 and earlier[index].key != row.key:
            index = earlier[index].link
        if index >= 0:
            _push(row, unknowns, earlier[index].multiplier)


@helper
def _converge(rows: Records, unknowns: Records, working: Indices) -> None:
    for first in range(0, _ROUNDS * _SWEEPS, _SWEEPS):
        count, settled = 0, first > 0
        lenience = 1 + first / _SWEEPS  # the last digits of a large jam are slow to find, and do not matter
        for index in range(len(rows)):
            row = rows[index]
            shortfall = _shortfall(row, unknowns)
            if row.multiplier > 0 or shortfall > 1e-3 * row.tolerance:
                working[count], count = index, count + 1
                if first == 0 or abs(shortfall) > lenience * row.tolerance:
                    unknowns[row.first].moved, settled = first, False
        if settled:
            return
        for sweep in range(first, first + _SWEEPS):
            relaxation = _RELAXATION if sweep > 1 else 1.0  # a row on its own is then met exactly
            for k in range(count):
                row = rows[working[k]]
                a, b = unknowns[row.first], unknowns[row.second]
                if max(a.moved, b.moved) >= sweep - 1:
                    step = max(relaxation * _shortfall(row, unknowns) * row.compliance, -row.multiplier)
                    _push(row, unknowns, step)
                    if abs(step) > lenience * row.tolerance / 2:
                        a.moved = b.moved = sweep


@helper
def _shortfall(row: Record, unknowns: Records) -> float:
    first, second = get(unknowns[row.first].force), get(unknowns[row.second].force)
    return row.bound - dot(get(row.first_gradient), first) - dot(get(row.second_gradient), second)


@helper
def _push(row: Record, unknowns: Records, step: float) -> None:
    """Raise the row's multiplier by `step`."""
    row.multiplier += step
    _add(unknowns[row.first], step, get(row.first_gradient))
    _add(unknowns[row.second], step, get(row.second_gradient))


@helper
def _add(unknown: Record, step: float, gradient: Vector) -> None:
    asked = plus(get(unknown.asked), step, gradient)
    put(unknown.asked, asked)
    put(unknown.force, within(unknown.limit, asked))
