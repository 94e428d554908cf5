import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from missions import load_results

MAIN = Path(__file__).parents[3] / "main.py"
SAVE = "run m.yaml --headless --plots none --out"


def test_json_is_one_document_of_the_contracts_keys(cli, mission):
    mission()
    done = cli("run m.yaml --headless --json --seed 7")
    assert (done.status, done.json["version"], done.json["mission"], done.json["seed"]) == (0, 1, "m", 7)
    lqr, hrl = done.json["runs"]
    keys = "controller status J J_u links final_error min_separation collisions clusters kappa tr_G2 learner"
    assert {*keys.split(), "explore_time", "solve_time"} <= hrl.keys()
    assert "message" not in hrl
    assert hrl["gap"] == pytest.approx(hrl["J"] / lqr["J"] - 1)


def test_a_saved_run_opens_whole_and_its_mission_repeats_it(cli, mission):
    mission(sensors={"velocity_noise": 0.001}, disturbances=[{"type": "gust", "amplitude": [0.1, 0.1]}])
    first = cli("run m.yaml --headless --json --seed 3 --out a").json
    with np.load("a/hrl.npz", allow_pickle=False) as arrays:
        assert (arrays["q"].shape, arrays["u"].shape, arrays["K"].shape) == ((101, 4, 2), (101, 4, 2), (8, 16))
        assert arrays["t"][[0, -1]] == pytest.approx([0, 5])
    assert load_results("a").summary() == first
    assert Path("a/report.html").is_file()
    assert [run["J"] for run in cli("run a/mission.yaml --headless --json").json["runs"]] == [
        r["J"] for r in first["runs"]
    ]


def test_an_earlier_run_is_kept_unless_asked(cli, mission):
    mission()
    cli(f"{SAVE} a")
    Path("a/notes.txt").write_text("mine")
    before = Path("a/summary.json").read_bytes()
    refused = cli(f"{SAVE} a -c ren")
    assert (refused.status, refused.out, Path("a/summary.json").read_bytes()) == (2, "", before)
    assert "--overwrite" in refused.err
    assert cli(f"{SAVE} a -c ren --overwrite").status == 0
    assert sorted(path.name for path in Path("a").iterdir()) == ["mission.yaml", "notes.txt", "ren.npz", "summary.json"]


def test_a_users_file_of_the_same_name_is_not_replaced(cli, mission):
    mission()
    Path("a").mkdir()
    Path("a/lqr.npz").write_text("mine")
    assert "a-2" in cli(f"{SAVE} a -c lqr").err
    assert (Path("a/lqr.npz").read_text(), load_results("a-2")["lqr"].status) == ("mine", "ok")


def test_names_stay_text_in_files_and_in_the_terminal(cli, mission):
    names = ["../../x", "[red]a\x1b[2J", "CON", "a/b", "a:b"]
    mission(name="[bold]\x07", controllers={name: {"type": "ren"} for name in names})
    done = cli(f"{SAVE} a")
    assert "[red]a\\x1b[2J" in done.out
    assert not {"\x1b", "\x07"} & set(done.out + done.err)
    assert sorted(path.name for path in Path("a").glob("*.npz")) == [
        "_.._x.npz",
        "_CON.npz",
        "_red_a__2J.npz",
        "a_b-2.npz",
        "a_b.npz",
    ]
    assert [run.controller for run in load_results("a").runs] == names


def test_a_failed_run_exits_1_and_the_others_are_still_given(cli, mission):
    mission(controllers={"hrl": {"budget": 1}, "lqr": {}})
    done = cli("run m.yaml --headless --json --out a")
    assert (done.status, [run["status"] for run in done.json["runs"]]) == (1, ["failed", "ok"])
    assert load_results("a")["hrl"].trajectory is None


def test_expectations_decide_the_exit_status(cli, mission):
    mission()
    J = cli("run m.yaml --headless --json -c lqr").json["runs"][0]["J"]
    mission(controllers={"lqr": {"expect": {"J": J * 1.009, "tolerance": 0.01}}})
    assert cli("run m.yaml --headless").status == 0
    mission(controllers={"lqr": {"expect": {"J": J * 1.011, "tolerance": 0.01}}})
    missed = cli("run m.yaml --headless")
    assert missed.status == 1
    assert "was expected" in missed.out


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("run papr", "Did you mean paper?"),
        ("run paper -c lqq", "Did you mean lqr?"),
        ("run paper --plugin no.py", "no.py: cannot read"),
        ("run paper --size big", "1280x720"),
        ("run paper --seed -1", "seed"),
        ("run paper --plots pdf", "--out"),
        ("export nowhere --format csv", "run --out"),
        ("decompose paper --count 4", "leader"),
    ],
)
def test_bad_input_exits_2_with_a_fix(cli, line, complaint):
    done = cli(line)
    assert (done.status, done.out) == (2, "")
    assert complaint in done.err


def test_a_newer_saved_run_is_refused(cli):
    Path("summary.json").write_text(json.dumps({"version": 2}))
    assert "Upgrade" in cli("export . --format csv").err


def start(*arguments, **environment):
    plain = {
        key: value for key, value in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
    }
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, MAIN, *arguments], env=plain | environment, **pipes)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_with_no_display_it_says_so_and_runs_headless_even_on_an_ascii_terminal(cli, mission):
    mission(name="Überflug κ")
    process = start("run", "m.yaml", "-c", "lqr", PYTHONIOENCODING="ascii")
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out.splitlines()[0]) == (0, "?berflug ?, seed 0")
    assert "No display" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_prints_what_was_flown(cli, mission, stop):
    Path("loud.py").write_text(
        "class Loud:\n    def __init__(self, briefing): pass\n    def act(self, seen):\n"
        "        if 0.995 < seen.t < 1.005: print('flying', flush=True)\n        return -seen.error[:, :2]\n"
        "CONTROLLERS = {'loud': Loud}\n"
    )
    mission(waypoints=[{"shape": "line", "duration": 5000}])
    process = start(*f"{SAVE} a --json --plugin loud.py -c loud,lqr".split())
    assert "flying\n" in iter(process.stderr.readline, "")
    process.send_signal(stop)
    printed = json.loads(process.communicate(timeout=60)[0])
    run, waiting = results = load_results("a")
    assert (waiting.controller, waiting.partial, waiting.J, "not flown" in str(results)) == ("lqr", True, None, True)
    assert (process.returncode, printed["partial"], run.partial, run.J) == (
        128 + stop,
        True,
        True,
        printed["runs"][0]["J"],
    )
    assert 1 <= run.trajectory.t[-1] < 5000


def test_results_are_saved_even_if_nobody_reads_the_output(cli, mission):
    mission()
    with start(*f"{SAVE} a -c lqr".split()) as process:
        process.stdout.close()
        process.stderr.read()
    assert load_results("a")["lqr"].status == "ok"


def test_help_loads_nothing_heavy():
    code = "import sys, missions.cli; print(*{'numpy', 'scipy', 'pydantic', 'pygame', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=MAIN.parent, text=True).strip() == ""


@pytest.mark.parametrize(("option", "value"), [("--speed", "nan"), ("--fps", 60)])
def test_a_film_that_cannot_be_made_is_refused_before_the_flight(cli, option, value):
    ran = cli(f"run paper --video a.gif {option} {value}")
    assert (ran.status, ran.out) == (2, "")
    assert option in ran.err
