"""A sweep from a script or a notebook."""

import csv
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from missions import InputError, load_sweep, run_mission, run_sweep
from missions.cli import main
from missions.sweep.case import fly_case
from missions.sweep.grid import plan_sweep

pytestmark = pytest.mark.usefixtures("bench")

MISSION = {
    "agents": {"count": 4},
    "leaders": [1, 4],
    "start": {"shape": "line"},
    "waypoints": [{"shape": "line", "center": [2, 0], "duration": 0.3}],
    "controllers": ["lqr", "hlqr"],
}
GUST = [{"type": "gust", "amplitude": [1, 1]}]


def test_classes_fly_over_seeds_and_any_measure_has_a_table_and_a_figure():
    class Spring:
        def __init__(self, briefing):
            pass

        def act(self, seen):
            return seen.target - seen.position

    mission, before = MISSION | {"disturbances": GUST}, set(Path().iterdir())
    options = {"controllers": ["lqr", "spring"], "plugins": Spring}
    sweep = run_sweep(mission, seeds=3, settings={"agents.mass": np.array([1.0, 2.0])}, **options)
    assert (sweep.ok, len(sweep.cases), set(Path().iterdir())) == (True, 12, before)

    runs = [run_mission(mission, seed=seed, overrides={"agents.mass": 2}, **options) for seed in range(3)]
    lqr, spring = np.array([[run.shape_error for run in results] for results in runs]).T
    assert [case["shape_error"] for case in sweep.cases if case["agents.mass"] == 2][1::2] == list(spring)
    mean, margin = sweep.differences[1]["shape_error"].values()
    assert (mean - margin, mean + margin) == pytest.approx(tuple(stats.ttest_rel(spring, lqr).confidence_interval()))
    table = sweep.table("shape_error")
    assert table.headings[-2:] == ["shape_error", "Δshape_error"]
    assert float(table.rows[3][-2].split()[0]) == pytest.approx(spring.mean(), rel=1e-3)
    means, differences = sweep.plot("shape_error").axes
    assert [bars[0].get_ydata()[1] for bars in means.containers] == pytest.approx([lqr.mean(), spring.mean()])
    assert differences.containers[1][0].get_ydata()[1] == pytest.approx(mean)
    with pytest.raises(InputError, match="Did you mean shape_error"):
        sweep.plot("shape")


@pytest.mark.parametrize(
    "random",
    [
        {},
        {"agents": {"count": 4, "damping": {"uniform": [1, 2]}}},
        {"events": [{"at": 0.1, "agents": [2], "mass": {"uniform": [1, 2]}}]},
        {"disturbances": GUST},
        {"sensors": {"position_noise": 0.01}},
        {"network": {"loss": 0.3}},
    ],
    ids=str,
)
def test_what_is_shared_between_seeds_changes_no_cost(random):
    costs = [case["J"] for case in run_sweep(MISSION | random, seeds=2).cases]
    assert costs == [run.J for seed in range(2) for run in run_mission(MISSION | random, seed=seed)]
    assert (costs[:2] == costs[2:]) == (not random)


def test_clusters_are_found_once(monkeypatch):
    from decomposition import decompose

    calls = []
    spy = lambda *args, **options: calls.append(args) or decompose(*args, **options)  # noqa: E731
    monkeypatch.setattr("missions.spec.resolve.controllers.decompose", spy)
    settings = {"agents.mass": [1, {"uniform": [1, 2]}], "leaders": [[1, 4], [1, 2]]}
    assert run_sweep(MISSION, seeds=2, settings=settings, controllers="hlqr").ok
    assert len(calls) == 2  # one for each choice of leaders


def test_a_maneuver_is_planned_once_and_flies_as_it_does_alone(monkeypatch):
    mission = MISSION | {
        "maneuver": {"speed": 10, "acceleration": 50},
        "waypoints": [{"shape": "line", "center": [0, 4], "duration": 2}],
        "obstacles": [{"circle": {"center": [0, 2], "radius": 0.3}}],
        "disturbances": GUST,
        "controllers": ["lqr"],
    }
    expected = [run_mission(mission, seed=seed)["lqr"].J for seed in range(2)]
    (combination,) = plan_sweep(mission, (), 2).combinations
    monkeypatch.delattr("formation.planning.planner.Planner.plan")
    assert [fly_case(pickle.loads(pickle.dumps(combination.parcel)), seed, "lqr")["J"] for seed in range(2)] == expected


def test_a_gain_is_designed_once_for_a_fleet_that_the_seed_does_not_draw(monkeypatch):
    from missions.runner.laws import model_command

    fleets = []
    spy = lambda fleet, *rest: fleets.append(fleet) or model_command(fleet, *rest)  # noqa: E731
    monkeypatch.setattr("missions.runner.laws.model_command", spy)
    settings = {"agents.mass": [1, {"uniform": [1, 2]}]}
    assert run_sweep(MISSION | {"disturbances": GUST}, seeds=3, settings=settings, controllers="lqr").ok
    assert len(fleets) == 1 + 3


def test_a_saved_sweep_loads_and_resumes_and_keeps_no_stale_figure():
    first = run_sweep(MISSION, seeds=1, controllers="lqr")
    assert load_sweep(first.save("a", plots="svg", measures="tracking_error")).summary() == first.summary()
    assert "tracking error" in Path("a/sweep.svg").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="overwrite"):
        first.save("a")
    with pytest.warns(match="1 are reused"):
        run_sweep(MISSION, seeds=2, controllers="lqr", out="a", plots=None)
    assert sorted(path.name for path in Path("a").iterdir()) == ["sweep.csv", "sweep.json", "sweep.sqlite"]
    assert len(list(csv.DictReader(Path("a/sweep.csv").read_text(encoding="utf-8").splitlines()))) == 2


@pytest.mark.parametrize(
    ("options", "said"),
    [({"seeds": 0}, "number of seeds"), ({"settings": {"agents.mass": 2}}, "List them"), ({"plots": "jpg"}, "pdf")],
)
def test_bad_arguments_are_refused(options, said):
    with pytest.raises(InputError, match=said):
        run_sweep(MISSION, **options)


def test_a_sweep_of_the_first_release_still_prints_and_is_never_added_to(capsys):
    """Never write the files in release-0.1.0 anew."""
    shutil.copytree(Path(__file__).with_name("release-0.1.0"), "old")
    before = {path: path.read_bytes() for path in Path("old").iterdir()}
    again = "sweep old/mission.yaml -c lqr,ren --set weights.effort=1,2 --out old --seeds"

    def command(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        return ended.value.code, *capsys.readouterr()

    status, out, err = command(f"{again} 2 --json")
    assert (status, json.loads(out)) == (0, json.loads(before[Path("old/sweep.json")]))
    assert "release 0.1.0" in err
    assert "9.17 ± 0.46" in command("sweep old")[1]
    assert [command(line)[0] for line in (f"{again} 3", f"{again} 2 --seed 5", "sweep old -m shape_error")] == [1, 2, 2]
    assert {path: path.read_bytes() for path in Path("old").iterdir()} == before
