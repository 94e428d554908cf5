import dataclasses

import numpy as np
import pytest
from scipy import sparse

from missions.spec import Switch, dump_mission, gain_files, load_mission, make_plan


def contents(value):
    if dataclasses.is_dataclass(value):
        return [type(value), *(contents(getattr(value, field.name)) for field in dataclasses.fields(value))]
    if isinstance(value, tuple):
        return [contents(entry) for entry in value]
    value = value.toarray() if sparse.issparse(value) else value
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.fixture
def again(tmp_path):
    def again(plan, events=()):
        folder = tmp_path / "out"
        folder.mkdir()
        (folder / "mission.yaml").write_text(dump_mission(plan, events), encoding="utf-8")
        for name, planned in gain_files(plan, events).items():
            np.savez(folder / name, K=planned.gain.toarray())
        return make_plan(load_mission(folder / "mission.yaml"))

    return again


@pytest.mark.parametrize("only", [None, ["ren"], ["thrifty", "hlqr"]])
def test_a_dump_gives_the_same_plan_to_the_last_bit(everything, again, only):
    first = make_plan(load_mission(everything, seed=3), only)
    second = again(first)
    assert contents(second.world) == contents(first.world)
    assert (second.name, second.runs, second.switches) == ("1e3", first.runs, first.switches)
    for name, controller in first.controllers.items():
        assert second.controllers[name].spec.model_dump(exclude={"fly"}) == controller.spec.model_dump(exclude={"fly"})
        assert second.controllers[name].decompositions == controller.decompositions


def test_what_the_user_did_is_added_with_the_controllers_and_gains_that_it_needs(plan, again, tmp_path):
    np.savez(tmp_path / "k.npz", K=np.eye(8, 16))
    first = plan(["ren"], controllers="{ren: , old: {type: saved, file: k.npz}}")
    events = [{"at": np.float64(1), "switch": "old", "run": "ren"}, {"at": 2, "goto": np.array([3.0, 4.0])}]
    assert list(gain_files(first, events)) == ["gains-2.npz"]
    second = again(first, events)
    assert (second.runs, second.switches) == (("ren",), (Switch(1, "old", "ren"),))
    assert (second.controllers["old"].gain.toarray() == np.eye(8, 16)).all()
    assert second.world.events[0].center.tolist() == [3, 4]
