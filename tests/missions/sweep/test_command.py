import csv
import json
import sqlite3
from contextlib import closing
from itertools import product
from pathlib import Path

import pytest
import yaml
from scipy import stats

from missions import run_mission
from missions.runner.plugins import read_plugins
from missions.sweep.case import fly_case
from missions.sweep.grid import plan_sweep
from missions.sweep.journal import open_journal
from missions.sweep.settings import read_settings

pytestmark = pytest.mark.usefixtures("quick")

GATE = ("-c", "gate", "--out", "out")


def rows(folder="out"):
    with Path(folder, "sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_every_case_is_the_run_of_that_seed_and_those_settings(bench):
    settings = "--set", "weights.effort=1,2.5", "--set", "agents.damping=1,{uniform: [1, 3]}"
    assert bench.sweep("--seeds", "2", "--seed", "7", "-c", "lqr,kept", *settings, "--out", "out") == 0
    cases = list(product([1, 2.5], [1, {"uniform": [1, 3]}], [7, 8], ["lqr", "kept"]))
    for row, (effort, damping, seed, name) in zip(rows(), cases, strict=True):
        overrides = {"weights.effort": effort, "agents.damping": damping}
        run = run_mission("mission.yaml", controllers=[name], seed=seed, overrides=overrides, plugins=["gate.py"])[name]
        assert [yaml.safe_load(row[key]) for key in (*overrides, "seed", "J")] == [effort, damping, seed, run.J]
        assert row["controller"] == name
    assert len({row["J"] for row in rows()}) == len(cases)


def test_intervals_are_students_and_controllers_meet_the_same_draws(bench, capsys):
    assert bench.sweep("--seeds", "4", "-c", "kept,gate,lqr", "--out", "out", "--json") == 0
    summary = json.loads(capsys.readouterr().out)
    J = {name: [float(row["J"]) for row in rows() if row["controller"] == name] for name in ("kept", "gate", "lqr")}
    assert J["kept"] == pytest.approx(J["gate"], rel=1e-12)  # the same gain
    references = stats.ttest_1samp(J["kept"], 0), stats.ttest_rel(J["lqr"], J["kept"])
    for entry, reference in zip([summary["means"][0], summary["differences"][1]], references, strict=True):
        mean, margin = entry["J"]["mean"], entry["J"]["margin"]
        assert (mean - margin, mean + margin) == pytest.approx(tuple(reference.confidence_interval()))


def test_a_failed_case_is_a_row_and_stays_out_of_the_means(bench, capsys):
    assert bench.sweep("--seeds", "2", "--set", "controllers.gate.options.number=x,1", *GATE) == 1
    assert [row["status"] for row in rows()] == ["failed", "failed", "ok", "ok"]
    assert "the plugin raised" in rows()[0]["message"]
    assert [entry["J"] is None for entry in json.loads(Path("out/sweep.json").read_text())["means"]] == [True, False]
    assert "0/2" in capsys.readouterr().out


def test_names_stay_text(bench, capsys):
    bench.mission["controllers"]['=1+1,"\x1b[2J'] = {"type": "lqr"}
    bench.mission["controllers"] = dict(list(bench.mission["controllers"].items())[-2:])
    bench.save()
    assert bench.sweep("--seeds", "1", "--set", "waypoints.1.heading=-5", "--set", "name='@a'", "--out", "out") == 0
    assert [rows()[1][key] for key in ("controller", "name", "waypoints.1.heading")] == [
        "'=1+1,\"\\x1b[2J",
        "'@a",
        "-5",
    ]
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--set", "agents.mass=1,-2"], "agents.mass (overridden) = -2"),
        (["--set", "agents.mas=1,2"], "Did you mean mass"),
        (["--set", "agents.count=4,5"], "agents.count"),
        (["--set", "agents.mass"], "a key and its values"),
        (["--set", "agents.mass=[1,2"], "not valid YAML"),
        (["--set", "agents.mass=1,1.0"], "given twice"),
        (["--set", "agents.mass=1", "--set", "Agents.Mass=2"], "overlaps"),
        (["--set", "seed=1,2"], "--seeds"),
        (["--seeds", "1000000000"], "the limit is"),
        (["--seed", str(2**64 - 2)], "seed"),
        (["-c", "lqq"], "Did you mean lqr"),
        (["--jobs", "2", "--scheduler", "tcp://127.0.0.1:1"], "Give one of them"),
    ],
)
def test_bad_input_is_refused_before_any_work(bench, capsys, options, said):
    assert bench.sweep(*options, "--out", "out") == 2
    assert said in capsys.readouterr().err
    assert not Path("out").exists()


def test_values_are_read_as_in_a_mission():
    (setting,) = read_settings(["key = 1e-3, 010, ring, 'a,b', [1, 2], {count: 3}, true"])
    assert (setting.key, setting.values) == ("key", (0.001, 10, "ring", "a,b", [1, 2], {"count": 3}, True))


def test_more_seeds_add_to_a_sweep_that_finds_its_own_folder_and_fewer_take_nothing_away(bench, capsys):
    for seeds, reused, kept in [(2, 0, 2), (2, 2, 2), (3, 2, 3), (1, 1, 3)]:
        assert bench.sweep("--seeds", str(seeds), "-c", "lqr", "--json") == 0
        (folder,), (out, err) = Path().glob("sweep-mission-*"), capsys.readouterr()
        assert (len(json.loads(out)["cases"]), len(rows(folder))) == (seeds, kept)
        assert (f": {reused} are reused" in err) == bool(reused)


def test_a_plugins_cases_are_reused_only_to_finish_a_sweep_or_in_a_folder_that_is_named(bench, capsys):
    def sweep(weight, *options):
        Path("weight.txt").write_text(weight)
        assert bench.sweep("--seeds", "1", "-c", "gate", "--json", *options) == 0
        out, err = capsys.readouterr()
        return json.loads(out)["cases"][0]["J"], "A plugin flew 1 of them" in err

    weighted = Path("gate.py").read_text().replace("K = number", "K = float(Path('weight.txt').read_text())")
    Path("gate.py").write_text(weighted)
    first, second = sweep("1"), sweep("2")
    older, newer = sorted(Path().glob("sweep-mission-*"))
    assert [(float(rows(folder)[0]["J"]), False) for folder in (older, newer)] == [first, second]
    assert first != second
    assert sweep("3", "--out", str(older)) == (first[0], True)
    with closing(sqlite3.connect(newer / "sweep.sqlite", isolation_level=None)) as journal:
        journal.execute("UPDATE sweep SET finished = 0")  # as a kill leaves it
    assert sweep("3") == (second[0], True)


def test_a_plugins_failure_does_not_last(bench):
    Path("gate.py").write_text(Path("gate.py").read_text().replace('print("chatter")', "open('needed')"))
    assert bench.sweep("--seeds", "1", *GATE) == 1
    Path("needed").touch()
    assert bench.sweep("--seeds", "1", *GATE) == 0


@pytest.mark.parametrize("change", ["setting", "seed", "mission", "points", "plugin"])
def test_another_sweep_is_never_mixed_in(bench, capsys, change):
    assert bench.sweep("--seeds", "1", *GATE) == 0
    before = rows()
    options = {"setting": ["--set", "weights.effort=2"], "seed": ["--seed", "1"]}.get(change, [])
    edits = {"mission": ("mission.yaml", "0.4", "0.6"), "points": ("start.csv", "3,0", "4,0")}
    if edit := (edits | {"plugin": ("gate.py", "K = number", "K = 2 * number")}).get(change):
        Path(edit[0]).write_text(Path(edit[0]).read_text().replace(*edit[1:]))
    assert bench.sweep("--seeds", "1", *GATE, *options) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert rows() == before
    assert bench.sweep("--seeds", "1", *GATE, *options, "--overwrite") == 0
    assert [row["J"] == before[0]["J"] for row in rows()] == [False]


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.json", "sweep.png", "sweep.sqlite", "database"])
def test_a_file_that_is_not_ours_is_left_alone(bench, name):
    Path("out").mkdir()
    if name == "database":
        with closing(sqlite3.connect("out/sweep.sqlite")) as database:
            database.execute("CREATE TABLE cases (patient TEXT)")
    else:
        Path("out", name).write_text("mine" * 100)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert bench.sweep(*GATE, "--overwrite") == 2
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_two_sweeps_cannot_share_a_folder(bench, capsys):
    Path("out").mkdir()
    with open_journal(Path("out"), "another", overwrite=False):
        assert bench.sweep(*GATE, "--overwrite") == 2
    assert "another sweep is running" in capsys.readouterr().err


def test_a_case_needs_none_of_the_missions_files(bench):
    expected = run_mission("mission.yaml", seed=3, plugins=["gate.py"])
    (combination,) = plan_sweep("mission.yaml", (), 1, plugins=read_plugins(["gate.py"])).combinations
    for name in ("mission.yaml", "start.csv", "gain.npz", "gate.py"):
        Path(name).unlink()
    assert [fly_case(combination.parcel, 3, run.controller)["J"] for run in expected.runs] == [
        run.J for run in expected.runs
    ]
