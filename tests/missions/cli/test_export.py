"""From a fleet file or a show, through a saved run, to the files for hardware and back."""

import csv
from pathlib import Path

import numpy as np
import pytest
import yaml

from missions import load_results

SAVE = "--headless --plots none -c lqr --out"


@pytest.mark.parametrize(
    ("fleet", "names"),
    [
        ("crazyflies: [{id: 2, initialPosition: [0, 0, 0]}, {id: 1, initialPosition: [2, 0, 0]}]", ["2", "1"]),
        ("robots: {cf2: {initial_position: [0, 0, 0]}, cf10: {initial_position: [2, 0, 0]}}", ["cf2", "cf10"]),
    ],
)
def test_each_file_keeps_its_robot_also_when_the_saved_run_is_flown_again(cli, mission, fleet, names):
    Path("fleet.yaml").write_text(fleet)
    mission(agents={"max_force": 1}, leaders=[1], start={"file": "fleet.yaml"})
    cli(f"run m.yaml {SAVE} a")
    Path("fleet.yaml").unlink()
    cli(f"run a/mission.yaml {SAVE} b")
    printed = cli("export b --format crazyswarm --out c").out
    with Path("c/robots.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["robot"], float(row["x"]), float(row["z"])) for row in rows] == [(names[0], 0, 1), (names[1], 2, 1)]
    for row in rows:
        assert np.loadtxt(Path("c", row["file"]), delimiter=",", skiprows=1)[0, 1] == float(row["x"])
        assert [row["file"], row["robot"]] in [line.split()[:2] for line in printed.splitlines()]
    assert "more acceleration than `max_force` gives" in printed


@pytest.mark.parametrize(("kind", "file"), [("skybrush", "show.zip"), ("csv", "show.csv")])
def test_an_export_is_followed_within_five_centimetres(cli, mission, kind, file):
    keys = {"dimensions": 3, "agents": {"count": 11, "mass": 0.5}, "leaders": [1], "simulation": {"step": 0.05}}
    mission(**keys, waypoints=[{"shape": "sphere", "center": [3, 1, 4], "speed": 1, "duration": 12}])
    cli(f"run m.yaml {SAVE} a")
    assert "--height" in cli(f"export a --format {kind} --height 2").err
    cli(f"export a --format {kind} --out {file}")
    mission(**keys, start={"file": file}, waypoints=[{"follow": file, "duration": 12}])
    assert "top speed" in cli("check m.yaml").out
    assert cli(f"run m.yaml {SAVE} b").status == 0
    first, second = (load_results(folder)["lqr"] for folder in "ab")
    assert np.linalg.norm(first.trajectory.q - second.trajectory.q, axis=2).max() < 0.05

    Path(file).unlink()
    assert cli("run b/mission.yaml --headless --json").json["runs"][0]["J"] == second.J
    assert yaml.safe_load(Path("b/mission.yaml").read_text())["waypoints"][0]["follow"] == "follow-1.npz"
