"""The shapes that the fleets made, a panel for each."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from formation.arrays import Array, Indices, lengths
from missions.reports.plane import dot_size, draw_marks, maps, slanted
from missions.reports.style import flown, key, label, pens, run_names, spread, title
from missions.reports.text import legend
from missions.results import Results, Trajectory
from missions.spec import Plan

_MOST_PANELS = 6
_SHADOW = "0.85"


def adds_to_paths(results: Results, plan: Plan) -> bool:
    """In the plane, the plot of the paths already shows a single waypoint's formation well."""
    world = plan.world
    several = len(world.legs) > 1 or world.legs[0].is_show
    return bool(flown(results)) and len(world.fleet) > 2 and (several or world.dimensions == 3)


def formations(results: Results, plan: Plan) -> Figure:
    """Each run as a waypoint ended, or a show stood stillest, to one scale and with its mean offset taken away."""
    runs, pen, spatial = flown(results), pens(run_names(results, plan)), plan.world.dimensions == 3
    moments = [_moments(flight, plan) for _, flight in runs]
    furthest = max(range(len(runs)), key=lambda run: len(moments[run]))
    lead, panels = runs[furthest][1], spread(len(moments[furthest]), _MOST_PANELS).tolist()

    def seen(points: Array, targets: Array) -> Array:
        """In space the ground stays where it is, so that heights can be compared."""
        return slanted(points - targets.mean(axis=0) * (1, 1, 0)) if spatial else points - targets.mean(axis=0)

    aims = [lead.h[moments[furthest][panel]] for panel in panels]
    ground = min(0.0, *(float(aim[:, -1].min()) for aim in aims))
    floor = spatial and all(aim[:, 2].min() - ground < 3 * np.ptp(aim, axis=0).max() for aim in aims)
    shadows = [seen(aim * (1, 1, 0) + (0, 0, ground), aim) if floor else aim[:0, :2] for aim in aims]
    extent = np.vstack([*(seen(aim, aim) for aim in aims), *shadows])
    figure, grid, scale = maps(
        len(panels), 1.1 * extent, len(plan.world.fleet), columns=len(panels) if len(panels) <= 4 else 3
    )
    size = min(dot_size(seen(aim, aim), scale, 6) for aim in aims)
    for (axes,), panel, aim, shadow in zip(grid, panels, aims, shadows, strict=True):
        instant = moments[furthest][panel]
        title(axes, f"waypoint {lead.waypoint[instant]}, {lead.t[instant]:.1f} s")
        draw_marks(axes, shadow, size, color=_SHADOW, linewidths=0)
        draw_marks(axes, seen(aim, aim), 1.5 * size, facecolors="none", edgecolors="0.6", linewidths=min(0.6, size / 8))
        for order, ((run, flight), own) in enumerate(zip(runs, moments, strict=True)):
            if panel < len(own):  # later runs are drawn smaller, so that those under them still show
                offsets = (flight.q[own[panel]] - flight.h[own[panel]]).clip(-1e6, 1e6)
                points = seen(flight.h[own[panel]] + offsets - offsets.mean(axis=0), flight.h[own[panel]])
                shrunk = size * (1.1 - 0.7 * order / len(runs))
                draw_marks(axes, points, shrunk, color=pen[run.controller]["color"], linewidths=0)
        if spatial:
            axes.set_axis_off()

    entries: list[tuple[Artist, str]] = [(key("o", pen[run.controller]["color"]), label(run)) for run, _ in runs]
    entries.append((key("o", "0.6", 7, markerfacecolor="none"), "target"))
    legend(figure, entries + [(key("o", _SHADOW), "shadow")] * floor)
    return figure


def _moments(flight: Trajectory, plan: Plan) -> list[int]:
    """The last instant of each waypoint. For a show, the one at which the targets are slowest in each sixth of it."""
    moments: list[int] = []
    for waypoint in np.unique(flight.waypoint).tolist():
        instants: Indices = np.flatnonzero(flight.waypoint == waypoint)
        if not plan.world.legs[waypoint - 1].is_show or len(instants) <= _MOST_PANELS:
            moments.append(int(instants[-1]))
            continue
        for part in np.array_split(instants[1:], _MOST_PANELS):
            moments.append(int(part[lengths(flight.h[part] - flight.h[part - 1]).mean(axis=1).argmin()]))
    return moments
