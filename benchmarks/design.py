"""The hierarchical design beside python-control's LQR, and what refinement gains, on a 15 × 15 grid.

The work differs: python-control (with slycot) finds the optimal gain, and we one whose expected gap is printed.
"""

from collections.abc import Iterator

import control
import numpy as np
import slycot  # noqa: F401 - without it python-control would take SciPy's slower solver
from scipy import linalg

from benchmarks.measure import Row, report, timed
from controllers.flight.forms import maneuvers
from controllers.flight.stages import Stage, model_gain
from learning.riccati import Lyapunov
from missions.runner import prepare

GRID = {"graph": {"grid": [15, 15]}, "start": {"shape": "grid"}, "waypoints": [{"shape": "grid"}]}


def grid() -> Iterator[Row]:
    plan, planning = timed(lambda: prepare(GRID, ["hlqr"]))
    fleet, cost, clusters = (
        plan.world.fleet,
        plan.world.legs[0].cost,
        plan.controllers["hlqr"].decompositions[0].clusters,
    )
    A, B = (linalg.block_diag(*part) for part in fleet.state_space())
    Q = Stage(cost).objective.Q.toarray()

    def design(clusters: tuple | None, refine: bool, repeats: int = 1) -> tuple:
        return timed(lambda: model_gain(fleet, Stage(cost, clusters, refine=refine), None, []), repeats)

    (_, P, _), theirs = timed(lambda: control.lqr(A, B, Q, np.eye(B.shape[1]), method="slycot"))
    (paper, ours), (refined, refining) = design(clusters, False, 5), design(clusters, True)
    yield "225 agents: python-control's lqr, seconds", theirs
    yield "  our lqr", design(None, False)[1]
    yield "  our hlqr", ours
    yield "  reading the mission, placing its leaders and decomposing it", planning
    yield "  refining hlqr's gain", refining
    yield "hlqr's design: times faster than python-control", theirs / ours, ">=", 50

    flown = (Lyapunov(A - B @ gain.K).cost(Q + gain.K.T @ gain.K) for gain in (paper, refined))
    before, after = ([np.vdot(P_K, part) / np.vdot(P, part) - 1 for part in maneuvers(225, 2)] for P_K in flown)
    yield f"refinement: expected gap from {before[0]:.3%} to {after[0]:.4%}, a factor of", before[0] / after[0], ">=", 5
    yield f"  a translation's gap from {before[1]:z.4%} to {after[1]:z.4%}, a rise of", after[1] - before[1], "<=", 1e-9


def main() -> int:
    return report(grid)
