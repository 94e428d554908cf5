import numpy as np
import pytest

from missions.errors import InputError
from missions.files import read_flight_log

HEADER = "t,agent,x,y,vx,vy,ux,uy\n"
ROWS = "0,1,1,2,3,4,5,6\n0,2,0,0,0,0,0,0\n0.25,1,7,8,9,10,11,12\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_flight_log(tmp_path / "log.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        ROWS,
        HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
        HEADER + ROWS + HEADER + ROWS,
        HEADER + ROWS + "0.1,1,,,3,4,5,6\n0.2,1,NaN,2,3,4,5,6\n0.3,1,7",
        "Flight 3\nRobot;Time_msec;pos_x (cm);Y;vel_x [mm/s];v_y_mps;Fx (mN);force y\n"
        "1;0;100;2;3000;4;5000;6\n2;0;0;0;0;0;0;0\n1;250,0;700;8;9000;10;11000;12",
    ],
)
def test_an_ordinary_log_reads_as_a_clean_one(read, text):
    first, second = read(text).tracks
    assert first.t.tolist() == [0, 0.25]
    assert first.state == pytest.approx(np.array([[1, 2, 3, 4], [7, 8, 9, 10]]))
    assert first.force == pytest.approx(np.array([[5, 6], [11, 12]]))
    assert first.disturbance.tolist() == [[0, 0], [0, 0]]
    assert first.impulse is None
    assert second.t.tolist() == [0]


def test_the_disturbance_is_read_where_there_is_one(read):
    (track,) = read("dy,dx," + HEADER + "8,7,0,1,1,2,3,4,5,6").tracks
    assert track.disturbance.tolist() == [[7, 8]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + ROWS + "0,0,1,2,3,4,5,6", "line 5: agent = 0: .*from 1"),
        (HEADER + ROWS + "0,4,1,2,3,4,5,6", "agent 3 has no row"),
        (HEADER + ROWS + "0,2,1,2,3,4,5,6", "line 5: t = 0: line 3 gives"),
        (HEADER + ROWS + "1,1,oops,2,3,4,5,6", "line 5: x = oops"),
        (HEADER + "0,1,1,2,3,4,5,", "uy .*no values"),
        ("t,agent,x,y,ux,uy\n0,1,1,2,3,4", "no column for vx, vy"),
        ("dx," + HEADER + "7,0,1,1,2,3,4,5,6", "only one of dx and dy"),
        ("0,1,2,3", "8 or 10 columns"),
    ],
)
def test_a_wrong_log_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_saved_run_gives_a_track_for_each_agent(tmp_path):
    q, v, u, d, impulse = np.random.default_rng(0).normal(size=(5, 4, 3, 2))
    np.savez(tmp_path / "run.npz", t=np.arange(4), q=q, v=v, u=u, d=d, impulse=impulse, note="ignored")
    *_, track = tracks = read_flight_log(tmp_path / "run.npz").tracks
    assert len(tracks) == 3
    found = np.hstack([track.state, track.force, track.disturbance, track.impulse])
    assert (found == np.hstack([array[:, 2] for array in (q, v, u, d, impulse)])).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"t": [1, 0]}, "rising"),
        ({"u": np.zeros((2, 3))}, "u has shape"),
        ({"v": np.full((2, 3, 2), np.nan)}, "v holds"),
        ({"q": np.array([{}], dtype=object)}, "cannot be read as an npz"),
    ],
)
def test_a_wrong_archive_is_refused(tmp_path, change, cause):
    np.savez(tmp_path / "run.npz", **{"t": [0, 1], **dict.fromkeys("qvu", np.zeros((2, 3, 2))), **change})
    with pytest.raises(InputError, match=cause):
        read_flight_log(tmp_path / "run.npz")
