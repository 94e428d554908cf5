"""A recorded flight, from CSV in long form or from a run's npz."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from missions.errors import MOST_PRINTED, InputError
from missions.files.arrays import read_arrays
from missions.files.columns import FORCE, LENGTH, SPEED, TIME, Quantity
from missions.files.numbers import readings
from missions.files.table import Row, Table, read_table
from missions.files.text import MEGABYTE, refusal

MAX_BYTES = 200 * MEGABYTE

_MISNUMBERED = ("this is not an agent's number", "Number the agents from 1, as in the mission")
_VECTORS = {
    "": (("", "q", "p", "pos", "position"), LENGTH),
    "v": (("v", "vel", "velocity"), SPEED),
    "u": (("u", "f", "force", "input"), FORCE),
    "d": (("d", "dist", "disturbance"), FORCE),
}
_QUANTITIES = {
    "t": Quantity(("t", "time", "timestamp"), TIME),
    "agent": Quantity(("agent", "agentid", "id", "robot", "robotid", "drone", "droneid", "vehicle"), {}),
} | {
    prefix + axis: Quantity(tuple(n for word in words for n in (word + axis, axis + word)), units, prefix != "d")
    for prefix, (words, units) in _VECTORS.items()
    for axis in "xy"
}


@dataclass(frozen=True)
class Track:
    """One agent's samples, in SI units and by rising time."""

    t: np.ndarray  # (T,)
    state: np.ndarray  # (T, 4): position, velocity
    force: np.ndarray  # (T, 2)
    disturbance: np.ndarray  # (T, 2), zero if the log has none
    impulse: np.ndarray | None = None  # (T, 2), where a run recorded it


@dataclass(frozen=True)
class FlightLog:
    """A track for each agent, in order."""

    tracks: tuple[Track, ...]


def read_flight_log(path: str | Path) -> FlightLog:
    """Read an npz (`t`, `q`, `v`, `u`, optionally `d` and `impulse`), or CSV with a row for each agent and instant."""
    path = Path(path)
    return FlightLog(_from_npz(path) if path.suffix.lower() == ".npz" else _from_csv(path))


def _from_npz(path: Path) -> tuple[Track, ...]:
    arrays = {name: a.astype(float) for name, a in read_arrays(path, ("t", "q", "v", "u", "d", "impulse")).items()}
    mend = "Use a controller's file from `formation-sim run --out`"
    if missing := [name for name in "tqvu" if name not in arrays]:
        raise refusal(path, f"the archive has no {', '.join(missing)}", mend)
    t, q = arrays.pop("t"), arrays["q"]
    if t.ndim != 1 or (np.diff(t) < 0).any():
        raise refusal(path, "t is not a list of rising times", mend)
    for name, array in arrays.items():
        if array.shape != q.shape or array.ndim != 3 or array.shape[::2] != (len(t), 2) or not array.size:
            raise refusal(path, f"{name} has shape {array.shape}; all need the same {len(t)} × N × 2", mend)
    state, d, impulse = (
        np.concatenate([q, arrays["v"]], axis=2),
        arrays.get("d", np.zeros_like(q)),
        arrays.get("impulse"),
    )
    return tuple(
        Track(t, state[:, i], arrays["u"][:, i], d[:, i], None if impulse is None else impulse[:, i])
        for i in range(q.shape[1])
    )


def _from_csv(path: Path) -> tuple[Track, ...]:
    table = read_table(path, MAX_BYTES, _QUANTITIES, _unheaded)
    if ("dx" in table.columns) != ("dy" in table.columns):
        raise refusal(path, "the header names only one of dx and dy", "Give both or neither", table.rows[0][0] - 1)
    names = [name for name in _QUANTITIES if name in table.columns]
    if table.cell(0, "agent").strip() and not readings(table.cell(0, "agent")):
        raise InputError(table.problem(0, "agent", *_MISNUMBERED))
    values = table.numbers(names, gaps=True)
    if unfilled := [name for name, column in zip(names, values.T, strict=True) if np.isnan(column).all()]:
        mend = "Fill it in; only dx and dy may be left out, with their headers"
        raise InputError(table.problem(0, name, "this column has no values", mend) for name in unfilled)
    values = np.pad(values, ((0, 0), (0, len(_QUANTITIES) - values.shape[1])))
    rows = _samples(table, values)
    agents, starts = np.unique(values[rows, 1], return_index=True)
    if not len(agents) or agents[-1] != len(agents):
        absent = min(set(range(1, len(agents) + 2)) - set(agents))
        what = f"agent {absent} has no row with all its values"
        raise refusal(path, what, "Log every agent, numbered from 1 as in the mission", table.rows[0][0])
    return tuple(Track(s[:, 0], s[:, 2:6], s[:, 6:8], s[:, 8:]) for s in np.split(values[rows], starts[1:]))


def _samples(table: Table, values: np.ndarray) -> np.ndarray:
    """The complete rows by agent and time, a row that is logged twice taken once. An incomplete row is a gap."""
    rows = np.flatnonzero(~np.isnan(values).any(axis=1))
    rows = rows[np.lexsort(values[rows, :2].T)]
    misnumbered = rows[(values[rows, 1] < 1) | (values[rows, 1] % 1 != 0)]
    problems = [
        table.problem(row, "agent", *_MISNUMBERED)
        for row in misnumbered[np.unique(values[misnumbered, 1], return_index=True)[1]][:MOST_PRINTED]
    ]
    same = values[rows[1:]] == values[rows[:-1]]
    for index in np.flatnonzero(same[:, :2].all(axis=1) & ~same.all(axis=1))[:MOST_PRINTED]:
        what = f"line {table.rows[rows[index]][0]} gives this agent other values at the same time"
        problems.append(table.problem(rows[index + 1], "t", what, "Keep one, or log the time with more digits"))
    if problems:
        raise InputError(problems)
    return np.delete(rows, 1 + np.flatnonzero(same.all(axis=1)))


def _unheaded(rows: list[Row]) -> dict[str, int]:
    width = len(rows[0][1])
    if width not in (8, 10):
        raise ValueError(f"rows need the 8 or 10 columns {', '.join(_QUANTITIES)}, not {width}")
    return {name: index for index, name in enumerate(list(_QUANTITIES)[:width])}
