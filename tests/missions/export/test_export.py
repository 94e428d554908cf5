"""Exports, read back by readers written here after the rules of Crazyswarm's and Skybrush's own."""

import csv
from zipfile import ZipFile

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from formation.agents import Fleet
from missions import InputError, run_mission
from missions.export import export_flight
from missions.files import read_paths

COLOUR = (0, 114, 178)


def read_pieces(file):
    rows = np.loadtxt(file, delimiter=",", skiprows=1)
    assert rows.ndim == 2
    assert rows.shape[1] == 33
    assert 2 <= len(rows) <= 31
    assert (rows[:, 0] > 0).all()
    return rows


def follow(rows, t):
    """x, y, z and yaw at the times t, none of which may lie beyond the last piece."""
    points, began = np.full((len(t), 4), np.nan), 0.0
    for duration, *numbers in rows:
        now = (t >= began) & (t <= began + duration)
        points[now] = np.transpose([Polynomial(axis)(t[now] - began) for axis in np.reshape(numbers, (4, 8))])
        began += duration
    return points


def read_show(file):
    with ZipFile(file) as archive:
        tables = {
            name: list(csv.reader(archive.read(name).decode("ascii").splitlines())) for name in archive.namelist()
        }
    assert all(table[0] == ["Time_msec", "x_m", "y_m", "z_m", "Red", "Green", "Blue"] for table in tables.values())
    kinds = (int, float, float, float, int, int, int)
    return {
        name: np.array([[kind(cell) for kind, cell in zip(kinds, row, strict=True)] for row in table[1:]])
        for name, table in tables.items()
    }


def jumps(seconds, count, period=0.05):
    """Two critically damped agents whose targets jump by metres; the last interval is short."""
    random = np.random.default_rng(0)
    t = np.append(np.arange(0, seconds, period), seconds - period + 0.0003)
    since = np.maximum(t[:, None] - np.append(0, random.uniform(0, 0.8 * seconds, count - 1)), 0)
    steps = random.normal(0, 4, (count, 2, 2))
    shape, slope = 1 - (1 + 2 * since) * np.exp(-2 * since), 4 * since * np.exp(-2 * since)
    return t, np.tensordot(shape, steps, 1) + 50, np.tensordot(slope, steps, 1)


@pytest.mark.parametrize(("seconds", "count", "period"), [(0.1, 1, 0.05), (20, 2, 0.05), (20, 2, 1), (300, 8, 0.05)])
def test_crazyswarm_follows_smoothly_and_reports_its_error(tmp_path, seconds, count, period):
    t, q, v = jumps(seconds, count, period)
    report = export_flight(t, q, v, "crazyswarm", 1.5, tmp_path / "out", COLOUR)
    assert list(report.files) == sorted((tmp_path / "out").glob("robot_*.csv"))
    errors = []
    for agent, file in enumerate(report.files):
        rows = read_pieces(file)
        points = follow(rows, t)
        assert (points[:, 2:] == (1.5, 0)).all()
        assert points[[0, -1], :2] == pytest.approx(q[[0, -1], agent], abs=1e-8)
        assert rows[0, [2, 10]] == pytest.approx(0, abs=1e-8)
        errors.append(np.linalg.norm(points[:, :2] - q[:, agent], axis=1).max())
        on_board = follow(rows.astype(np.float32).astype(float), t[:-2])
        assert np.abs(on_board - points[:-2]).max(initial=0) < 0.002
        for order in range(3):
            for axis in (slice(1, 9), slice(9, 17)):
                ends = [Polynomial(row[axis]).deriv(order)(row[0]) for row in rows[:-1]]
                assert ends == pytest.approx([Polynomial(row[axis]).deriv(order)(0) for row in rows[1:]], abs=1e-6)
    assert report.fit_error == pytest.approx(max(errors), abs=1e-9)
    assert report.fit_error < 0.02


def test_a_flight_beyond_31_pieces_says_so(tmp_path):
    t = np.arange(0, 200, 0.05)
    q, v = (np.stack([wave, 0 * t], axis=1)[:, None] for wave in (np.sin(5 * t), 5 * np.cos(5 * t)))
    report = export_flight(t, q, v, "crazyswarm", 1, tmp_path / "out", COLOUR)
    assert report.fit_error > 0.5
    assert ["robot_1.csv strays" in report.notes[0], "not at rest" in report.notes[1]] == [True, True]


def test_skybrush_has_rising_whole_milliseconds_and_repeats_to_the_byte(tmp_path):
    for name in "ab":
        export_flight(*jumps(5, 1), "skybrush", 2, tmp_path / name, COLOUR)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    drones = read_show(tmp_path / "a")
    assert list(drones) == ["drone_1.csv", "drone_2.csv"]
    assert drones["drone_2.csv"][:, 0].tolist() == list(range(0, 5000, 50))
    assert (drones["drone_2.csv"][:, 3:] == (2, *COLOUR)).all()


def test_csv_reads_back_exactly(tmp_path):
    t, q, v = jumps(2, 1)
    export_flight(t, q, v, "csv", 0.5, tmp_path / "out", COLOUR)
    table = np.genfromtxt(tmp_path / "out", delimiter=",", names=True).reshape(len(t), 2)
    assert table["t"][:, 1] == pytest.approx(t, abs=1e-11)
    assert (table["agent"] == (1, 2)).all()
    assert (table["z"] == 0.5).all()
    assert np.array_equal(np.stack([table[name] for name in ("x", "y", "vx", "vy")], axis=2), np.dstack([q, v]))


def climbing(seconds=4):
    """Two agents at 1 - cos t along (1, 2, 2) / 3: their top acceleration is 1 m/s²."""
    t = np.linspace(0, seconds, 20 * seconds + 1)
    along = np.array([1, 2, 2]) / 3
    q = np.multiply.outer(1 - np.cos(t), [along, along]) + np.array([[0, 0, 0], [3, 0, 0.5]])
    return t, q, np.multiply.outer(np.sin(t), [along, along])


def test_every_format_carries_the_real_z(tmp_path):
    t, q, v = climbing()
    for kind in ("csv", "skybrush"):
        assert export_flight(t, q, v, kind, None, tmp_path / kind, COLOUR).notes == ()
        assert read_paths(tmp_path / kind).q == pytest.approx(q, abs=1e-4)
    assert np.genfromtxt(tmp_path / "csv", delimiter=",", names=True)["vz"] == pytest.approx(v[..., 2].ravel())
    report = export_flight(t, q, v, "crazyswarm", None, tmp_path / "robots", COLOUR)
    assert follow(read_pieces(report.files[1]), t)[:, :3] == pytest.approx(q[:, 1], abs=1e-3)
    assert "0.5 m under the ground" in export_flight(t, q - 0.5, v, "skybrush", None, tmp_path / "low", COLOUR).notes[0]


@pytest.mark.parametrize(("limit", "warned"), [(1.9, True), (2.1, False)])
def test_pieces_that_ask_for_more_than_the_force_limit_are_told(tmp_path, limit, warned):
    fleet = Fleet(np.multiply.outer([1, 2], np.eye(3)), np.zeros((2, 3, 3)), np.ones(2), np.full(2, limit))
    notes = export_flight(*climbing(), "crazyswarm", None, tmp_path / "out", COLOUR, (), fleet).notes
    assert any("robot_2.csv for 1 m/s², where it gives 0.95 m/s²" in note for note in notes) == warned
    assert any("acceleration" in note for note in notes) == warned


def test_the_show_is_followed_within_two_centimetres(tmp_path):
    run = run_mission("show", controllers=["hrl"], overrides={"simulation.record_period": 0.01})["hrl"]
    assert (run.status, run.collisions) == ("ok", 0)
    t, q, v = run.trajectory.t, run.trajectory.q, run.trajectory.v
    recorded = np.unique([*range(0, len(t), 5), len(t) - 1])  # so that the check falls between the records too
    robots = export_flight(t[recorded], q[recorded], v[recorded], "crazyswarm", 1, tmp_path / "robots", COLOUR).files
    export_flight(t[recorded], q[recorded], v[recorded], "skybrush", 1, tmp_path / "show.zip", COLOUR)
    drones = read_show(tmp_path / "show.zip")
    assert len(robots) == 49
    for agent, (robot, name) in enumerate(zip(sorted(robots), sorted(drones), strict=True)):
        lines = np.transpose([np.interp(1000 * t, drones[name][:, 0], drones[name][:, axis]) for axis in (1, 2)])
        for points in (lines, follow(read_pieces(robot), t)[:, :2]):
            assert np.linalg.norm(points - q[:, agent], axis=1).max() < 0.02


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "skybrsh"}, "Did you mean skybrush"),
        ({"height": float("nan")}, "height"),
        ({"height": -1}, "height"),
        ({"colour": (0, 0, 256)}, "0 to 255"),
        ({"q": np.zeros((2, 1, 3))}, "shapes"),
        ({"q": np.zeros((2, 1, 3)), "v": np.zeros((2, 1, 3))}, "heights of its own"),
        ({"v": np.full((2, 1, 2), np.inf)}, "not finite"),
        ({"t": np.zeros(2)}, "do not rise"),
        ({"t": np.zeros(1), "q": np.zeros((1, 1, 2)), "v": np.zeros((1, 1, 2))}, "lasts less"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, change, message):
    good = {"t": np.arange(2.0), "q": np.zeros((2, 1, 2)), "v": np.zeros((2, 1, 2)), "format": "csv", "height": 1}
    with pytest.raises(InputError, match=message):
        export_flight(**good | {"destination": tmp_path / "out", "colour": COLOUR} | change)
    assert not list(tmp_path.iterdir())
