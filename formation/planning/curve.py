"""A polyline with its corners rounded by parabolas, in any number of coordinates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, Indices, Mask

_CHORDS = 10
"""A rounded corner is checked, and timed, as this many straight pieces."""


@dataclass(frozen=True, eq=False)
class Curve:
    """z(u), whose slope is continuous. It leaves the polyline only within `widths[k]` of `knots[k]`."""

    vertices: Array
    """(K, m)."""
    knots: Array
    """u at each vertex (K,), in m."""
    widths: Array

    def __call__(self, u: Array) -> Array:
        """Points (..., m) at u (...)."""
        slopes = np.diff(self.vertices, axis=0) / np.diff(self.knots)[:, None]
        bends = np.diff(slopes, axis=0, prepend=slopes[:1], append=slopes[-1:])
        side = (np.searchsorted(self.knots, u, side="right") - 1).clip(0, len(slopes) - 1)
        points = self.vertices[side] + (u - self.knots[side])[..., None] * slopes[side]
        for corner in (side, side + 1):
            depth = np.maximum(self.widths[corner] - np.abs(u - self.knots[corner]), 0)
            points += (depth**2 / np.maximum(4 * self.widths[corner], 1e-300))[..., None] * bends[corner]
        return points

    def across(self, corners: Indices) -> Array:
        """Values of u (C, _CHORDS + 1) from the beginning of each rounded corner to its end."""
        return self.knots[corners, None] + self.widths[corners, None] * np.linspace(-1, 1, _CHORDS + 1)

    def grid(self, spacing: float) -> Array:
        """Values of u at most `spacing` apart, and closer in the corners."""
        corners = self.across(np.arange(len(self.knots))).ravel()
        marks = np.unique(corners.clip(0, self.knots[-1]))
        marks = marks[np.append(np.diff(marks) > 1e-9 * self.knots[-1], True)]
        counts = np.concatenate([[0], np.cumsum(np.ceil(np.diff(marks) / spacing))])
        return np.interp(np.arange(counts[-1] + 1), counts, marks)


def rounded(
    vertices: Array,
    sides: Array,
    widest: float,
    least: float,
    fits: Callable[[Array, Indices], Mask],
    pinned: Mask | None = None,
) -> Curve:
    """Round each corner as widely as it fits, halving its width from `widest` down to `least`.

    Args:
        vertices: (K, m), with `sides` (K − 1,) the positive lengths between them.
        fits: Says which of the corners, given as points (C, P, m) and by their vertices' indices, keep clear.
        pinned: The vertices (K,) that the curve must pass through, besides its ends.
    """
    loose = np.ones(len(vertices)) if pinned is None else 1.0 - pinned
    loose[[0, -1]] = 0
    shares = sides / np.maximum(loose[:-1] + loose[1:], 1)
    room = np.minimum(np.append(shares, 0), np.append(0, shares))
    widths = np.minimum(room, np.where(loose > 0, widest, least))
    curve = Curve(vertices, np.append(0, np.cumsum(sides)), widths)
    pending = np.flatnonzero(widths > least)
    while len(pending):
        pending = pending[~fits(curve(curve.across(pending)), pending)]
        widths[pending] = np.maximum(widths[pending] / 2, least)
        pending = pending[widths[pending] > least]
    return curve


def shortened(vertices: Array, cost: Callable[[Array, Array], tuple[Array, Mask]], toll: float) -> Array:
    """The cheapest polyline through some of the vertices (K, m), if each corner costs `toll`.

    `cost` gives the price of straight moves, and whether they are free. The polyline's own sides are known to be.
    Moves that skip 2, 4, 8, ... vertices are tried, again and again, which takes O(K log K) checks.
    """
    while (count := len(vertices)) > 2:
        skips = range(1, count) if count <= 8 else [*(2 ** np.arange(int(np.log2(count - 2)) + 1)), count - 1]
        moves = [(end - skip, end) for end in range(1, count) for skip in skips if skip <= end]
        starts, ends = np.array(moves).T
        prices, free = cost(vertices[starts], vertices[ends])
        best: list[tuple[float, tuple[int, ...]]] = [(0.0, (0,)), *[(np.inf, ())] * (count - 1)]
        for (start, end), price in zip(moves, np.where(free | (ends == starts + 1), prices, np.inf), strict=True):
            best[end] = min(best[end], (best[start][0] + price + toll, (*best[start][1], end)))
        vertices = vertices[list(best[-1][1])]
        if len(vertices) == count or count <= 8:
            break
    return vertices
