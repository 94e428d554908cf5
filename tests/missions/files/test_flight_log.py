import numpy as np
import pytest

from missions.errors import InputError
from missions.files.flight_log import read_flight_log

HEADER = "t,agent,x,y,vx,vy,ux,uy\n"
ROWS = "0,1,1,2,3,4,5,6\n0,2,0,0,0,0,0,0\n0.25,1,7,8,9,10,11,12\n"


@pytest.fixture
def read(tmp_path):
    def read(text, dimensions=2):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return {one.robot: one for one in read_flight_log(tmp_path / "log.csv", dimensions)}

    return read


def values(recording):
    return {name: pytest.approx(series.values) for name, series in recording.signals.items()}


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        ROWS,
        HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
        HEADER + ROWS + HEADER + ROWS,
        HEADER + ROWS + "0.1,1,,,,,,\n0.2,1,NaN,2,3,-,null,6\n0.3,1,7\n0.4,,1,1,1,1,1,1",
        HEADER + ROWS.replace("0.25,1,", "0.25,1.0,"),
        "t,agent,qx,qy,vx,vy,ux,uy\n" + ROWS,
        "Flight 3\nRobot;Time_msec;pos_x (cm);Y;vel_x [mm/s];v_y_mps;Fx (mN);force y\n"
        "1;0;100;2;3000;4;5000;6\n2;0;0;0;0;0;0;0\n1;250,0;700;8;9000;10;11000;12",
    ],
)
def test_an_ordinary_log_reads_as_a_clean_one(read, text):
    log = read(text)
    assert sorted(log) == ["1", "2"]
    assert log["1"].signals["force"].t.tolist() == [0, 0.25]
    expected = {"position": [[1, 2], [7, 8]], "velocity": [[3, 4], [9, 10]], "force": [[5, 6], [11, 12]]}
    assert values(log["1"]) == {name: np.array(rows) for name, rows in expected.items()}


@pytest.mark.parametrize(
    "header",
    [
        "t,qx,qy,qz,qw,x,y,z,fx,fy,fz",
        "t,q_x,q_y,q_z,q_w,px,py,pz,force_x,force_y,force_z",
        "t,cmd_vx,cmd_vy,cmd_vz,yaw,x,y,z,ux,uy,uz",
        "t,target_x,target_y,target_z,yaw,mocap_x,mocap_y,mocap_z,ux,uy,uz",
        "Timestamp,acc.x,acc.y,acc.z,pm.vbat,stateEstimate.x,stateEstimate.y,stateEstimate.z,ctrl.fx,ctrl.fy,ctrl.fz",
        "Time,pose.orientation.x,pose.orientation.y,pose.orientation.z,pose.orientation.w,"
        "pose.position.x,pose.position.y,pose.position.z,wrench.force.x,wrench.force.y,wrench.force.z",
    ],
)
def test_attitude_and_other_vectors_are_not_positions(read, header):
    (robot,) = read(header + "\n0,9,9,9,9,1,2,3,4,5,6", 3).values()
    assert values(robot) == {"position": np.array([[1, 2, 3]]), "force": np.array([[4, 5, 6]])}


MOTIVE = """Format Version,1.23,Take Name,a,Take Notes,,Rotation Type,XYZ,Length Units,Millimeters

,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker,Marker,Rigid Body
,Name,cf1,cf1,cf1,cf1,cf1,cf2,cf2,cf2,cf1:Marker1,cf1:Marker1,cf2
,ID,1,1,1,1,1,2,2,2,3,3,2
,,Rotation,Rotation,Position,Position,Position,Position,Position,Position,Position,Position,Mean Marker Error
Frame,Time (Seconds),X,Y,X,Y,Z,X,Y,Z,X,Y,
0,0.00,9,9,1000,2000,0,3000,4000,0,9,9,0.1
1,0.01,,,,,,5000,6000,0,9,9,0.1
"""
VICON = """Objects
100
,,Global Angle cf1:cf1,,,,,,Global Angle cf2:cf2,,,,,
Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ,RX,RY,RZ,TX,TY,TZ
,,rad,rad,rad,mm,mm,mm,rad,rad,rad,mm,mm,mm
1,0,9,9,9,1000,2000,0,9,9,9,3000,4000,0
2,0,,,,,,,9,9,9,5000,6000,0
"""
PLOTJUGGLER = "__time," + ",".join(f"/cf{n}/pose/pose/position/{axis}" for n in (1, 2) for axis in "xy")


@pytest.mark.parametrize(
    "text", [MOTIVE, VICON, *(f"{top}\n0,1,2,3,4\n0.01,,,5,6" for top in (PLOTJUGGLER, "t,cf1_x,cf1_y,cf2_x,cf2_y"))]
)
def test_robots_side_by_side(read, text):
    log = read(text)
    assert {name: values(one) for name, one in log.items()} == {
        "cf1": {"position": np.array([[1, 2]])},
        "cf2": {"position": np.array([[3, 4], [5, 6]])},
    }
    assert log["cf2"].signals["position"].t == pytest.approx([0, 0.01])


def test_columns_may_be_numbered_by_robot(read):
    log = read("t,x1,y1,x2,y2,ux1,uy1,ux_2 (mN),uy_2\n0,1,2,3,4,5,6,7000,8")
    assert values(log["2"]) == {"position": np.array([[3, 4]]), "force": np.array([[7, 8]])}


ROS = "%time,field.header.stamp,field.pose.position.x,field.pose.position.y\n"


@pytest.mark.parametrize(
    "text",
    [
        ROS + "2001000000,2000000000,1,2\n2255000000,2250000000,3,4",
        ROS + "2000000000,0,1,2\n2250000000,0,3,4",
        "header.stamp.sec,header.stamp.nanosec,position.x,position.y\n2,0,1,2\n2,250000000,3,4",
        "timestamp,timestamp_sample,ref_timestamp,x,y,z,delta_xy[0],delta_z\n2000000,1,0,1,2,0,0,0\n2250000,2,0,3,4,0,0,0",
        "time,x,y\n1970-01-01 00:00:02,1,2\n1970-01-01T00:00:02.25Z,3,4",
    ],
)
def test_clocks_whose_format_gives_their_unit(read, text):
    (robot,) = read(text).values()
    assert robot.signals["position"].t == pytest.approx([2, 2.25])
    assert robot.units["time"]


def test_the_disturbance_is_read_where_there_is_one(read):
    assert read("dy,dx," + HEADER + "8,7,0,1,1,2,3,4,5,6")["1"].signals["disturbance"].values.tolist() == [[7, 8]]


def test_a_few_rows_that_clash_are_left_out(read):
    (robot,) = read("t,x,y\n7,0,0\n" + "".join(f"{k},{k},1\n" for k in range(200))).values()
    assert (robot.clashes, sorted(set(range(200)) - set(robot.signals["position"].t))) == (2, [7])


@pytest.mark.parametrize(
    ("text", "dimensions", "cause"),
    [
        (HEADER + ROWS + "0,2,1,2,3,4,5,6", 2, "line 5: t = 0: line 3 gives"),
        (HEADER + ROWS + "1,1,oops,2,3,4,5,6", 2, "line 5: x = oops"),
        (HEADER + ROWS, 3, "no column for z.*plane"),
        ("dx," + HEADER + "7,0,1,1,2,3,4,5,6", 2, "no column for dy"),
        ("when,x,y,ux,uy\n0,1,2,3,4", 2, "no column for t"),
        ("t,qx,qy,qz,qw\n0,0,0,0,1", 2, "header"),
        ("0,1,2,3", 2, "8 or 10 columns"),
    ],
)
def test_a_wrong_log_is_refused_with_its_cause(read, text, dimensions, cause):
    with pytest.raises(InputError, match=cause):
        read(text, dimensions)


def test_a_saved_run_gives_a_recording_of_each_agent(tmp_path):
    q, v, u, d, impulse = arrays = np.random.default_rng(0).normal(size=(5, 4, 2, 3))
    np.savez(tmp_path / "run.npz", t=np.arange(4), q=q, v=v, u=u, d=d, impulse=impulse, note="ignored")
    _, second = read_flight_log(tmp_path / "run.npz", 3)
    names = "position", "velocity", "force", "disturbance", "impulse"
    assert values(second) == dict(zip(names, arrays[:, :, 1], strict=True))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"t": [1, 0]}, "rising"),
        ({"u": np.zeros((2, 3))}, "u has shape"),
        ({"q": np.zeros((2, 3, 3))}, "dimensions: 2"),
        ({"v": np.full((2, 3, 2), np.nan)}, "v holds"),
        ({"q": np.array([{}], dtype=object)}, "cannot be read as an npz"),
    ],
)
def test_a_wrong_archive_is_refused(tmp_path, change, cause):
    np.savez(tmp_path / "run.npz", **{"t": [0, 1], **dict.fromkeys("qvu", np.zeros((2, 3, 2))), **change})
    with pytest.raises(InputError, match=cause):
        read_flight_log(tmp_path / "run.npz", 2)
