import pickle

import numpy as np
import pytest

from missions.errors import InputError
from missions.spec import bundled_missions, load_mission, make_plan

CLEAN = """
agents: {count: 10, mass: 0.001}
start: {shape: grid, spacing: 2}
waypoints: [{shape: grid, spacing: 2, center: [5, 0], assign: nearest}]
disturbances: [{type: decaying-cosine, amplitude: [1, 0]}]
safety: {}
controllers: {lqr: {}, mine: {type: hrl, learn: in-flight, refine: true, expect: {J_u: 1}}}
"""
ORDINARY = """
Agents: {COUNT: 010, Mass: "1e-3"}
start: &grid {shape: Grid, spacing: '2'}
waypoints:
  - {<<: *grid, center: [5., "0"], assign: NEAREST}
disturbances: [{Type: Decaying_Cosine, amplitude: [+1, 0]}]
safety: on
events:
controllers:
  LQR:
  mine: {TYPE: HRL, learn: In-Flight, refine: yes, expect: {j_u: 1}}
"""


def test_an_ordinary_file_is_the_same_mission_as_a_clean_one(tmp_path):
    path = tmp_path / "m.yaml"
    path.write_text(CLEAN, encoding="utf-8")
    clean = load_mission(path)
    path.write_text(ORDINARY, encoding="utf-16", newline="\r\n")
    assert load_mission(path) == clean
    assert clean.name == "m"


def test_a_mapping_may_hold_arrays_and_is_left_alone():
    source = {"start": {"points": np.eye(2)}, "waypoints": ({"shape": "line", "duration": np.float32(2)},)}
    mission = load_mission(source, overrides={"start.scale": 2})
    assert (mission.start.points, mission.waypoints[0].duration) == ([[1, 0], [0, 1]], 2)
    assert list(source["start"]) == ["points"]


def test_overrides_reach_into_lists_and_make_missing_sections(write):
    overrides = {"waypoints.1.duration": "20", "Sensors.position_noise": 0.1, "controllers.hrl.refine": True}
    mission = load_mission(write(controllers=None), seed=5, overrides=overrides)
    assert (mission.seed, mission.waypoints[0].duration, mission.sensors.position_noise) == (5, 20, 0.1)
    assert list(mission.controllers) == ["lqr", "ren", "hrl"]
    assert mission.controllers["hrl"].refine


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"agents.mas": 1}, r"agents.mas \(overridden\) = 1: unknown key. Did you mean mass"),
        ({"waypoints.0.duration": 1}, "no entry 0. Count from 1 to 1"),
        ({"agents.mass": -1}, "positive definite"),
    ],
)
def test_a_wrong_override_is_named_as_one(write, overrides, cause):
    with pytest.raises(InputError, match=cause):
        load_mission(write(), overrides=overrides)


def test_plugin_types_join_unless_the_mission_uses_them(write):
    path = write(controllers="{soft: {type: PD, options: {k: 1e-3}}}")
    controllers = load_mission(path, plugin_types=["pd", "bang"]).controllers
    assert {name: (spec.type, spec.options) for name, spec in controllers.items()} == {
        "soft": ("pd", {"k": 0.001}),
        "bang": ("bang", {}),
    }


def test_a_missing_file_suggests_a_bundled_mission():
    with pytest.raises(InputError, match=r"no such file.*Did you mean paper"):
        load_mission("papr")


def test_a_name_without_its_ending_suggests_the_file(tmp_path):
    (tmp_path / "survey.yaml").touch()
    with pytest.raises(InputError, match=r"Did you mean .*survey\.yaml\?"):
        load_mission(tmp_path / "survey")


@pytest.mark.parametrize("name", bundled_missions())
def test_each_bundled_mission_loads_and_is_described(name):
    assert load_mission(name).description == bundled_missions()[name]


def test_a_mission_sent_to_a_worker_still_knows_its_lines(write):
    mission = pickle.loads(pickle.dumps(load_mission(write(leaders="[9]"))))
    with pytest.raises(InputError, match=r"small\.yaml, line 1: leaders\.1 = 9"):
        make_plan(mission)
