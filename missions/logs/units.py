"""Bring a log's files to SI units, and refuse those whose units are in doubt.

No fit can find a wrong unit: a clock in milliseconds, read as seconds, fits perfectly with a mass a million times too
large. Only the velocity, which must be the rate of the position, and the sizes of real robots can show one.
"""

from dataclasses import replace

import numpy as np

from controllers.logs.kinematics import agreement, tracked, usual_speed
from controllers.logs.track import Series
from missions.files.columns import LENGTH, TIME
from missions.files.flight_log import Recording
from missions.files.log_columns import QUANTITIES
from missions.files.text import refusal
from missions.logs.stated import Stated

_SLOWEST = 0.499
"""Seconds between rows. From 2 Hz to 2 kHz is a factor of 1,000, so just one of s, ms, µs and ns gives such a rate."""
_FASTEST = 50.0
"""m/s, or 180 km/h. A robot that seems faster has its positions in centimetres or millimetres."""
_SAME = 0.1
"""How far from the position's rate a filtered velocity may be, in size."""


def in_si_units(recordings: list[Recording], stated: Stated, notes: list[str]) -> list[Recording]:
    recordings = _with_stated_units(recordings, stated)
    clocks = {one: _likely_clock(one) for one in recordings}
    confirmed = {unit for one, unit in clocks.items() if unit != "s" and _is_one(_ratio(one), TIME[unit])}
    for one, unit in clocks.items():
        if unit != "s" and _step(one) <= 2 and _is_one(_ratio(one)):
            clocks[one] = "s"  # a slow log
        elif unit != "s" and unit not in confirmed:
            what = f"the clock's unit is in doubt: its rows are {_step(one):g} apart, which is too slow for seconds"
            rate = f"{1 / (_step(one) * TIME[unit]):.4g} rows a second"
            raise refusal(one.path, what, f"State it, as `--time-unit {unit}` for {rate}, or in the header: t_{unit}")
    notes += [f"the clock was read in {unit}, as its velocities confirm" for unit in set(clocks.values()) - {"s"}]
    return [_checked(_scaled(one, time=TIME[unit]), notes) for one, unit in clocks.items()]


def _with_stated_units(recordings: list[Recording], stated: Stated) -> list[Recording]:
    """The options give the units that a header leaves out."""
    for flag, name, unit in ("time", "t", stated.time_unit), ("length", "x", stated.length_unit):
        quantity, key = QUANTITIES[name], "time" if name == "t" else "position"
        written = [one.units[key] for one in recordings if key in one.units]
        if unit and written and all(its and quantity.factor(its) != quantity.factor(unit) for its in written):
            what = f"the file gives its {flag} in {written[0]}, but --{flag}-unit says {unit}"
            raise refusal(recordings[0].path, what, "Leave out the option, or correct the header")
    scaled = []
    for one in recordings:
        units, factors = dict(one.units), {}
        if stated.time_unit and not units["time"]:
            units["time"], factors["time"] = stated.time_unit, TIME[stated.time_unit]
        if stated.length_unit and units.get("position") == "":
            units["position"], factors["position"] = stated.length_unit, LENGTH[stated.length_unit]
        scaled.append(replace(_scaled(one, **factors), units=units))
    return scaled


def _checked(one: Recording, notes: list[str]) -> Recording:
    """With its velocity in the position's unit, if that is what makes the two agree."""
    if "position" not in one.signals or "impulse" in one.signals:
        return one
    ratio, length = _ratio(one), one.units["position"]
    if ratio is not None and not _is_one(ratio):
        size = QUANTITIES["x"].factor(length) or 1.0
        if one.units["velocity"] or not _is_one(ratio, size):
            what = f"the velocity is {ratio:,.4g} times the rate of the position, so a unit is wrong"
            fix = "Give the units of the velocity, the position and the clock in the header, as vx_mm/s, x_mm and t_ms"
            raise refusal(one.path, what, fix + ", or use --length-unit and --time-unit")
        note = f"the velocity's unit was read as {length}/s, which makes it the rate of the position"
        notes += [note] * (note not in notes)
        one = _scaled(one, velocity=size)
    if not length and (speed := usual_speed(_found(one))) > _FASTEST:
        what = f"the position's unit is in doubt: in metres, a robot would move at {speed:,.0f} m/s"
        raise refusal(one.path, what, "State it, as `--length-unit mm`, or in the header: x_mm")
    return one


def _likely_clock(one: Recording) -> str:
    if one.units["time"]:
        return "s"
    return next((unit for unit in ("s", "ms", "us") if _step(one) * TIME[unit] < _SLOWEST), "ns")


def _step(one: Recording) -> float:
    t = max(one.signals.values(), key=len).t
    return float(np.median(np.diff(t))) if len(t) > 1 else 0.0


def _found(one: Recording) -> Series:
    return one.signals["position"][tracked(one.signals["position"])[0]]


def _ratio(one: Recording) -> float | None:
    both = "position" in one.signals and "velocity" in one.signals
    return agreement(_found(one), one.signals["velocity"]).ratio if both else None


def _is_one(ratio: float | None, factor: float = 1.0) -> bool:
    return ratio is not None and abs(ratio * factor - 1) < _SAME


def _scaled(one: Recording, time: float = 1.0, **factors: float) -> Recording:
    signals = {name: Series(s.t * time, s.values * factors.get(name, 1.0)) for name, s in one.signals.items()}
    return replace(one, signals=signals)
