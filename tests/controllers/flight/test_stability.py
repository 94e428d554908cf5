import numpy as np
import pytest
from scipy import linalg

from controllers.flight import stability
from controllers.flight.forms import formation_gain
from controllers.flight.ren import ren_gain
from controllers.flight.stages import Stage, UnstableGain, model_gain, papers_gain, verified_gain
from missions.runner import prepare


def fleet_of(count, **agents):
    mission = {"agents": {"count": count, **agents}, "start": {"shape": "grid"}, "waypoints": [{"shape": "grid"}]}
    plan = prepare(mission, ["hlqr"], overrides={"controllers.hlqr.clusters.method": "heuristic"})
    return plan.world.fleet, Stage(plan.world.legs[0].cost, plan.controllers["hlqr"].decompositions[0].clusters)


@pytest.mark.parametrize("complete", [True, False])
def test_rens_law_is_its_formula(complete):
    cost = fleet_of(7)[1].cost
    a = 1 - np.eye(7) if complete else cost.graph.toarray()
    x, gain = np.random.default_rng(0).normal(size=(7, 4)), ren_gain(cost, complete)
    expected = [-sum(a[i, j] * (x[i, :2] - x[j, :2]) for j in range(7)) - cost.leaders[i] * x[i, :2] for i in range(7)]
    assert gain.control(x.ravel()) == pytest.approx(np.ravel(expected))
    assert -gain.K @ x.ravel() == pytest.approx(np.ravel(expected))
    assert gain.links == np.count_nonzero(a) / 2


@pytest.mark.parametrize("count", [30, 450])
def test_sampling_undamps_rens_law_when_c_falls_below_half_n_h(count):
    fleet, stage = fleet_of(count, damping=0.5)
    model, gain, limit = fleet.state_space(), ren_gain(stage.cost, True), 2 * 0.5 / count
    assert stability.is_stable(*model, gain, 0.9 * limit)
    assert not stability.is_stable(*model, gain, 1.1 * limit)
    assert "graph: formation" in stability.instability(*model, gain, 1.1 * limit)


@pytest.mark.parametrize("exact", [True, False])
def test_light_agents_need_a_short_period(monkeypatch, exact):
    monkeypatch.setattr("controllers.stability._FEW_STATES", 160 if exact else 0)
    fleet, stage = fleet_of(25, mass=0.033, damping=0.01)
    model, gain = fleet.state_space(), model_gain(fleet, stage, None, [])
    A, B = (linalg.block_diag(*part) for part in model)

    def radius(period):
        held = linalg.expm(np.block([[A, B], [np.zeros((50, 150))]]) * period)[:100]
        return np.abs(np.linalg.eigvals(held[:, :100] - held[:, 100:] @ gain.K)).max()

    for period in (0.005, 0.01, 0.03, 0.1):
        assert stability.is_stable(*model, gain, period) == (radius(period) < 1)
    assert radius(stability.working_period(*model, gain, 0.1)) < 1 < radius(0.1)


@pytest.mark.parametrize("papers", [True, False])
def test_a_large_loop_is_judged_rightly_within_a_hundredth_of_the_period_that_upsets_it(monkeypatch, papers):
    fleet, stage = fleet_of(30, mass=[0.03, *np.geomspace(0.1, 5, 29).tolist()], damping=0.02)
    model, gain = fleet.state_space(), model_gain(fleet, stage, None, [])
    stable, unstable = 1e-4, 1.0
    while unstable > 1.002 * stable:
        middle = (stable * unstable) ** 0.5
        stable, unstable = (middle, unstable) if stability.is_stable(*model, gain, middle) else (stable, middle)
    monkeypatch.setattr("controllers.stability._FEW_STATES", 0)
    monkeypatch.setattr("controllers.stability.DENSE_STATES", 0)
    assert stability.is_stable(*model, gain, 0.99 * stable, papers)
    assert not stability.is_stable(*model, gain, 1.01 * unstable, papers)


@pytest.mark.parametrize("period", [None, 0.01])
def test_one_slowly_unstable_agent_among_five_hundred_is_found(period):
    model, stiffness = fleet_of(500, damping=1)[0].state_space(), np.ones(500)
    for last, stable in ((0.1, True), (-0.05, False)):
        stiffness[-1] = last
        gain = formation_gain(np.kron(np.diag(stiffness), np.eye(2, 4)), 2)
        assert stability.verdict(*model, gain, period) is stable


def test_a_gain_must_be_stable_on_every_model_that_is_given():
    fleet, stage = fleet_of(12)
    (A, B), lighter = fleet.state_space(), fleet_of(12, mass=0.01, damping=0.01)[0].state_space()
    assert verified_gain(A, B, stage, 0.05, []).K == pytest.approx(model_gain(fleet, stage, None, []).K)
    with pytest.raises(UnstableGain, match=r"unstable at a control period of 0\.05 s\. Set simulation\.control_period"):
        verified_gain(A, B, stage, 0.05, [], also=[lighter])


@pytest.mark.parametrize(("coupling", "kept"), [(1e-8, False), (1e-3, True)])
def test_only_a_coupling_of_the_axes_that_is_rounding_is_dropped(coupling, kept):
    fleet, stage = fleet_of(12, mass=2)
    A, B = fleet.state_space()
    B[:, 2, 1] = B[:, 3, 0] = coupling
    K = verified_gain(A, B, stage, None, []).K
    assert K[::2, 1::2].any() == kept
    assert K == pytest.approx(papers_gain(A, B, stage).K, abs=1e-6)
