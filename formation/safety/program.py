"""The quadratic program over some of the barriers: how it is built, and how OSQP solves it.

    minimize Σ wᵢ Δuᵢᵀ Mᵢ⁻¹ Δuᵢ    subject to the barriers, and each force inside an octagon within its limit

In this measure the change is what contact would do: equal and opposite forces, which move the lighter body more.
The unknowns are xᵢ = √wᵢ Mᵢ^−½ Δuᵢ and all rows have unit length, whatever the masses.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from formation.arrays import Array, Indices, lengths
from formation.safety.barriers import Barriers

_SIDES = 8
LIMIT_ROWS = _SIDES // 2
_SHORTFALL_COST = 1000.0
"""The weight on missing a barrier that cannot be met, against 1 on the change of force."""
SETTINGS = {
    "verbose": False,
    "scaling": 0,
    "rho": 3.0,
    "eps_rel": 0.0,
    "check_dualgap": False,
    "check_termination": 10,
    "adaptive_rho": 1,  # by the count of iterations, never by the clock, so that runs repeat
    "adaptive_rho_interval": 50,
    "max_iter": 2000,
}


@dataclass(frozen=True, eq=False)
class Program:
    """minimize |x|² subject to lower ≤ A x ≤ upper. The barriers are the first rows, then four for each limit."""

    agents: Indices
    to_force: Array
    """(K, 2, 2): Δu = to_force x for each of the agents."""
    A: sparse.csc_matrix
    lower: Array
    upper: Array
    tolerance: float


def build(barriers: Barriers, rows: Indices, force: Array, weight: Array, soft: np.ndarray) -> Program:
    """The least change to `force` (N, 2) that meets the barriers `rows`. Those marked `soft` may be missed, at a cost."""
    fleet, gaps = barriers.vehicles.fleet, barriers.gaps
    paired = np.flatnonzero(gaps.second[rows] < len(fleet))
    row = np.concatenate([np.arange(len(rows)), paired])
    agent = np.concatenate([gaps.first[rows], gaps.second[rows[paired]]])
    agents, column = np.unique(agent, return_inverse=True)
    to_force = barriers.vehicles.mass_root[agents] / np.sqrt(weight[agents])[:, None, None]
    entries = np.einsum("ri,rij->rj", barriers.gradient(rows[row], agent), to_force[column])
    entries[len(rows) :] *= -1
    lower, upper = -barriers.slack(force)[rows], np.full(len(rows), np.inf)

    if fleet.max_force is not None:
        # A corner of the octagon points along the force, so a force at its limit may stay there.
        angle = np.arctan2(force[agents, 1], force[agents, 0])[:, None] + np.arange(1, _SIDES, 2) * math.pi / _SIDES
        normals = np.stack([np.cos(angle), np.sin(angle)], axis=2)
        room, used = fleet.max_force[agents, None] * math.cos(math.pi / _SIDES), normals @ force[agents, :, None]
        entries = np.vstack([entries, (normals @ to_force).reshape(-1, 2)])
        row = np.concatenate([row, len(rows) + np.arange(angle.size)])
        column = np.concatenate([column, np.arange(len(agents)).repeat(LIMIT_ROWS)])
        lower, upper = np.append(lower, -room - used[..., 0]), np.append(upper, room - used[..., 0])

    size = np.sqrt(np.bincount(row, lengths(entries) ** 2))
    missed = np.flatnonzero(soft)
    values = np.append(entries / size[row, None], np.full(len(missed), _SHORTFALL_COST**-0.5))
    columns = np.append(2 * column[:, None] + (0, 1), 2 * len(agents) + np.arange(len(missed)))
    A = sparse.csc_matrix((values, (np.append(row.repeat(2), missed), columns)))
    tolerance = float((barriers.tolerance[rows] / size[: len(rows)]).min())
    return Program(agents, to_force, A, lower / size, upper / size, tolerance)


@dataclass(frozen=True, eq=False)
class Solution:
    change: Array
    """Δu (K, 2) of the program's agents; zero if the program has no solution."""
    duals: Array
    """Per row. If the program has no solution, they are nonzero on rows that contradict each other."""
    possible: bool


def solve(program: Program, change: Array, duals: Array) -> Solution:
    """Start from an earlier Δu (K, 2) and earlier duals."""
    import osqp  # slow to import, and most missions do without

    size = program.A.shape[1]
    identity = sparse.csc_matrix((np.ones(size), np.arange(size), np.arange(size + 1)))
    solver = osqp.OSQP(algebra="builtin")
    solver.setup(
        identity, np.zeros(size), program.A, program.lower, program.upper, eps_abs=program.tolerance, **SETTINGS
    )
    start = np.zeros(size)
    start[: change.size] = np.linalg.solve(program.to_force, change[..., None]).ravel()
    solver.warm_start(start, duals)
    result = solver.solve(raise_error=False)
    if "infeasible" in result.info.status:
        return Solution(np.zeros_like(change), result.prim_inf_cert, possible=False)
    return Solution((program.to_force @ result.x[: change.size].reshape(-1, 2, 1))[..., 0], result.y, possible=True)
