"""From a fleet file or a show, through a saved run, to the files for hardware and back."""

import csv
import re
import sys
from pathlib import Path
from unittest.mock import MagicMock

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


def test_the_manuals_upload_gives_each_robot_the_path_that_starts_where_it_stands(cli, mission, monkeypatch):
    names = [f"cf{number}" for number in range(1, 13)]
    mission(agents={"names": names}, start={"points": [[x, 0] for x in range(12)]})
    cli(f"run m.yaml {SAVE} a")
    cli("export a --format crazyswarm --out c")

    class Trajectory:
        def loadcsv(self, file):
            self.rows = np.loadtxt(file, delimiter=",", skiprows=1)
            self.duration = self.rows[:, 0].sum()

    package = MagicMock(Trajectory=Trajectory)
    fleet = package.Crazyswarm().allcfs
    fleet.crazyfliesByName = {name: MagicMock(initialPosition=[names.index(name), 0, 0]) for name in sorted(names)}
    for module in ("crazyflie_py", "crazyflie_py.uav_trajectory"):
        monkeypatch.setitem(sys.modules, module, package)
    monkeypatch.setattr(sys, "argv", ["upload.py", "c"])
    page = (Path(__file__).parents[3] / "docs" / "hardware.md").read_text(encoding="utf-8")
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], {})
    for robot in fleet.crazyfliesByName.values():
        assert robot.uploadTrajectory.call_args.args[2].rows[0, 1] == robot.initialPosition[0]
        robot.takeoff.assert_called_once_with(targetHeight=1, duration=3)
    fleet.startTrajectory.assert_called_once_with(0, relative=False)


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
