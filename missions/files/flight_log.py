"""The robots' signals in one file of a recorded flight: CSV, or a run's npz."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from controllers.logs.track import Series
from formation.arrays import Array, Indices
from missions.errors import InputError
from missions.files.arrays import read_arrays
from missions.files.log_columns import QUANTITIES, SIGNALS, log_columns
from missions.files.numbers import readings
from missions.files.table import Row, Table, parse_table
from missions.files.text import MEGABYTE, read_text, refusal

MAX_BYTES = 200 * MEGABYTE

_ARRAYS = {"q": "position", "v": "velocity", "u": "force", "d": "disturbance", "impulse": "impulse"}
_UNHEADED = ("t", "agent", "x", "y", "vx", "vy", "ux", "uy", "dx", "dy")
_FEW_CLASHES = 0.01
"""The share of a signal's rows that may have the time of another row, and other values, as a stalled logger writes."""


@dataclass(frozen=True, eq=False)
class Recording:
    """What one file holds of one robot."""

    path: Path
    robot: str
    """Its id or name, or "" if the file gives none."""
    signals: dict[str, Series]
    """Any of position, velocity, force, disturbance and impulse: in SI units where the file states a unit."""
    units: dict[str, str] = field(default_factory=dict)
    """For "time" and each signal, the unit that the file states, or "" for none."""
    clashes: int = 0
    """How many rows were left out for having the time of another."""


def read_flight_log(path: Path, dimensions: int) -> list[Recording]:
    """In the plane, z is not read."""
    if path.suffix.lower() == ".npz":
        return _from_npz(path, dimensions)
    table = parse_table(path, read_text(path, MAX_BYTES).content.split("\n"), QUANTITIES, _unheaded, log_columns)
    signals = _signal_columns(table, dimensions)
    t, clock = _clock(table)
    keys = [key for columns in signals.values() for key in columns]
    values = np.split(table.numbers(keys, gaps=True), len(signals), axis=1)
    side_by_side = any(sum(signal == one for _, signal in signals) > 1 for one in ("position", "force"))
    named = next((robot for robot, signal in signals if signal == "position"), next(iter(signals))[0])

    found: dict[str, dict[str, tuple[Series, str, int]]] = {}
    for label, rows in _rows_by_robot(table, side_by_side).items():
        for ((robot, signal), columns), block in zip(signals.items(), values, strict=True):
            complete = rows[~np.isnan(block[rows]).any(axis=1) & ~np.isnan(t[rows])]
            if len(complete):
                once, clashes = _once_each(table, clock, t, block, complete)
                its_own = found.setdefault(robot if side_by_side else label or named, {})
                its_own[signal] = Series(t[once], block[once]), table.columns[columns[0]].unit, clashes
    if not found:
        raise refusal(path, "no row has a time and all of a signal's values", "Fill them in", table.rows[0][0])
    time_unit = table.columns[clock].unit or "s" * (clock == "sec" or _is_date(table, clock))
    return [
        Recording(
            path,
            robot,
            {signal: series for signal, (series, _, _) in parts.items()},
            {"time": time_unit} | {signal: unit for signal, (_, unit, _) in parts.items()},
            max(clashes for _, _, clashes in parts.values()),
        )
        for robot, parts in found.items()
    ]


def _from_npz(path: Path, dimensions: int) -> list[Recording]:
    arrays = {name: array.astype(float) for name, array in read_arrays(path, ("t", *_ARRAYS)).items()}
    fix = "Use a controller's file from `formation-sim run --out`"
    if missing := [name for name in "tqu" if name not in arrays]:
        raise refusal(path, f"the archive has no {', '.join(missing)}", fix)
    t, q = arrays.pop("t"), arrays["q"]
    if t.ndim != 1 or (np.diff(t) < 0).any():
        raise refusal(path, "t is not a list of rising times", fix)
    for name, array in arrays.items():
        if array.shape != q.shape or array.ndim != 3 or array.shape[::2] != (len(t), dimensions) or not array.size:
            needed = f"with `dimensions: {dimensions}` all need the same {len(t)} × N × {dimensions}"
            raise refusal(path, f"{name} has shape {array.shape}; {needed}", fix)
    once = np.diff(t, append=np.inf) > 0
    units = {"time": "s" * ("impulse" in arrays), "position": "m", "velocity": "m/s"}  # only our own runs have it
    return [
        Recording(path, str(i + 1), {_ARRAYS[name]: Series(t[once], a[once, i]) for name, a in arrays.items()}, units)
        for i in range(q.shape[1])
    ]


def _signal_columns(table: Table, dimensions: int) -> dict[tuple[str, str], list[str]]:
    """For each robot that the header names ("" for none) and each signal, the keys of its columns."""
    signals = {}
    for robot in dict.fromkeys(column.robot for column in table.columns.values()):
        for signal, prefix in SIGNALS.items():
            keys = [f"{robot}:" * bool(robot) + prefix + axis for axis in "xyz"[:dimensions]]
            missing = [key for key in keys if key not in table.columns]
            if not missing:
                signals[robot, signal] = keys
            elif len(missing) < dimensions and (not robot or missing == keys[2:]):
                what = f"the header names the {signal}, but has no column for {' or '.join(missing)}"
                fix = "Add it" + ", or use a mission in the plane" * (missing == keys[2:])
                raise refusal(table.path, what, fix, table.rows[0][0] - 1)
    if not signals:
        raise refusal(table.path, "the header names no position or force along every axis", "Name them x, y, ux, uy")
    return signals


def _clock(table: Table) -> tuple[Array, str]:
    """Each row's time, and the column that gave it. A ROS message's own stamp is better than its time of arrival."""
    if "stamp" in table.columns and (stamps := table.numbers(["stamp"], gaps=True)[:, 0]).all():
        return stamps, "stamp"
    if "frame" in table.columns:
        return table.numbers(["frame"], gaps=True)[:, 0] - table.factors["frame"], "frame"  # they count from 1
    if "t" not in table.columns:
        if not {"sec", "nanosec"} <= set(table.columns):
            raise refusal(table.path, "the header names no column for the time", "Name it t", table.rows[0][0] - 1)
        return table.numbers(["sec", "nanosec"], gaps=True) @ [1, 1e-9], "sec"
    if _is_date(table, "t"):
        try:
            with warnings.catch_warnings(action="ignore"):  # that a time zone is converted
                dates = np.array([table.cell(row, "t").strip() for row in range(len(table.rows))], "datetime64[us]")
            return (dates - np.datetime64(0, "us")) / np.timedelta64(1, "s"), "t"
        except ValueError as error:
            raise refusal(
                table.path, f"a time cannot be read ({error})", "Write it as 2024-05-01T12:00:00.02"
            ) from None
    return table.numbers(["t"], gaps=True)[:, 0], "t"


def _is_date(table: Table, clock: str) -> bool:
    cell = table.cell(0, clock).strip()
    return cell[:4].isdigit() and cell[4:8:3] == "--"


def _rows_by_robot(table: Table, side_by_side: bool) -> dict[str, Indices]:
    """The rows of each id. `2`, `02` and `2.0` are one id, and a row with none is nobody's."""
    if "agent" not in table.columns or side_by_side:
        return {"": np.arange(len(table.rows))}
    rows: dict[str, list[int]] = {}
    labels: dict[str, str] = {}
    for row in range(len(table.rows)):
        if (cell := table.cell(row, "agent").strip()) not in labels:
            whole = [value for value in readings(cell).values() if value % 1 == 0 and abs(value) < 1e15]
            labels[cell] = str(int(whole[0])) if whole else cell
        rows.setdefault(labels[cell], []).append(row)
    return {label: np.array(its_own) for label, its_own in rows.items() if label or len(rows) == 1}


def _once_each(table: Table, clock: str, t: Array, values: Array, rows: Indices) -> tuple[Indices, int]:
    """The rows by time, a row that is logged twice taken once; and how many were left out for clashing."""
    rows = rows[np.argsort(t[rows], kind="stable")]
    again = np.diff(t[rows]) == 0
    clashes = np.flatnonzero(again & (np.diff(values[rows], axis=0) != 0).any(axis=1))
    if len(clashes) > _FEW_CLASHES * len(rows):
        fix = "Keep one, or log the time with more digits"
        fix += ". If they are two robots, name their column `agent`" * ("agent" not in table.columns)
        raise InputError(
            table.problem(rows[k + 1], clock, f"line {table.rows[rows[k]][0]} gives other values at the same time", fix)
            for k in clashes[:5]
        )
    clashing = np.isin(t[rows], t[rows[clashes]])
    return rows[np.append(True, ~again) & ~clashing], int(clashing.sum())


def _unheaded(rows: list[Row]) -> dict[str, int]:
    width = len(rows[0][1])
    if width not in (8, 10):
        raise ValueError(f"rows need the 8 or 10 columns {', '.join(_UNHEADED)}, not {width}")
    return {name: index for index, name in enumerate(_UNHEADED[:width])}
