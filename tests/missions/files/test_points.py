import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from missions.errors import InputError
from missions.files import read_points

POINTS = np.array([[0.5, -1.25], [1234.5, 3]])
SKYBRUSH = "Name,x_m,y_m,z_m,Red,Green,Blue\nDrone 1,0.5,-1.25,2,255,0,0\nDrone 2,1234.5,3,2,0,0,255\n"


@pytest.fixture
def read(tmp_path):
    def read(text, name="points.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_points(tmp_path / name).q

    return read


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0.5,-1.25\n1234.5,3",
        "0.5,-1.25\r\n1234.5,3\r\n",
        "0,5;-1,25\n1234,5;3",
        "X;Y\n0,500;-1,250\n1.234,500;3",
        "x\ty\n0,5\t\u22121,25\n1\u00a0234,5\t3",
        "sep=|\nx|y\n0.5|-1.25\n1234.5|3",
        'x,y\n"0,5","-1,25"\n"1234,5",3',
        'x,y\n0.5,-1.25\n"1,234.5",3',
        "Logo, draft 2\n\nid,Y,x,note\n,,,\n1,-1.25,0.5,tip\n\n# moved\n2,3,1234.5,,\n",
        "Logo\n0.5,-1.25\n1234.5,3",
        "x (mm),y [cm]\n500,-125\n1234500,300",
        "x_mm,pos_y/cm,x_error\n500,-125,9\n1234500,300,9",
        "x,y\nmm,cm\n500,-125\n1234500,300",
        "x_mm,y\n-,cm\n500,-125\n1234500,300",
        "# x y\n5.0e-01   -1.25e+00\n 1.2345e+03 3",
        "a,0.5,-1.25\nb,1234.5,3",
        "name,x,y\n#1,0.5,-1.25\n#2,1234.5,3",
        "agent,x,y\n2,1234.5,3\n1,0.5,-1.25",
        "drone_id,px,py,pz\n7,0.5,-1.25,0\n3,1234.5,3,0",
        "x,y,px,py,id,name\n0.5,-1.25,9,9,1,a\n1234.5,3,9,9,2,b",
        "t,x,y\n0,0.5,-1.25\n0,1234.5,3\n1,9,9\n1,8,8",
        "id,time,x,y\n1,0.01,0.5,-1.25\n2,0.02,1234.5,3",
        "time (UTC),x,y\n1200,0.5,-1.25\n1300,1234.5,3",
        "qx,qy\n0.5,-1.25\n1234.5,3",
        "time,x,y\nnoon,0.5,-1.25\nlater,1234.5,3",
        SKYBRUSH,
        SKYBRUSH.partition("\n")[2],
    ],
)
def test_an_ordinary_file_reads_as_a_clean_one(read, text):
    assert read(text)[:, :2] == pytest.approx(POINTS)


def test_a_spreadsheets_unicode_text_is_read(read):
    assert read("x\ty\r\n0,5\t-1,25\r\n1234,5\t3\r\n", "points.txt", "utf-16") == pytest.approx(POINTS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n1,2\n3,nan", "line 3: y = nan"),
        ("x,y\n1,2\n3", r"line 3: y = \(empty\)"),
        ("x,y\n#DIV/0!,2\n3,4", "line 2: x = #DIV/0!"),
        ("x,y\n1,5,2,5", "line 2: this row has 4 cells"),
        ("x\ty\n1,500\t2", "x = 1,500: the mark could be decimal"),
        ("x;y\n1.500;2,5\n0.5;1", "x = 1.500: the mark could be decimal"),
        ("x (px),y\n1,2", r"x \(px\): unknown unit"),
        ("x,y,x_mm\n1,2,3", "already gives x"),
        ("lat,lon\n1,2", "no column for x, y"),
        ("1,5,6\n2,7,8", "x or the number of the row"),
        ("1,2,3,4,5", "not clear"),
        ("x,y\n", "no rows"),
        ("name,x,y\na,1,2\nTotal,1,2", "line 3: the last row is a summary"),
        ("agent,x,y\n0,1,2\n1,3,4", "no agent 2"),
    ],
)
def test_a_wrong_or_ambiguous_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_one_drones_timed_path_is_one_point(read):
    assert read("Time [msec],x [m],y [m],z [m]\n0,1,0,5\n250,2,0,5\n500,3,1,5").tolist() == [[1, 0, 5]]


def test_an_attitude_is_not_taken_for_a_height(read):
    assert read("x,y,qx,qy,qz,qw\n1,2,0,0,0.6,0.8").tolist() == [[1, 2]]


def test_all_bad_cells_are_told_at_once(read):
    with pytest.raises(InputError) as caught:
        read("x,y\na,2\n1,2\n3,inf")
    assert [(p.line, p.key, p.value) for p in caught.value.problems] == [(2, "x", "a"), (4, "y", "inf")]


def test_crazyswarm_1_ids_may_be_anything(read):
    text = "crazyflies:\n- {id: '0A', initialPosition: [1, 2, 0]}\n- {id: 1E3, initialPosition: ['3', 4e0, 0]}"
    assert read(text, "fleet.yaml").tolist() == [[1, 2, 0], [3, 4, 0]]


def test_crazyswarm_2_counts_only_enabled_robots(read):
    text = "robots:\n  cf2: {enabled: false}\n  cf1: {enabled: true, initial_position: [1, 2, 3]}"
    assert read(text, "fleet.YML").tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("robots:\n  cf1: {enabled: false}", "no enabled robot"),
        ("robots:\n  cf1: {enabled: maybe}", "line 2: robots.cf1.enabled = maybe"),
        ("crazyflies:\n- {id: 1}", "line 2: crazyflies.1.initialPosition: this key is missing"),
        ("crazyflies:\n- initialPosition: [.nan, 0, 0]", "initialPosition = .nan, 0, 0."),
        ("start: 1", "not a Crazyswarm fleet"),
    ],
)
def test_a_wrong_fleet_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "fleet.yaml")


PIECES = [*',;\t\n"# .-()0', "", "nan", "1e999", "x", "sep=", "agent", "\x00", "mm", "é", "1,000"]


@settings(
    max_examples=300, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(
    edits=st.lists(st.tuples(st.integers(0, len(SKYBRUSH)), st.integers(0, 35), st.sampled_from(PIECES)), max_size=5)
)
def test_a_mutated_file_gives_finite_points_or_a_located_problem(read, edits):
    text = SKYBRUSH
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    try:
        points = read(text)
    except InputError as error:
        assert all(problem.file and problem.fix for problem in error.problems)
    else:
        assert len(points) > 0
        assert np.isfinite(points).all()
