import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from missions import run_mission
from missions.paper import cliques, formation, printed
from missions.spec import bundled_missions


def test_list_names_every_bundled_mission(cli):
    assert [line.split()[0] for line in cli("list").out.splitlines()[2:]] == list(bundled_missions())


@pytest.mark.parametrize("name", [name for name in bundled_missions() if name != "ten-thousand"])
def test_bundled_missions_check_without_a_warning(cli, name):
    done = cli(f"check {name}")
    assert (done.status, len(done.out.splitlines())) == (0, 1)


def test_new_writes_a_valid_mission_and_keeps_an_existing_one(cli):
    assert cli("new survey").status == 0
    assert "formation-sim.schema.json" in Path("survey.yaml").read_text(encoding="utf-8")
    assert Path("formation-sim.schema.json").is_file()
    assert (cli("check survey.yaml").status, cli("new survey.yaml").status) == (0, 2)


def test_check_warns_of_an_unstable_period(cli, mission):
    mission(agents={"count": 4, "mass": 0.03, "damping": 0.01}, simulation={"control_period": 0.05})
    done = cli("check m.yaml")
    assert done.status == 0
    assert "warning: hrl is unstable at a control period of 0.05 s. Set simulation.control_period to" in done.out


@pytest.mark.parametrize(
    ("flags", "sizes", "scores"),
    [
        (
            "",
            [6, 3, 3],
            {"kappa": 18, "tr_G2": 12, "cond_P": 248.727883, "cond_Q": 46.134574, "expected_gap": 0.0062635},
        ),
        ("--objective cut", [1, 10, 1], {"kappa": 1, "tr_G2": 8, "cond_P": 341.289172, "expected_gap": 0.00700502}),
    ],
)
def test_decompose_scores_the_papers_clusters(cli, flags, sizes, scores):
    found = cli(f"decompose paper --json {flags}").json
    assert ([len(cluster) for cluster in found["clusters"]], found["optimal"]) == (sizes, True)
    assert {key: found[key] for key in scores} == pytest.approx(scores, rel=1e-5)


def test_the_trade_off_runs_from_the_lqr_to_one_cluster_per_leader(cli):
    rows = cli("decompose paper --trade-off --json").json["trade_off"]
    assert [(row["count"], row["links"]) for row in rows if row["objective"] == "links"] == [(1, 66), (2, 66), (3, 48)]
    assert rows[0]["expected_gap"] == pytest.approx(0, abs=1e-12)
    assert "0.626%" in cli("decompose paper --trade-off").out


def test_decompose_shows_clusters_given_by_hand(cli, mission):
    mission(graph="line", controllers={"hlqr": {"clusters": [[1], [2, 3, 4]]}})
    found = cli("decompose m.yaml --json").json
    assert (found["clusters"], found["optimal"]) == ([[1], [2, 3, 4]], False)


def test_export_writes_each_run_and_keeps_what_is_there(cli, mission):
    mission()
    cli("run m.yaml --headless --plots none --out a")
    assert cli("export a --format skybrush --height 2").status == 0
    assert len(zipfile.ZipFile("a/hrl-skybrush.zip").namelist()) == 4
    assert "mm of the flight" in cli("export a --format crazyswarm -c lqr --out b").out
    assert cli("export a --format crazyswarm -c lqr --out b").status == 2
    assert cli("export a --format crazyswarm -c lqr --out b --overwrite").status == 0
    Path("mine").mkdir()
    Path("mine/data.csv").write_text("1")
    assert cli("export a --format crazyswarm -c lqr --out mine --overwrite").status == 2
    assert (len(list(Path("b").glob("robot_*"))), Path("mine/data.csv").is_file()) == (4, True)


MASSES = np.array([np.eye(2), 2 * np.eye(2), np.diag([3, 1.5]), [[2, 0.5], [0.5, 1]]])
WIND = [{"type": "sine", "amplitude": [0.3, -0.2], "period": 2}]


def write_log(flight, kept, noise=0.0):
    random, lines = np.random.default_rng(0), ["time,agent,x,y,vx,vy,fx,fy,dx,dy"]
    for k, i in np.argwhere(kept):
        state = np.append(flight.q[k, i], flight.v[k, i]) + noise * random.normal(size=4)
        lines.append(",".join(map(str, [flight.t[k], i + 1, *state, *flight.u[k, i], *flight.d[k, i]])))
    Path("log.csv").write_text("\n".join(lines))


@pytest.mark.parametrize(("period", "noise", "force"), [(0.02, 0, "held"), (0.02, 1e-4, "held"), (None, 0, "smooth")])
def test_gains_from_a_log_with_gaps_fly_like_those_from_the_model(cli, mission, period, noise, force):
    simulation = {"record_period": 0.02} | ({"control_period": period} if period else {})
    legs = [{"shape": "grid", "center": [3, 1], "heading": 30, "duration": 12}]
    mission(disturbances=WIND, simulation=simulation, waypoints=legs)
    right = run_mission("m.yaml", controllers=["hlqr"])["hlqr"]
    kept = np.ones((601, 4), bool)
    kept[200:260, 1], kept[400:420] = False, False
    if force == "smooth":
        kept &= np.random.default_rng(1).random(kept.shape) > 0.2
    write_log(right.trajectory, kept, noise)

    mission("blind.yaml", agents={"count": 4})
    learned = cli("learn blind.yaml --log log.csv --out gains.npz --json").json
    assert (learned["force"], learned["mass"]) == (force, pytest.approx(MASSES, abs=0.01))
    saved = {"logged": {"type": "saved", "file": "gains.npz"}}
    flown = run_mission("m.yaml", overrides={"controllers": saved})["logged"]
    assert flown.J == pytest.approx(right.J, rel=1e-3)


@pytest.mark.parametrize("learner", ["identify", "adp"])
def test_gains_from_our_own_npz(cli, mission, learner):
    legs = [{"shape": "grid", "center": [3, 1], "duration": 15}]
    mission(
        waypoints=legs,
        disturbances=[{"type": "gust", "amplitude": [1, 1], "period": 0.2}],
        controllers={"hrl": {"learner": learner}},
    )
    cli("run m.yaml --headless --plots none --out a -c ren,hlqr")
    done = cli("learn m.yaml --log a/ren.npz --out gains.npz")
    assert f"{learner} learned" in done.out
    assert np.load("gains.npz")["K"] == pytest.approx(np.load("a/hlqr.npz")["K"], abs=1e-6)


def test_a_log_that_shows_too_little_gives_no_gain(cli, mission):
    mission(agents={"count": 4}, waypoints=[{"shape": "grid", "center": [3, 0], "duration": 5}])
    cli("run m.yaml --headless --plots none --out a -c lqr")
    done = cli("learn m.yaml --log a/lqr.npz --out gains.npz")
    assert (done.status, Path("gains.npz").exists()) == (1, False)
    assert "too little excitation" in done.err
    assert cli("learn paper --log a/lqr.npz").status == 2


def test_decompose_needs_no_plugin_and_says_when_it_cannot_analyze(cli, mission):
    mission(controllers={"pd": {"options": {"k": 1}}, "hrl": {"clusters": {"count": 1}}})
    assert cli("decompose m.yaml --json").json["count"] == 1
    mission(agents={"count": 12, "mass": 1e-6, "damping": 1e3})
    done = cli("decompose m.yaml")
    assert (done.status, "--no-analysis" in done.err) == (2, True)
    assert cli("decompose m.yaml --no-analysis").status == 0


def test_reproduce_gives_the_tables_and_the_figures(cli, monkeypatch):
    """With the first row of Table I, and the quicker learner for the formation."""
    monkeypatch.setattr(cliques, "TABLE_1", {(3, 2, 4): printed.TABLE_1[3, 2, 4]})
    monkeypatch.setattr(formation, "LEARNER", "identify")
    document = cli("reproduce --json --out figures").json
    for row in document["formation"] + document["table_3"]:
        assert row["ours"]["J"] == pytest.approx(row["printed"]["J"], rel=0.025)
    assert sorted(path.name for path in Path("figures").iterdir()) == sorted(formation.FIGURES)


@pytest.mark.parametrize(("hold", "dropped"), [(1, 0.05), (5, 0.1), (10, 0.6)])
def test_a_log_of_held_forces_may_lack_rows(cli, mission, hold, dropped):
    random, t = np.random.default_rng(0), 0.01 * np.arange(1500)
    u = np.repeat(random.normal(size=(1500 // hold, 4, 2)), hold, axis=0)
    x = np.zeros((1500, 4, 4))
    for i, inverse in enumerate(np.linalg.inv(MASSES)):
        A, B = np.block([[0 * inverse, np.eye(2)], [0 * inverse, -0.7 * inverse]]), np.vstack([0 * inverse, inverse])
        x[:, i] = signal.lsim((A, B, np.eye(4), np.zeros((4, 2))), u[:, i], t, interp=False)[2]
    write_log(SimpleNamespace(t=t, q=x[..., :2], v=x[..., 2:], u=u, d=0 * u), random.random((1500, 4)) > dropped)
    mission(agents={"count": 4})
    learned = cli("learn m.yaml --log log.csv --json").json
    assert learned["mass"] == pytest.approx(MASSES, abs=1e-6)
    assert learned["damping"] == pytest.approx(np.tile(0.7 * np.eye(2), (4, 1, 1)), abs=1e-6)


def test_version(cli):
    assert cli("--version").out.startswith("formation-sim ")
