"""Which column of a flight log is which: under plain names, or as ROS, PX4, Crazyflie, Motive and Vicon write them."""

import re
from dataclasses import replace

from missions.files.columns import FORCE, LENGTH, SPEED, TIME, Column, Quantity, find_columns
from missions.files.numbers import readings
from missions.files.table import Row

SIGNALS = {"position": "", "velocity": "v", "force": "u", "disturbance": "d"}
"""Each signal's prefix: its columns are the prefix and an axis."""


def _vector(prefix: str, words: tuple[str, ...], units: dict[str, float]) -> dict[str, Quantity]:
    return {
        prefix + axis: Quantity(
            tuple(name for word in words for name in (word + axis, axis + word)),
            units,
            required=not prefix and axis != "z",
            fallbacks=() if prefix else (f"p{axis}", f"{axis}p", f"q{axis}", f"{axis}q"),
        )
        for axis in "xyz"
    }


QUANTITIES = {
    "t": Quantity(("t", "time", "timestamp"), TIME),
    "agent": Quantity(
        ("agent", "agentid", "id", "robot", "robotid", "drone", "droneid", "vehicle"),
        {},
        required=False,
        fallbacks=("vehicleid", "name", "robotname", "dronename", "rigidbody", "body", "subject", "uav", "uavid"),
    ),
    **_vector("", ("", "pos", "position", "translation"), LENGTH),
    **_vector("v", ("v", "vel", "velocity", "linear", "dot"), SPEED),
    **_vector("u", ("u", "f", "force", "input", "thrust"), FORCE),
    **_vector("d", ("d", "dist", "disturbance"), FORCE),
    "frame": Quantity(("frame",), TIME, required=False),
    "stamp": Quantity(("fieldheaderstamp",), TIME, required=False),
    "sec": Quantity(("sec", "secs"), {}, required=False),
    "nanosec": Quantity(("nanosec", "nsec", "nsecs"), {}, required=False),
}
_CLOCKS = {"t", "frame", "stamp", "sec", "nanosec"}
_SIGNAL_OF = {prefix + axis: signal for signal, prefix in SIGNALS.items() for axis in "xyz"}
_NAMED = {name: quantity for name, quantity in QUANTITIES.items() if name != "frame"}
_PREFIXED = {name: replace(one, fallbacks=()) for name, one in _NAMED.items() if name != "agent"}

_BREAK = re.compile(r"[\s_./:]+")
_NUMBERED = re.compile(r"(.*?[a-z])[\s_.]?([0-9]+)(\s*[(\[].*)?", re.IGNORECASE)
_CONTAINERS = {"field", "pose", "twist", "wrench", "transform", "odom", "state", "stateestimate", "cmd", "msg"}
"""Words of a message's structure, which name no robot."""
_OTHER_VECTORS = re.compile(
    r"\b(orient|quat|rot|att|euler|ang|torque|gyro|acc|mag|target|ref|goal|setpoint|des|err|delta)"
    r"(ation|ernion|itude|ular|le|el|eleration|erence|ired|or)?\b|ctrltarget"
)


def log_columns(head: list[Row]) -> list[Column]:
    """The columns, if the last of a file's first rows ends a log's header: a clock, and x and y of some signal."""
    cells = head[-1][1]
    if readings(cells[1]) and readings(cells[-1]):
        return []
    columns = _vicon(head) or _motive(head) or _named(cells[:10_000])
    found = {column.quantity for column in columns}
    planar = any({prefix + "x", prefix + "y"} <= found for prefix in SIGNALS.values())
    return columns if planar and found & _CLOCKS else []


def _named(cells: list[str]) -> list[Column]:
    """A signal that has no column under a plain name may have some with a prefix or a number: `cf1/pose/x`, `x2`."""
    plain = find_columns([cell.strip().lstrip("%_") for cell in cells], _NAMED)
    if any(re.fullmatch(r"q[\s_.]?w", cell.strip(), re.IGNORECASE) for cell in cells):  # then qx is the attitude's
        plain = [column for column in plain if not column.header.casefold().startswith("q")]
    taken = {_SIGNAL_OF.get(column.quantity, column.quantity) for column in plain}
    if "position" in taken:  # then cmd_vx or marker_dx is something else
        taken |= {"velocity", "disturbance"}
    used = {column.index for column in plain}
    others = (_prefixed(index, cell.strip()[:200]) for index, cell in enumerate(cells) if index not in used)
    columns = plain
    for column in filter(None, others):
        if _SIGNAL_OF.get(column.quantity, column.quantity) not in taken:
            columns.append(replace(column, robot="") if column.quantity in _CLOCKS else column)
            taken |= {column.quantity} & _CLOCKS
    header = {cell.strip().casefold() for cell in cells}
    return [replace(column, unit=column.unit or _implied_unit(column, header)) for column in columns]


def _prefixed(index: int, cell: str) -> Column | None:
    number = ""
    if numbered := _NUMBERED.fullmatch(cell):
        number = numbered[2]
    words = [word for word in _BREAK.split(numbered[1] + (numbered[3] or "") if numbered else cell) if word]
    for cut in range(len(words)):
        if found := find_columns(["_".join(words[cut:])], _PREFIXED):
            owner = [word for word in words[:cut] if word.casefold() not in _CONTAINERS]
            if _OTHER_VECTORS.search(" ".join(owner).casefold()):
                return None
            robot = "_".join(dict.fromkeys([*owner, number] if number else owner))
            return replace(found[0], index=index, header=cell, robot=robot)
    return None


def _implied_unit(column: Column, header: set[str]) -> str:
    """ROS 1's `rostopic echo -p` counts time in ns, and PX4's `ulog2csv` in µs."""
    if column.quantity == "stamp" or (column.quantity == "t" and "%time" in header):
        return "ns"
    return "us" if column.quantity == "t" and header & {"timestamp_sample", "xy_valid"} else ""


def _motive(head: list[Row]) -> list[Column]:
    """OptiTrack Motive: settings in pairs; rows of each column's type, name, id and measure; then Frame, Time, X..."""
    settings, cells = head[0][1], head[-1][1]
    if len(head) < 5 or settings[0] != "Format Version" or cells[0] != "Frame":
        return []
    unit = dict(zip(settings[::2], settings[1::2], strict=False)).get("Length Units", "")
    described = list(zip(head[1][1], head[2][1], head[-2][1], cells, strict=False))
    kind = "Rigid Body" if "Rigid Body" in head[1][1] else "Marker"
    return [Column("t", 1, cells[1], "s")] + [
        Column(axis.lower(), index, f"{name} {axis}", unit, name)
        for index, (its_kind, name, measure, axis) in enumerate(described)
        if (its_kind, measure) == (kind, "Position") and axis in ("X", "Y", "Z")
    ]


def _vicon(head: list[Row]) -> list[Column]:
    """Vicon: the frame rate; each object's name over its first column; Frame, Sub Frame, RX... TZ; then the units."""
    cells = head[-1][1]
    if len(head) < 3 or cells[:2] != ["Frame", "Sub Frame"]:
        return []
    rate = next(iter(readings(head[-3][1][0]).values()), 0.0)
    if rate <= 0:
        return []
    columns, name, names = [Column("frame", 0, cells[0], "s", scale=1 / rate)], "", dict(enumerate(head[-2][1]))
    for index, cell in enumerate(cells):
        name = names.get(index, "").removeprefix("Global Angle ") or name
        if cell in ("TX", "TY", "TZ", "X", "Y", "Z"):
            robot = ":".join(dict.fromkeys(name.split(":")))  # an object of one segment is written cf1:cf1
            columns.append(Column(cell[-1].lower(), index, f"{robot} {cell}", "mm", robot))
    return columns
