import numpy as np
import pytest
from scipy import linalg

from controllers.flight.gaps import Optimum, papers_gaps
from controllers.flight.stages import papers_gain
from missions import run_mission
from missions.runner import prepare
from missions.runner.laws import stages_of


def mission(count, spread=1, **keys):
    return {
        "agents": {"count": count, "mass": (spread ** np.random.default_rng(0).uniform(size=count)).tolist()},
        "start": {"shape": "grid"},
        "waypoints": [{"shape": "grid", "center": [1, 0], "duration": 0.2}],
    } | keys


@pytest.mark.parametrize(
    ("keys", "settings", "words"),
    [
        ({}, {}, "it is a single cluster: all 66 pairs of agents communicate. Add `hops: 1`"),
        ({"leaders": {"count": 2}}, {}, "its 2 clusters all touch"),
        ({"graph": "ring"}, {"hops": 6}, "within 6 hops of every other: all 66 pairs"),
        ({"graph": "complete"}, {}, "Use a graph with fewer edges"),
    ],
)
def test_a_hierarchy_that_saves_no_links_says_why(keys, settings, words):
    results = run_mission(mission(12, controllers={"lqr": {}, "hlqr": settings}, **keys))
    assert words in results["hlqr"].notes[0]
    assert not results["lqr"].notes


def test_unlike_masses_bring_a_note_that_names_refine():
    laws = {"hlqr": {}, "refined": {"type": "hlqr", "refine": True}, "local": {"type": "hlqr", "hops": 1}}
    unlike, alike = (run_mission(mission(36, spread, controllers=laws)) for spread in (100, 1))
    assert "far from optimal" in unlike["hlqr"].notes[0] and "`refine: true`" in unlike["hlqr"].notes[0]
    assert not (unlike["refined"].notes or unlike["local"].notes or alike["hlqr"].notes)


@pytest.mark.parametrize(("count", "tolerance"), [(25, 1e-6), (100, 0.5)])
def test_the_gaps_are_exact_for_a_small_fleet_and_near_for_a_larger(count, tolerance):
    plan = prepare(mission(count, 100), ["hlqr"])
    planned, model = plan.controllers["hlqr"], plan.world.fleet.state_space()
    stage = stages_of(planned, plan.world)[0]
    gain, optimum = papers_gain(*model, stage), Optimum(*model, stage)
    A, B = (linalg.block_diag(*part) for part in model)
    P = linalg.solve_continuous_lyapunov((A - B @ gain.K).T, -(stage.objective.Q + gain.K.T @ gain.K))
    move, best = np.tile([1, 0, 0, 0], count), optimum.solution.P
    exact = [np.trace(P) / np.trace(best) - 1, move @ P @ move / (move @ best @ move) - 1]
    assert papers_gaps(*model, stage.cost, planned.decompositions[0]) == pytest.approx(exact, rel=tolerance)


def test_hops_are_not_blamed_for_the_links_of_the_gain_that_flew_in_their_place():
    run = run_mission(mission(12, controllers={"hlqr": {"hops": 1}}, simulation={"control_period": 0.9}))["hlqr"]
    assert (run.links, "the paper's gain flew" in run.notes[0]) == (66, True)
    assert not any("within 1 hops" in note for note in run.notes)
