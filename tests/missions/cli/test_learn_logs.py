"""`learn` on logs as motion capture and autopilots give them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.flight_logs import Conditions, fly, write_csv
from missions import run_mission

SHORT = Conditions(seconds=12, rate=25, velocities=True)
HEAVY, LIGHT = fly(1, replace(SHORT, mass=2.5)), fly(2, replace(SHORT, mass=0.8))
ALONE = replace(HEAVY, v=None)


@pytest.fixture
def learn(cli, mission):
    """Learn from the options' logs, or from one that holds these flights."""

    def learn(*flights, options="--log log.csv", count=None, header=("", ""), **keys):
        if flights:
            log = write_csv(Path("log.csv"), dict(enumerate(flights, start=1)))
            log.write_text(log.read_text().replace(*header, 1))
        line = {"start": {"shape": "line"}, "waypoints": [{"shape": "line", "duration": 1}], "leaders": [1]}
        mission(**{"agents": {"count": count or len(flights)}} | line | keys)
        return cli(f"learn m.yaml --json {options}")

    return learn


def assert_true(done, *flights, within=1e-4):
    assert done.status == 0, done.err
    for key in "mass", "damping":
        assert done.json[key] == pytest.approx(np.array([getattr(one, key) for one in flights]), abs=within)


@pytest.mark.parametrize("ids", [(0, 1), ("cf2", "cf10")])
def test_ids_become_agents_in_natural_order(learn, cli, ids):
    write_csv(Path("log.csv"), {ids[1]: LIGHT, ids[0]: HEAVY})
    assert_true(learn(count=2), HEAVY, LIGHT)
    assert [line.split()[:2] for line in cli("learn m.yaml --log log.csv").out.splitlines()[3:5]] == [
        ["1", str(ids[0])],
        ["2", str(ids[1])],
    ]


@pytest.mark.parametrize(("ids", "order"), [(["b", "a"], ["b", "a"]), (["2", "1"], ["1", "2"])])
def test_the_missions_names_give_the_order_unless_the_ids_are_agent_numbers(learn, ids, order):
    write_csv(Path("log.csv"), dict(zip(order, (HEAVY, LIGHT), strict=True)))
    done = learn(count=2, agents={"count": 2, "names": ids})
    assert_true(done, HEAVY, LIGHT)
    assert "mission's names" in done.json["notes"][0]


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ("--log a", ["cf9", "cf10"]),
        ("--log a/cf10.csv --log a/cf9.csv", ["cf9", "cf10"]),
        ("--log a --log spare.csv --ids cf10,cf9", ["cf10", "cf9"]),
        ("--log spare.csv --log a/cf10.csv", ["spare", "cf10"]),
    ],
)
def test_a_file_for_each_robot(learn, options, ids):
    Path("a").mkdir()
    flights = {"a/cf9": HEAVY, "a/cf10": LIGHT, "spare": ALONE}
    flights = {write_csv(Path(f"{name}.csv"), {None: one}).stem: one for name, one in flights.items()}
    done = learn(options=options, count=2)
    assert_true(done, *(flights[name] for name in ids))
    assert done.json["ids"] == ids


def test_motion_capture_with_y_up_beside_a_ros_topic_of_forces(learn):
    seen, pushed = (fly(3, Conditions(dimensions=3, seconds=15, rate=rate, noise=1e-4)) for rate in (60, 25))
    rows = np.column_stack([np.arange(900), seen.t, 1000 * seen.q[:, [0, 2, 1]] * [1, 1, -1]])
    top = "Format Version,1.23,Length Units,Millimeters\n\n,Type" + ",Rigid Body" * 3 + "\n,Name,cf,cf,cf\n,ID,1,1,1\n"
    top += ",,Position,Position,Position\nFrame,Time (Seconds),X,Y,Z"
    np.savetxt("take.csv", rows, delimiter=",", header=top, comments="")
    rows = np.column_stack([1e9 * (pushed.t + 1.7e9), pushed.u + 9.81 * pushed.mass[2]])
    np.savetxt("wrench.csv", rows, delimiter=",", header="%time" + ",field.force.{}" * 3, comments="")
    Path("wrench.csv").write_text(Path("wrench.csv").read_text().format(*"xyz"))
    options = "--log take.csv --log wrench.csv"
    assert "--y-up" in learn(options=options, count=1, dimensions=3).err
    done = learn(options=options + " --y-up", count=1, dimensions=3)
    assert_true(done, seen, within=1e-3)
    assert done.json["delay"] == pytest.approx([-1.7e9], abs=1e-3)
    assert "cf with wrench" in done.json["notes"][0]
    assert "its weight" in done.json["notes"][1]


def test_all_flaws_together_give_the_gain_of_the_true_model(learn):
    flawed = Conditions(3, seconds=30, feedback=True, noise=0.001, delay=32, steady=1, dropped=0.1, lost=0.05)
    flights = fly(0, replace(flawed, mass=0.03)), fly(1, replace(flawed, mass=500, delay=-24))
    done = learn(*flights, options="--log log.csv --out gains.npz", dimensions=3)
    assert done.json["delay"] == pytest.approx([0.08, -0.06], abs=1e-3)
    for topic in "lost markers", "steady force", "delay":
        assert any(topic in note for note in done.json["notes"])
    agents = {key: [getattr(one, key).round(9).tolist() for one in flights] for key in ("mass", "damping")}
    true = run_mission("m.yaml", controllers=["hlqr"], overrides={"agents": {"count": 2} | agents})["hlqr"]
    assert np.load("gains.npz")["K"] == pytest.approx(true.K, abs=0.01)


@pytest.mark.parametrize(
    ("flight", "header", "options", "note"),
    [
        (replace(HEAVY, t=1000 * HEAVY.t), ("", ""), "", "clock was read in ms"),
        (replace(HEAVY, q=1000 * HEAVY.q, v=1000 * HEAVY.v), ("x,y", "x_mm,y_mm"), "", "read as mm/s"),
        (replace(HEAVY, v=np.roll(HEAVY.v, 1, axis=0)), ("", ""), "", "positions alone"),
        (replace(ALONE, t=1e6 * HEAVY.t, q=100 * HEAVY.q), ("", ""), "--time-unit us --length-unit cm", ""),
    ],
)
def test_units_that_are_stated_or_confirmed(learn, flight, header, options, note):
    done = learn(flight, header=header, options=f"--log log.csv {options}")
    assert_true(done, HEAVY)
    assert note in " ".join(done.json["notes"])


@pytest.mark.parametrize(
    ("flight", "status", "cause"),
    [
        (replace(ALONE, t=1000 * HEAVY.t), 2, "--time-unit ms"),
        (replace(HEAVY, t=np.arange(300)), 2, "clock's unit is in doubt"),
        (replace(HEAVY, q=1000 * HEAVY.q, v=1000 * HEAVY.v), 2, "--length-unit"),
        (replace(HEAVY, v=3.6 * HEAVY.v), 2, "velocity is 3.6 times"),
        (replace(ALONE, u=-HEAVY.u), 1, "force's sign is reversed"),
        (replace(ALONE, u=HEAVY.u * [1, -1]), 1, "reversed along y"),
        (replace(ALONE, u=HEAVY.u[:, ::-1]), 1, "turned or swapped"),
        (replace(ALONE, u=0 * HEAVY.u), 1, "never changes"),
        (replace(ALONE, u=LIGHT.u), 1, "does not follow its logged force"),
        (replace(ALONE, u=HEAVY.u * np.repeat([[1], [2]], 150, axis=0)), 1, "change of mass"),
    ],
)
def test_a_systematic_error_is_refused_with_its_cause(learn, flight, status, cause):
    done = learn(flight, options="--log log.csv --out gains.npz")
    assert (done.status, cause in done.err, "longer" in done.err) == (status, True, False), done.err
    assert not Path("gains.npz").exists()


def test_adp_needs_velocities_and_allows_for_a_steady_force_and_a_delay(learn):
    flight = fly(0, replace(SHORT, feedback=True, steady=1, delay=16))
    gains = []
    for learner in "adp", "identify":
        learn(flight, options=f"--log log.csv --out {learner}.npz", controllers={"hrl": {"learner": learner}})
        gains.append(np.load(f"{learner}.npz")["K"])
    assert gains[0] == pytest.approx(gains[1], abs=1e-5)
    assert "learner: identify" in learn(ALONE, controllers={"hrl": {"learner": "adp"}}).err


def test_out_never_replaces_a_log(learn):
    write_csv(Path("log.csv"), {1: HEAVY})
    before = Path("log.csv").read_bytes()
    assert learn(options="--log . --out log.csv --overwrite", count=1).status == 2
    assert Path("log.csv").read_bytes() == before
