import pickle
import sys
from functools import partial

import numpy as np
import pytest
from scipy import sparse

from missions import InputError, run_mission
from missions.runner.plugins import factories, read_plugins

MISSION = {
    "agents": {"count": 4, "max_force": 9},
    "leaders": [1],
    "graph": "line",
    "weights": {"effort": 3},
    "start": {"shape": "grid"},
    "waypoints": [{"shape": "line", "center": [3, 0], "duration": 1}],
    "simulation": {"control_period": 0.02},
    "controllers": {"ren": {"graph": "formation"}},
}


class PD:
    def __init__(self, briefing, k=1):
        self.k = k
        assert (briefing.dimensions, briefing.weights["effort"], briefing.max_force[0]) == (2, 3, 9)

    def act(self, seen):
        return self.k * (seen.target - seen.position) - seen.velocity


def test_classes_and_factories_are_plugins():
    results = run_mission(MISSION, plugins=[PD, {"same": partial(PD, k=1), "stiff": lambda briefing: PD(briefing, 2)}])
    assert results.ok
    assert results["pd"].J == results["same"].J != results["stiff"].J


def test_a_local_class_travels_to_another_process():
    class Local(PD):
        pass

    assert factories(pickle.loads(pickle.dumps(read_plugins({"mine": Local}))))["mine"].__name__ == "Local"


@pytest.mark.parametrize("offer", [{"pd": 3}, 7, lambda briefing: None, {"lqr": PD}])
def test_what_is_no_plugin_is_refused(offer):
    with pytest.raises(InputError):
        run_mission(MISSION, plugins=offer)


def test_each_plugin_imports_the_files_beside_it_as_they_are_now(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def write(name, k):
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "plugin_settings.py").write_text(f"K = {k}")
        (tmp_path / name / "policy.py").write_text(
            "from plugin_settings import K\n"
            "class Policy:\n"
            "    def __init__(self, briefing): pass\n"
            "    def act(self, seen): return K * (seen.target - seen.position) - seen.velocity\n"
            f"CONTROLLERS = {{'{name}': Policy}}"
        )
        return tmp_path / name / "policy.py"

    both = run_mission(MISSION, plugins=[write("one", 1), write("two", 2)])
    assert both["one"].J != both["two"].J == run_mission(MISSION, plugins=write("one", 2))["one"].J


class Consensus:
    """Ren's law, from what each agent hears: from states, or from messages that carry the same."""

    def __init__(self, briefing, links=None):
        self.links, self.leaders = briefing.graph if links is None else links, briefing.leaders[:, None]

    def send(self, seen):
        return seen.position

    def act(self, seen, heard):
        offset = seen.position - seen.target
        assert heard.message - seen.target[heard.senders] == pytest.approx(heard.error[:, :2])
        return -heard.sum(offset[heard.receivers] - heard.error[:, :2]) - self.leaders * offset


@pytest.mark.parametrize("network", [None, {"delay": 0.1, "loss": 0.4}])
@pytest.mark.parametrize("links", [None, [(1, 2), (2, 3), (4, 3)]])
def test_a_plugin_hears_on_its_links_what_a_gain_would(network, links):
    results = run_mission(MISSION | {"network": network}, plugins={"own": partial(Consensus, links=links)})
    own, ren = results["own"], results["ren"]
    assert (own.J, own.links, own.network) == (pytest.approx(ren.J, rel=1e-12), 3, ren.network)


@pytest.mark.parametrize(
    ("links", "complaint"),
    [([(1, 5)], "agent 5"), ([(0, 1)], "from 1"), (sparse.eye_array(3), "4 × 4"), ("x", "ValueError")],
)
def test_wrong_links_fail_the_run(links, complaint):
    assert complaint in run_mission(MISSION, plugins={"own": partial(Consensus, links=links)})["own"].message


def test_a_one_way_link_carries_messages_one_way():
    own = partial(Consensus, links=np.eye(4, k=-1))
    run = run_mission(MISSION | {"network": {"delay": 0.02}}, plugins={"own": own})["own"]
    assert (run.links, run.network["messages"]) == (3, 3 * 51)
