"""Errors, forces and running costs over time, a curve for each run."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from formation.arrays import Array, lengths
from missions.reports.style import GREY, flown, key, label, panels, pens, plain_ticks, run_names
from missions.reports.text import legend, literal
from missions.results import Results, Run, Trajectory
from missions.spec import Plan

Measures = dict[str, Callable[[Trajectory], Array]]

_MARKERS = {"next waypoint": "o", "switch": "D", "ended early": "X"}
_DRAWABLE = 1e100
"""Larger values, which only a diverging run has, would overflow an axis."""
_NEGLIGIBLE = 1e-6
"""An error in m that no robot could measure. Smaller ones are rounding, and get no room on an axis."""
_DECADES = 4
"""The most that an axis of errors spans, unless a run would then lie wholly below it."""


def errors(results: Results, plan: Plan) -> Figure:
    """max |e_i| and max |e_i − mean e|, where e_i = q_i − h_i, in m. Their peaks are the table's two errors."""
    measures: Measures = {"off target, worst agent (m)": lambda flight: lengths(flight.q - flight.h).max(axis=1)}
    if len(plan.world.fleet) > 1:
        measures["out of shape, worst agent (m)"] = _shape_error
    return _curves(results, plan, measures, logarithmic=True)


def forces(results: Results, plan: Plan) -> Figure:
    """The largest and the root mean square of the applied forces |u_i|, in N."""
    measures: Measures = {
        "largest force (N)": lambda flight: lengths(flight.u).max(axis=1),
        "force, RMS over agents (N)": lambda flight: _rms(flight.u),
    }
    limits = plan.world.fleet.max_force
    return _curves(results, plan, measures, max_force=None if limits is None else float(np.max(limits)))


def costs(results: Results, plan: Plan) -> Figure:
    """J and J_u as they accrue."""
    return _curves(
        results, plan, {"cost $J$": lambda flight: flight.J, "effort $J_u$ (N² s)": lambda flight: flight.J_u}
    )


def _rms(vectors: Array) -> Array:
    return np.sqrt(np.einsum("tij,tij->t", vectors, vectors) / vectors.shape[1])


def _shape_error(flight: Trajectory) -> Array:
    offsets = flight.q - flight.h
    return lengths(offsets - offsets.mean(axis=1, keepdims=True)).max(axis=1)


def _curves(
    results: Results, plan: Plan, measures: Measures, logarithmic: bool = False, max_force: float | None = None
) -> Figure:
    figure, grid = panels(len(measures), len(measures), 2.8)
    runs, pen = flown(results), pens(run_names(results, plan))
    for axes, (name, measure) in zip(grid, measures.items(), strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            curves = {run: np.minimum(measure(flight), _DRAWABLE) for run, flight in runs}
        low, high = _scale(axes, curves, logarithmic)
        if logarithmic and (exact := [run.controller for run, curve in curves.items() if curve.max() < _NEGLIGIBLE]):
            note = axes.text(0.5, 0.04, "", transform=axes.transAxes, ha="center", fontsize=8, color=GREY)
            literal(note, f"{', '.join(exact)}: under 1 µm throughout", width=52)
            note.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1})
        for order, (run, flight) in enumerate(runs):
            # Earlier runs are drawn broader, so that one that a later run follows closely still shows.
            width, colour = 1 + 1.8 * (1 - (order + 1) / len(runs)), pen[run.controller]["color"]
            axes.plot(flight.t, curves[run], linewidth=width, **pen[run.controller])
            for event, times in _events(run, flight).items():
                heights = np.interp(times, flight.t, np.nan_to_num(curves[run], nan=high)).clip(low, high)
                axes.plot(times, heights, _MARKERS[event], color=colour, ms=5, mec="white", mew=0.5, clip_on=False)
        axes.set(xlabel="time (s)", ylabel=name, xlim=(0, None))
        axes.grid(color="0.92")

    entries: list[tuple[Artist, str]] = [(Line2D([], [], **pen[run.controller]), label(run)) for run, _ in runs]
    happened = {event for run, flight in runs for event in _events(run, flight)}
    entries += [(key(marker), event) for event, marker in _MARKERS.items() if event in happened]
    if max_force is not None and max_force < grid[0].get_ylim()[1]:
        entries.append((grid[0].axhline(max_force, color=GREY, linestyle=":", linewidth=1), "force limit"))
    legend(figure, entries)
    return figure


def _events(run: Run, flight: Trajectory) -> dict[str, Array]:
    """When the things that get a marker happened, in s."""
    events = {
        "next waypoint": flight.t[1:][np.diff(flight.waypoint) != 0],
        "switch": np.array([switch["at"] for switch in run.switches]),
        "ended early": flight.t[-1:] if run.partial or run.status != "ok" else flight.t[:0],
    }
    return {event: times for event, times in events.items() if len(times)}


def _scale(axes: Axes, curves: dict[Run, Array], logarithmic: bool) -> tuple[float, float]:
    """Fit the runs that did not diverge, so that one that did flattens no other. Logarithms need a wide range."""
    sound = [curve for run, curve in curves.items() if run.status != "diverged"]
    least = _NEGLIGIBLE if logarithmic else 0.0
    shown = [values for curve in sound or curves.values() if len(values := curve[curve > least])]
    if not shown:
        return axes.set_ylim(-0.05, 1) if not logarithmic else axes.set_ylim(-5e-5, 1e-3)
    peaks = [float(values.max()) for values in shown]
    # An error that starts from zero passes through every decade in its first instants, so the lowest tenth is left out,
    # but not the end.
    low, high = min(float(min(np.quantile(values, 0.1 if sound else 0.02), values[-1])) for values in shown), max(peaks)
    if sound and not (logarithmic and high > 30 * low):
        return axes.set_ylim(0, high * (1.05 if len(sound) == len(curves) else 1.5))
    axes.set_yscale("log")
    plain_ticks(axes.yaxis)
    low = max(low, min(high / 10**_DECADES, min(peaks) / 10)) if sound else low
    return axes.set_ylim(min(low / 1.5, high / 30), high * (1.5 if len(sound) == len(curves) else 10))
