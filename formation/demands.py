"""What a show asks of a fleet: its top speed, acceleration and force, and how near its agents come."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from formation.agents import Fleet
from formation.arrays import Array, lengths, nearest_share
from formation.obstacles import Solid
from formation.show import Show

_CHORD = 0.25
"""Seconds over which a path is taken as straight in the search for the nearest pair: within 2 cm at 2.5 m/s²."""


@dataclass(frozen=True)
class Extreme:
    """A value, the agents (from 0) that reach it, and when, in seconds from the show's start."""

    value: float
    agents: tuple[int, ...]
    t: float


@dataclass(frozen=True)
class Demands:
    speed: Extreme
    """|ḣ| in m/s."""
    acceleration: Extreme
    """|ḧ| in m/s²."""
    force: Extreme
    """|M ḧ + C ḣ| in N, of the agent that needs the greatest share of its limit."""
    separation: Extreme | None
    """The distance in m between the centres of the two agents whose bodies come nearest. None for a single agent."""


def demands_of(show: Show, fleet: Fleet) -> Demands:
    """A cubic spline's acceleration peaks at a knot. Speed and force are also read at two points between knots."""
    knots = np.unique(np.minimum(show.curve.t, show.duration))
    times = np.interp(np.arange(3 * len(knots) - 2) / 3, np.arange(len(knots)), knots)
    limit = np.ones(len(fleet)) if fleet.max_force is None else fleet.max_force
    peaks = []
    for t in np.array_split(times, min(len(times), 1 + len(times) * len(fleet) // 10**5)):  # to spare memory
        v, a = show.curve(t, 1), show.curve(t, 2)
        force = a.swapaxes(0, 1) @ fleet.mass.mT + v.swapaxes(0, 1) @ fleet.damping.mT
        peaks.append([_peak(lengths(v), t), _peak(lengths(a), t), _peak(lengths(force).T / limit, t)])
    speed, acceleration, share = (max(column, key=lambda peak: peak.value) for column in zip(*peaks, strict=True))
    force = Extreme(share.value * float(limit[share.agents[0]]), share.agents, share.t)
    return Demands(speed, acceleration, force, nearest_pair(show, fleet.radius))


def _chords(show: Show) -> Array:
    return np.linspace(0, show.duration, max(100, math.ceil(show.duration / _CHORD)) + 1)


def _peak(values: Array, t: Array) -> Extreme:
    instant, agent = np.unravel_index(values.argmax(), values.shape)
    return Extreme(float(values[instant, agent]), (int(agent),), float(t[instant]))


def nearest_to_solid(show: Show, reach: Array, solid: Solid) -> Extreme | None:
    """The centre that comes deepest within its `reach` (N,) of the solid, and its distance; None if none does."""
    found, depth = None, 0.0
    for t, later in pairwise(_chords(show)):
        start, end = show.curve([t, later])
        box = np.minimum(start, end) - reach[:, None], np.maximum(start, end) + reach[:, None]
        if len(near := np.flatnonzero(solid.near(*box))):
            clearance = solid.clearance(start[near], end[near])
            if (depths := reach[near] - clearance).max() > depth + 1e-9:
                worst = depths.argmax()
                found, depth = Extreme(float(clearance[worst]), (int(near[worst]),), float(t)), depths[worst]
    return found


def flattened(show: Show, factor: float) -> Show:
    """With all heights multiplied by `factor`, which turns an upright ellipsoid around an agent into a ball."""
    curve = show.curve
    return replace(show, curve=type(curve)(curve.t, curve.c * [1, 1, factor], curve.k))


def nearest_pair(show: Show, radius: Array) -> Extreme | None:
    """Search each chord for the closest approach, among the pairs that could come nearer than the best so far."""
    if len(radius) < 2:
        return None
    times = _chords(show)
    step, after = times[1], show.curve(0.0)
    distances, neighbours = KDTree(after).query(after, k=2)
    first = int(distances[:, 1].argmin())
    pair = [first, next(int(other) for other in neighbours[first] if other != first)]
    gap, when = distances[first, 1] - radius[pair].sum(), 0.0
    for t in times[:-1] if distances[first, 1] > 0 else ():
        before, after = after, show.curve(t + step)
        middle, move = (before + after) / 2, after - before
        reach = gap + 2 * radius.max() + lengths(move - move.mean(axis=0)).max()
        i, j = KDTree(middle, balanced_tree=False).query_pairs(max(reach, 0), output_type="ndarray").T
        offset, closing = before[i] - before[j], move[i] - move[j]
        share = nearest_share(offset, closing)
        gaps = lengths(offset + share[:, None] * closing) - radius[i] - radius[j]
        if gaps.min(initial=np.inf) < gap - 1e-9:
            k = gaps.argmin()
            gap, pair, when = gaps[k], [int(i[k]), int(j[k])], t + share[k] * step
    near = np.clip(when + step * np.linspace(-1, 1, 201), 0, show.duration)
    apart = lengths(np.diff(show.curve(near)[:, pair], axis=1))[:, 0]
    return Extreme(float(apart.min()), tuple(sorted(pair)), float(near[apart.argmin()]))
