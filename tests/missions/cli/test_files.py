"""No command replaces a file that it reads, or one that is not an earlier output of the same kind."""

import csv
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from PIL import Image

from missions import load_results
from missions.release import RELEASE
from missions.results.spreadsheet import write_csv

ROOT = Path(__file__).parents[3]
SAVE = "run m.yaml --headless --plots none -c lqr --out"
FILM = "--size 640x360 --fps 1 --speed 64 --overwrite --video"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("mine", "line"),
    [
        ("a/summary.json", f"{SAVE} a"),
        ("a/report.html", f"{SAVE} a"),
        ("a/mission.yaml", f"{SAVE} a"),
        ("a.gif", "run m.yaml --video a.gif"),
        ("a.gif", "replay nowhere --video a.gif"),
        ("a.yaml", "new a"),
        ("formation-sim.schema.json", "new a"),
        ("a/trajectories.png", "reproduce --out a"),
    ],
)
def test_a_users_own_file_is_never_replaced(cli, mission, mine, line):
    mission()
    Path("a").mkdir()
    if mine.endswith((".gif", ".png")):
        Image.new("RGB", (4, 4)).save(mine)
    else:
        Path(mine).write_text('{"version": 1, "files": ["mission.yaml"]}')
    before, done = contents(), cli(f"{line} --overwrite")
    assert (done.status, contents()) == (2, before)
    assert "never replaced" in done.err


def test_an_earlier_output_is_replaced_when_asked(cli, mission):
    mission(controllers=["lqr"])
    for line in ("new a --overwrite", f"run m.yaml {FILM} a.gif"):
        assert [cli(line).status, cli(line).status, cli(line.replace("--overwrite", "")).status] == [0, 0, 2]


def test_a_run_never_replaces_what_it_reads(cli, mission):
    mission()
    cli(f"{SAVE} a")
    mission("gain.yaml", controllers={"kept": {"type": "saved", "file": "a/lqr.npz"}})
    os.link("a/mission.yaml", "alias.yaml")
    before = contents()
    for source in ("a/mission.yaml", "alias.yaml", "gain.yaml"):
        done = cli(f"run {source} --headless --out a --overwrite")
        assert (done.status, contents()) == (2, before)
        assert "one of the inputs" in done.err


def test_a_file_that_a_plugin_loads_in_flight_is_kept_and_so_is_the_flight(cli, mission):
    mission()
    cli(f"{SAVE} a")
    Path("p.py").write_text(
        "import numpy\nclass P:\n    def __init__(self, briefing): self.K = numpy.load('a/lqr.npz')['K']\n"
        "CONTROLLERS = {'p': P}\n"
    )
    assert "a-2" in cli("run m.yaml --headless --plots none --plugin p.py -c p --out a --overwrite").err
    assert load_results("a-2")["p"].J == pytest.approx(load_results("a")["lqr"].J)


def test_the_exports_of_a_replaced_run_are_set_aside(cli, mission):
    mission()
    cli(f"{SAVE} a")
    saved = {path.name for path in Path("a").iterdir()}
    for kind in ("csv", "crazyswarm", "skybrush"):
        assert cli(f"export a --format {kind}").status == 0
    cli(f"replay a {FILM} a/old.gif")
    exports = {path.name for path in Path("a").iterdir()} - saved
    assert "earlier-exports" in cli(f"{SAVE} a {FILM} a/new.gif").err
    assert {path.name for path in Path("a").iterdir()} == saved | {"earlier-exports", "new.gif"}
    assert {path.name for path in Path("a/earlier-exports").iterdir()} == exports


def test_plots_that_fail_do_not_cost_the_flight(cli, mission, monkeypatch):
    def fail(results, plan, folder, formats):
        (folder / "paths.png").write_text("half")
        raise RuntimeError("no font")

    mission()
    monkeypatch.setattr("missions.reports.write_report", fail)
    done = cli("run m.yaml --headless -c lqr --out a")
    assert (done.status, load_results("a").ok, Path("a/paths.png").exists()) == (2, True, False)
    assert "no font" in done.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs ulimit")
def test_when_ffmpeg_fails_the_good_video_stays_and_the_flight_is_still_printed(cli, mission):
    pytest.importorskip("imageio_ffmpeg")
    mission(controllers=["lqr"])
    line = f"run m.yaml {FILM} a.mp4"
    assert cli(line).status == 0
    before = contents()
    limited = ["sh", "-c", 'ulimit -f 8; exec "$@"', "sh", sys.executable, "-B", ROOT / "main.py", *line.split()]
    done = subprocess.run(limited, capture_output=True, text=True)
    assert (done.returncode, contents()) == (2, before)
    assert "ffmpeg" in done.stderr
    assert "Filmed" not in done.stderr
    assert "lqr" in done.stdout


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_text_stays_text_however_a_spreadsheet_splits_it(tmp_path, delimiter):
    texts = ["=1+1", "a;=1+1", 'a;"@x"', "a; -1", "a;;+1;=2", "a\t=1", "a\n=1", "plain; text"]
    write_csv(tmp_path / "a.csv", [[text, text] for text in texts])
    with (tmp_path / "a.csv").open(newline="") as file:
        rows = list(csv.reader(file, delimiter=delimiter))
    assert not [cell for row in rows for cell in row if cell.strip(' "').startswith(tuple("=+-@"))]
    assert (len(rows), "'" in "".join(rows[-1])) == (len(texts), False)


def test_the_release_is_the_packages_version():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"] == RELEASE
