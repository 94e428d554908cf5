from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest

from missions.errors import InputError
from missions.files import archive, read_paths, read_points

T = np.arange(4) / 4
Q = np.stack([np.add.outer(T, np.arange(11)), np.ones((4, 11)) / 2, np.outer(T, np.ones(11))], axis=2)
HEADER = "Time_msec,x_m,y_m,z_m,Red,Green,Blue\n"


def drones(header=HEADER):
    rows = [
        "".join(f"{1000 * t:g},{x},{y},{z},9,9,9\n" for t, (x, y, z) in zip(T, q, strict=True))
        for q in Q.swapaxes(0, 1)
    ]
    return dict(sorted({f"Drone {number}.csv": header + text for number, text in enumerate(rows, 1)}.items()))


@pytest.fixture
def zipped(tmp_path):
    def zipped(files):
        with ZipFile(tmp_path / "show.zip", "w", ZIP_DEFLATED) as file:
            for name, content in files.items():
                file.writestr(name, content)
        return tmp_path / "show.zip"

    return zipped


@pytest.fixture
def written(tmp_path):
    def written(text):
        (tmp_path / "show.csv").write_text(text, encoding="utf-8")
        return tmp_path / "show.csv"

    return written


@pytest.mark.parametrize(
    "files",
    [
        drones(),
        drones("Time [msec],x [m],y [m],z [m],Red,Green,Blue\n"),
        drones(""),
        {f"show/{name}": text for name, text in drones().items()} | {"__MACOSX/show/._a.csv": "\0", "notes.txt": "a"},
        {name.upper(): text.replace("\n", "\r\n").encode("utf-16") for name, text in drones().items()},
        {name: text.replace(",", ";").replace(".", ",") for name, text in drones().items()},
        {name: f"Title\n{text}# the end\n" for name, text in drones().items()},
    ],
)
def test_skybrush_files_read_alike_and_in_natural_order(zipped, files):
    paths = read_paths(zipped(files))
    assert np.array_equal(paths.t, T)
    assert np.array_equal(paths.q, Q)
    assert paths.names[9].lower() == "drone 10"


def test_a_folder_reads_as_its_zip_and_gives_its_first_instant_as_points(tmp_path):
    for name, text in drones().items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert np.array_equal(read_paths(tmp_path).q, Q)
    assert np.array_equal(read_points(tmp_path).q, Q[0])


@pytest.mark.parametrize("label", ["{}", "cf{}", '"robot, {}"'])
def test_timed_csv_may_come_in_any_order_and_begin_at_any_time(written, label):
    rows = [
        f"{label.format(i)},{50 + t},{x},{y},{z}\n" for t, q in zip(T, Q, strict=True) for i, (x, y, z) in enumerate(q)
    ]
    path = written("drone_id,time,px,py,pz\n" + "".join(np.random.default_rng(0).permutation([*rows, rows[0]])))
    assert np.array_equal(read_paths(path).t, T)
    assert np.array_equal(read_paths(path).q, Q)
    assert np.array_equal(read_points(path).q, Q[0])


def test_keyframes_keep_their_pauses_and_a_path_that_ends_early_stands(written):
    paths = read_paths(written("t,agent,x,y\n0,1,0,0\n10,1,0,0\n20,1,5,0\n30,1,5,0\n0,2,0,1\n4,2,2,1\n"))
    assert paths.t[-1] == 30
    assert paths.q[:, 1, 0] == pytest.approx(np.minimum(paths.t / 2, 2))
    assert paths.q[paths.t <= 10, 0, 0] == pytest.approx(0)
    assert paths.q[paths.t >= 20, 0, 0] == pytest.approx(5)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"show.json": "{}"}, "holds no CSV"),
        ({"a/1.csv": HEADER + "0,0,0,0", "b/1.csv": HEADER + "0,1,0,0"}, "two paths of 1"),
        ({"1.csv": HEADER + "0,0,0,0\n250,0,nan,0"}, r"1.csv, line 3: y_m = nan"),
        ({"1.csv": HEADER + "0,0,0,0\n0,1,0,0"}, "two positions at 0 s"),
        ({"1.csv": HEADER + "0,0,0,0", "2.csv": "t,x,y\n0,1,1"}, "only some of the files give z"),
        ({"1.csv": "t,x,y\n0,1,1", "2.csv": "t,x,y\n0,1,5,2,5"}, "2.csv, line 2: this row has 5 cells"),
        ({"1.csv": "x,y\n1,2"}, "no column for t"),
        ({"1.csv": "t,x,y\n0,0,0\n1e12,1,1"}, "time's unit"),
    ],
)
def test_a_wrong_show_is_refused_with_its_cause(zipped, files, cause):
    with pytest.raises(InputError, match=cause):
        read_paths(zipped(files))


@pytest.mark.parametrize("limit", ["MAX_FILES", "MAX_BYTES", "MAX_FILE_BYTES"])
def test_limits_are_checked_before_any_file_is_read(zipped, monkeypatch, limit):
    monkeypatch.setattr(archive, limit, 1 if limit == "MAX_FILES" else 5000)
    with pytest.raises(InputError, match=r"(holds 2 files|unpacked).*over the limit"):
        read_paths(zipped({"1.csv": "\0" * 9000, "2.csv": "\0"}))


def test_a_truncated_zip_is_refused(zipped):
    path = zipped(drones())
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be read as a ZIP"):
        read_paths(path)
