"""Three dimensions through the whole product, against Riccati's equation and against the plane."""

import numpy as np
import pytest
from scipy import linalg

from missions import load_results, run_mission, run_sweep
from missions.viewer.sources.recorded import Recorded

RANDOM = np.random.default_rng(3)
ROOTS = RANDOM.normal(0, 0.4, (2, 4, 3, 3))
MASS, DAMPING = ROOTS @ ROOTS.mT + np.multiply.outer([1, 0.3], np.eye(3))[:, None]
START, END = RANDOM.normal(0, 2, (2, 4, 3))
FULL = {
    "dimensions": 3,
    "agents": {"mass": MASS, "damping": DAMPING},
    "graph": "line",
    "leaders": [1, 4],
    "start": {"points": START},
    "waypoints": [{"points": END, "duration": 25}],
    "simulation": {"step": 0.05},
}


def test_with_full_matrices_the_lqrs_cost_is_that_of_riccatis_equation():
    inverse = np.linalg.inv(MASS)
    A = linalg.block_diag(
        *(np.block([[np.zeros((3, 3)), np.eye(3)], [np.zeros((3, 3)), -a]]) for a in inverse @ DAMPING)
    )
    B = linalg.block_diag(*(np.vstack([np.zeros((3, 3)), b]) for b in inverse))
    laplacian_and_leaders = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    P = linalg.solve_continuous_are(A, B, np.kron(laplacian_and_leaders, np.eye(6)), np.eye(12))
    x0 = np.hstack([START - END, np.zeros((4, 3))]).ravel()
    run = run_mission(FULL, controllers=["lqr"])["lqr"]
    assert run.J == pytest.approx(x0 @ P @ x0, rel=1e-5)
    assert run.K == pytest.approx(B.T @ P, abs=1e-8)


@pytest.mark.parametrize("learner", ["adp", "identify"])
def test_with_full_matrices_hrl_learns_hlqrs_cost(learner):
    mission = FULL | {"waypoints": [{"points": END, "duration": 8}], "simulation": {}}
    results = run_mission(mission | {"controllers": {"hlqr": {}, "hrl": {"learner": learner}}})
    assert results.ok
    assert results["hrl"].J == pytest.approx(results["hlqr"].J, rel=1e-3)


def restated(z):
    """One mission in the plane (z is empty) or at a height in space."""
    level = [0] * len(z)
    return {
        "dimensions": 2 + len(z),
        "agents": {"count": 6, "mass": [1, 2, [1, 3, *[5] * len(z)], 1, 2, 1], "damping": {"uniform": [0.2, 1]}},
        "leaders": {"count": 2},
        "start": {"shape": "grid", "center": [0, 0, *z]},
        "waypoints": [{"shape": "circle", "center": [3, 1, *z], "heading": 20, "assign": "nearest", "duration": 3}],
        "disturbances": [{"type": "sine", "amplitude": [0.2, 0.1, *level]}],
        "events": [
            {"at": 0.5, "agents": [2], "shove": [1, 0, *level]},
            {"at": 1, "agents": [1], "mass": 4},
            {"at": 1.5, "switch": "hlqr", "run": "ren"},
        ],
        "network": {"delay": 0.04, "loss": 0.1},
        "simulation": {"step": 0.02},
        "controllers": ["lqr", "ren", "hlqr"],
    }


def test_a_planar_mission_restated_in_space_costs_the_same():
    flat, spatial = (run_mission(restated(z)) for z in ([], [1.5]))
    for one, other in zip(flat.runs, spatial.runs, strict=True):
        assert (other.J, other.J_u, other.min_separation) == pytest.approx((one.J, one.J_u, one.min_separation), 1e-9)
        assert (other.status, other.links, other.network) == ("ok", one.links, one.network)
        assert other.trajectory.q[..., 2] == pytest.approx(1.5)


def test_a_flight_in_space_with_everything_is_saved_and_repeats(tmp_path):
    mission = restated([1]) | {
        "sensors": {"position_noise": 0.002},
        "disturbances": [{"type": "gust", "amplitude": [0.01, 0.01, 0.02]}],
        "waypoints": [{"shape": "sphere", "center": [1, 0, 3], "tolerance": 0.2}],
        "controllers": ["hlqr"],
    }
    mission["events"] = [mission["events"][0], {"at": 2, "goto": [0, 1, 5]}]
    run_mission(mission).save(tmp_path / "a", plots=None)
    run = load_results(tmp_path / "a")["hlqr"]
    assert (run.status, run.K.shape) == ("ok", (18, 36))
    assert run.trajectory.q[-1].mean(axis=0) == pytest.approx([0, 1, 5], abs=0.2)
    assert run_mission(tmp_path / "a" / "mission.yaml")["hlqr"].J == run.J
    saved = {"controllers": {"old": {"type": "saved", "file": tmp_path / "a" / "hlqr.npz"}}}
    assert run_mission(mission | saved)["old"].J == pytest.approx(run.J, rel=1e-9)


def test_a_sweep_over_a_followed_flight_in_space_gives_each_runs_own_cost(tmp_path):
    run_mission(FULL | {"waypoints": [{"points": END, "duration": 2}]}, controllers=["lqr"]).save(tmp_path, plots=None)
    mission = FULL | {
        "waypoints": [{"follow": tmp_path / "lqr.npz", "duration": 2}],
        "disturbances": [{"type": "gust", "amplitude": [0, 0, 1], "measured": False}],
        "controllers": ["hlqr"],
    }
    costs = [case["J"] for case in run_sweep(mission, seeds=2).cases]
    assert costs == [run_mission(mission, seed=seed)["hlqr"].J for seed in (0, 1)]
    assert costs[0] != costs[1]


def test_a_followed_flight_in_space_is_replayed_without_its_file(tmp_path):
    t = np.linspace(0, 2, 9)
    np.savez(tmp_path / "show.npz", t=t, q=START + np.multiply.outer(1 - np.cos(np.pi * t / 2), END - START) / 2)
    results = run_mission(FULL | {"waypoints": [{"follow": tmp_path / "show.npz"}]}, controllers=["lqr"])
    results.save(tmp_path / "run", plots=None)
    (tmp_path / "show.npz").unlink()
    replay = Recorded(tmp_path / "run")
    replay.seek(1)
    assert replay.scene(True).panes[0].q == pytest.approx((START + END) / 2, abs=0.05)
