"""Regression on the paper's maneuver.

`computed` is by a separate dense implementation (SciPy's Riccati solver, DOP853 at rtol 1e-10); `printed` is from
arXiv 2008.06604. Our start and target are fitted to the printed costs.
"""

import numpy as np
import pytest
from scipy import linalg

from missions import run_mission
from missions.runner import prepare

FIRST, CUT, THIRD = (
    [[1, 2, 3, 4, 5, 6], [7, 8, 9], [10, 11, 12]],
    [[1], [2, 3, 4, 5, 6, 7, 8, 9, 10, 11], [12]],
    [[1, 2, 3, 4, 5, 6, 7], [8, 9], [10, 11, 12]],
)


def fly(settings, **overrides):
    return run_mission("paper", overrides={"controllers": {"it": settings}, **overrides})["it"]


@pytest.mark.parametrize(
    ("settings", "tolerance", "computed", "printed", "links", "clusters"),
    [
        ({"type": "lqr"}, 1e-5, (1269.171508, 435.401186), (1247.7575, 428.8475), 66, None),
        ({"type": "ren"}, 1e-5, (2130.716449, 1001.517015), (2176.9360, 983.9627), 66, None),
        ({"type": "hlqr"}, 1e-5, (1281.585872, 433.878865), (1259.7985, 426.9677), 48, FIRST),
        (
            {"type": "hlqr", "clusters": {"objective": "cut"}},
            1e-5,
            (1375.635956, 431.133978),
            (1347.0390, 431.6374),
            65,
            CUT,
        ),
        ({"type": "hlqr", "clusters": THIRD}, 1e-5, (1287.445451, 434.084624), (1267.7974, 442.4165), 66, THIRD),
        ({"type": "hrl"}, 1e-3, (1281.585872, 433.878865), (1259.7985, 426.9677), 48, FIRST),
        ({"type": "rl"}, 1e-3, (1269.171508, 435.401186), (1247.7601, 429.2707), 66, None),
    ],
)
def test_costs(settings, tolerance, computed, printed, links, clusters):
    run = fly(settings)
    assert (run.status, run.links, run.clusters) == ("ok", links, clusters)
    assert (run.J, run.J_u) == pytest.approx(computed, rel=tolerance)
    assert (run.J, run.J_u) == pytest.approx(printed, rel=0.025)
    assert run.learner == {"hrl": "adp", "rl": "identify"}.get(settings["type"])


def test_without_disturbance_the_cost_is_the_riccati_prediction():
    world = prepare("paper", ["lqr"]).world
    A, B = (linalg.block_diag(*part) for part in world.fleet.state_space())
    P = linalg.solve_continuous_are(A, B, np.kron(world.legs[0].cost.matrix.toarray(), np.eye(4)), np.eye(24))
    x0 = np.hstack([world.start - world.legs[0].points, np.zeros((12, 2))]).ravel()
    run = fly({"type": "lqr"}, disturbances=[], **{"waypoints.1.duration": 80, "simulation.step": 0.05})
    assert run.J == pytest.approx(x0 @ P @ x0, rel=1e-7)


@pytest.mark.parametrize("kind", ["hlqr", "hrl"])
def test_refinement_comes_within_half_a_permille_of_the_lqr_on_the_same_links(kind):
    run = fly({"type": kind, "refine": True})
    assert run.J == pytest.approx(1269.171508, rel=5e-4)
    assert run.links == 48
    assert not run.K[:12, 36:].any()
    assert not run.K[18:, :24].any()
