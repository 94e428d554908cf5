"""The size of a body at its least scale, which decides the gaps that it fits."""

from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, lengths
from formation.planning.body import Body, reshaped
from formation.planning.space import altitude


@dataclass(frozen=True, eq=False)
class Footprint:
    """The body's shape at heading 0 and its least scale."""

    scale: float
    radius: float
    """Seen from above."""
    depth: float
    """From the centroid down to the lowest agent."""
    tallness: float
    narrow: Array
    """One or two directions in which it is narrowest, in rad."""
    width: float
    offsets: Array
    """From the centroid to the middle of the width, in those directions."""


def footprint(body: Body, blend: float) -> Footprint:
    pose = reshaped(0 * body.first, body.least_scale(blend), blend)
    shape = body.formations(pose[None], body.outline(blend)[0])[0]
    flat = shape[:, :2]
    ring = flat[np.argsort(np.arctan2(flat[:, 1], flat[:, 0]))]
    sides = np.roll(ring, 1, axis=0) - ring
    normals = np.arctan2(sides[:, 0], -sides[:, 1])  # a polygon is narrowest across one of its sides
    spans = flat @ np.stack([np.cos(normals), np.sin(normals)])
    widths, middles = np.ptp(spans, axis=0), (spans.max(axis=0) + spans.min(axis=0)) / 2
    best = widths.argmin()
    others = np.where(np.abs(np.sin(normals - normals[best])) > 0.7, widths, np.inf)
    chosen = [best, others.argmin()] if others.min() < 1.2 * widths[best] else [best]
    z = altitude(shape)
    radius = float(lengths(flat).max())
    return Footprint(
        body.least_scale(blend), radius, -z.min(), float(np.ptp(z)), normals[chosen], widths[best], middles[chosen]
    )
