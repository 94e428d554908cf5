"""The quadratic program over some of the conditions: how it is built, and how OSQP solves it.

    minimize Σ wᵢ Δuᵢᵀ Mᵢ⁻¹ Δuᵢ    subject to the barriers and the force limits

In this measure the change is what contact would do: equal and opposite forces, which move the lighter body more.
The unknowns are xᵢ = √wᵢ Mᵢ^−½ Δuᵢ and all rows have unit length, whatever the masses.
"""

import signal
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from formation.arrays import Array, Indices, Mask, lengths
from formation.safety.barriers import Barriers
from formation.safety.limits import Octagons
from formation.safety.vehicles import times

_SHORTFALL_COST = 1000.0
"""The weight on missing a barrier of a braking agent, against 1 on the change of force."""
_SETTINGS = {
    "verbose": False,
    "scaling": 0,
    "rho": 2.0,
    "adaptive_rho": 1,  # by the count of iterations, never by the clock, so that runs repeat
    "adaptive_rho_interval": 50,
    "eps_rel": 0.0,
    "check_dualgap": False,
    "check_termination": 5,
    "max_iter": 2000,
}


@dataclass(frozen=True, eq=False)
class Request:
    """What the agents ask of one sample's program."""

    force: Array
    """(N, 2), within the limits."""
    slack: Array
    """Of every barrier under that force."""
    priority: Array
    """w, (N,)."""
    limits: Octagons
    braking: Mask
    """The agents (N,) whose barriers may be missed, at a cost."""


@dataclass(frozen=True, eq=False)
class Program:
    """minimize |x|² subject to lower ≤ A x ≤ upper. The rows are the barriers, then the sides of the limits."""

    agents: Indices
    to_force: Array
    """(K, 2, 2): Δu = to_force x for each of the agents."""
    from_force: Array
    """Its inverse."""
    sides: tuple[Indices, Indices]
    """The agent and the side of each row of the limits."""
    A: sparse.csc_matrix
    lower: Array
    upper: Array
    tolerance: float


@dataclass(frozen=True, eq=False)
class Solution:
    change: Array | None
    """Δu (K, 2) of the program's agents; None if there is no solution."""
    duals: Array
    """Per row. If there is no solution, they are nonzero on rows that contradict each other."""


def build(barriers: Barriers, request: Request, rows: Indices, sides: Mask) -> Program:
    """The least change that meets the barriers `rows`, and those `sides` (N, 4) that belong to their agents."""
    first, second, limits = barriers.gaps.first[rows], barriers.gaps.second[rows], request.limits
    paired = np.flatnonzero(second < len(sides))
    row, agent = np.append(np.arange(len(rows)), paired), np.append(first, second[paired])
    gradients = barriers.gradient(rows[row], agent)
    gradients[len(rows) :] *= -1

    involved = np.bincount(agent, minlength=len(sides)) > 0
    limited, side = np.nonzero(sides & involved[:, None])
    room, used = limits.room[limited], limits.along(request.force)[limited, side]
    row, agent = np.append(row, len(rows) + np.arange(len(side))), np.append(agent, limited)
    lower = np.append(-request.slack[rows], -room - used)
    upper = np.append(np.full(len(rows), np.inf), room - used)

    agents, column = np.flatnonzero(involved), (involved.cumsum() - 1)[agent]
    scale, vehicles = np.sqrt(request.priority[agents])[:, None, None], barriers.vehicles
    to_force, from_force = vehicles.mass_root[agents] / scale, vehicles.inverse_root[agents] * scale
    entries = times(to_force.take(column, axis=0), np.vstack([gradients, limits.normals[limited, side]]))
    size = np.sqrt(np.bincount(row, lengths(entries) ** 2))
    soft = np.flatnonzero(request.braking[first] | np.append(request.braking, False)[second])
    values = np.append(entries / size[row, None], np.full(len(soft), _SHORTFALL_COST**-0.5))
    columns = np.append(2 * column[:, None] + (0, 1), 2 * len(agents) + np.arange(len(soft)))
    A = _by_columns(values, np.append(row.repeat(2), soft), columns, len(size))
    tolerance = float((barriers.tolerance[rows] / size[: len(rows)]).min())
    return Program(agents, to_force, from_force, (limited, side), A, lower / size, upper / size, tolerance)


def solve(program: Program, change: Array, duals: Array) -> Solution:
    """Start from an earlier Δu (K, 2) and earlier duals."""
    import osqp  # slow to import, and most missions do without

    start = np.zeros(program.A.shape[1])
    identity, solver = _identity(len(start)), osqp.OSQP(algebra="builtin")
    solver.setup(identity, start, program.A, program.lower, program.upper, eps_abs=program.tolerance, **_SETTINGS)
    start[: change.size] = times(program.from_force, change).ravel()
    solver.warm_start(start, duals)
    while (result := solver.solve(raise_error=False)).info.status == "interrupted":
        signal.raise_signal(signal.SIGINT)  # OSQP takes Ctrl-C for itself while it runs: hand it on
    if "infeasible" in result.info.status:
        return Solution(None, result.prim_inf_cert)
    return Solution(times(program.to_force, result.x[: change.size].reshape(-1, 2)), result.y)


def _by_columns(values: Array, rows: Indices, columns: Indices, height: int) -> sparse.csc_matrix:
    """Laid out directly: SciPy's conversion from coordinates takes longer than a typical solve."""
    order = (columns * height + rows).argsort()
    starts = np.append(0, np.bincount(columns).cumsum()).astype(np.int32)
    return sparse.csc_matrix((values[order], rows[order].astype(np.int32), starts), shape=(height, len(starts) - 1))


@lru_cache(maxsize=128)
def _identity(size: int) -> sparse.csc_matrix:
    return sparse.identity(size, format="csc")
