"""The poses that are worth trying for a body among solids: at which altitudes, places and headings."""

import math
from dataclasses import astuple

import numpy as np

from formation.arrays import Array, Indices
from formation.planning import roadmap
from formation.planning.body import BLEND, CENTER, SCALE, TURN, Body, turned, wrapped
from formation.planning.footprint import Footprint
from formation.planning.space import Space, altitude


def levels_for(body: Body, ends: Array, shape: Footprint) -> Array:
    """Altitudes of the centroid: the ends', and those that clear low obstacles at the largest scale that fits."""
    space, levels = body.space, altitude(ends[:, CENTER]).tolist()
    for underside in space.levels(shape.tallness):
        headroom = space.ceiling - space.reach.max() - underside
        levels.append(underside + shape.depth * min(max(headroom / (shape.tallness or 1), 1), 1 / shape.scale))
    return np.unique(levels)


def places_for(body: Body, ends: Array, slices: list[Space], shape: Footprint) -> tuple[Array, Array, Indices]:
    """Places (P, 2), the direction across each that is in or before a narrow gap (else NaN), and their links.

    The first two are the ends' centres. The next two are an agent's place at each end, from which a file sets off.
    """
    space, reach = body.space, float(body.space.reach.max())
    distance, turning = round(shape.radius / shape.scale + reach + space.comfort, 3), 1.05 * (shape.radius + reach)
    agents = [points[space.clearance(points[:, None], distance).argmax()] for points in body.formations(ends)]
    plain = np.vstack([ends[:, :2], np.array(agents)[:, :2], *(roadmap.around(part, distance) for part in slices)])
    gaps = [roadmap.gaps(part) for part in slices]
    points, across, clearance, straight = (np.concatenate(parts) for parts in zip(*map(astuple, gaps), strict=True))

    # On either side of a door is a place at which to line up with it, or to break into a file if it is too narrow.
    doors = np.flatnonzero(straight & (clearance < turning))
    fits = clearance[doors] >= shape.width / 2 + reach
    standoff = np.where(fits, turning, 1.1 * distance) + clearance[doors] / 2
    along = standoff[:, None] * np.column_stack([-np.sin(across[doors]), np.cos(across[doors])])
    places = np.vstack([plain, points, points[doors] + along, points[doors] - along])
    entries = np.column_stack([len(plain) + np.tile(doors, 2), np.arange(len(places) - 2 * len(doors), len(places))])
    narrow = np.where(clearance < 2 * distance, across, np.nan)
    directions = np.concatenate([np.full(len(plain), np.nan), narrow, *[np.where(fits, across[doors], np.nan)] * 2])
    return places, directions, np.vstack([roadmap.links(places), entries])


def poses_at(places: Array, across: Array, levels: Array, ends: Array, cruise: float, shape: Footprint) -> Array:
    """(level, place, heading, d + 3), with θ = NaN for none. The first heading is `cruise`, the last is spare."""
    own = [cruise]
    for heading in ends[:, TURN]:
        own += [heading] * bool(np.abs(wrapped(np.array(own) - heading)).min() > 1e-6)
    sides = np.concatenate([shape.narrow, shape.narrow + math.pi])
    offsets = np.concatenate([shape.offsets, -shape.offsets])
    poses = np.empty((len(levels), len(places), len(own) + len(sides) + 1, ends.shape[1]))
    poses[..., :2], poses[..., 2:TURN] = places[:, None], levels[:, None, None, None]
    poses[..., TURN], poses[..., SCALE], poses[..., BLEND] = np.nan, shape.scale, ends[0, BLEND]
    poses[:, :, : len(own), TURN] = own
    aligned = poses[:, :, len(own) : -1]
    aligned[..., TURN] = across[:, None] - sides
    aligned[..., :2] -= offsets[:, None] * turned(np.tile([1.0, 0.0], (len(places), 1)), across)[:, None]
    return poses
