"""Errors, forces and running costs over time, a curve for each run."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from formation.arrays import Array, lengths
from missions.reports.style import GREY, flown, key, label, panels, pens, run_names
from missions.reports.text import legend
from missions.results import Results, Run, Trajectory
from missions.spec import Plan

Measures = dict[str, Callable[[Trajectory], Array]]

_MARKERS = {"next waypoint": "o", "switch": "D", "ended early": "X"}
_DRAWABLE = 1e100
"""Larger values, which only a diverging run has, would overflow an axis."""


def errors(results: Results, plan: Plan) -> Figure:
    """max |e_i| and the root mean square of |e_i − mean e|, where e_i = q_i − h_i, in m."""
    measures: Measures = {"largest distance to target (m)": lambda flight: lengths(flight.q - flight.h).max(axis=1)}
    if len(plan.world.fleet) > 1:
        measures["formation error, RMS (m)"] = _formation_error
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


def _formation_error(flight: Trajectory) -> Array:
    offsets = flight.q - flight.h
    return _rms(offsets - offsets.mean(axis=1, keepdims=True))


def _curves(
    results: Results, plan: Plan, measures: Measures, logarithmic: bool = False, max_force: float | None = None
) -> Figure:
    figure, grid = panels(len(measures), len(measures), 2.8)
    runs, pen = flown(results), pens(run_names(results, plan))
    for axes, (name, measure) in zip(grid, measures.items(), strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            curves = {run: np.minimum(measure(flight), _DRAWABLE) for run, flight in runs}
        low, high = _scale(axes, curves, logarithmic)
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
    values = np.concatenate(sound or list(curves.values()))
    values = values[values > 0]
    if not len(values):
        return axes.set_ylim(-0.05, 1)
    if sound and not (logarithmic and values.max() > 30 * values.min()):
        return axes.set_ylim(0, values.max() * (1.05 if len(sound) == len(curves) else 1.5))
    axes.set_yscale("log")
    low = max(values.min(), 1e-6 * values.max()) if sound else np.quantile(values, 0.02)
    return axes.set_ylim(min(low / 1.5, values.max() / 30), values.max() * (1.5 if len(sound) == len(curves) else 10))
