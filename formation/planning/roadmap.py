"""Places to fly through, seen from above: the middles of the gaps between solids, and points around the obstacles."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, Voronoi

from formation.arrays import Array, Indices, Mask, lengths, nearest_share
from formation.planning.space import Space

_MOST_SAMPLES = 3_000
"""Of the solids' outlines, besides their corners."""


@dataclass(frozen=True, eq=False)
class Gaps:
    """Points (G, 2) of the medial axis, each as far from a second solid as from its nearest."""

    points: Array
    across: Array
    """The direction from one of the two solids to the other, in rad."""
    clearance: Array
    straight: Mask
    """Whether the two solids are on opposite sides, as in a door or a corridor."""


@lru_cache(maxsize=8)
def gaps(space: Space) -> Gaps:
    """The gaps through which an agent fits, between the arena and the obstacles.

    They come from the Voronoi diagram of samples of the outlines. Each is then centred between the two sides
    themselves, so that a door is found exactly however coarse the samples are.
    """
    solid, reach = _solid(space), float(space.reach.min())
    outlines = shapely.boundary(solid if space.arena is None else space.arena.geometry.difference(solid))
    if solid.is_empty and space.arena is None:
        return Gaps(np.empty((0, 2)), np.empty(0), np.empty(0), np.empty(0, bool))
    rings = shapely.get_parts(
        shapely.segmentize(outlines, np.clip(reach, outlines.length / _MOST_SAMPLES, outlines.length / 8))
    )
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    starts, sides = corners[:-1][ring[:-1] == ring[1:]], np.diff(corners, axis=0)[ring[:-1] == ring[1:]]
    diagram = Voronoi(starts + sides / 2 - starts[0], qhull_options="Qbb QJ")
    ends = np.array(diagram.ridge_vertices)
    bounded = (ends >= 0).all(axis=1)
    one, other = diagram.vertices[ends[bounded]].transpose(1, 0, 2) + starts[0]
    pairs = diagram.ridge_points[bounded]
    between = (starts + sides / 2)[pairs].mean(axis=1)
    points = np.vstack([_nearest(between, one, other - one), one, other])  # a ridge's narrowest point, and its ends
    pairs = np.tile(pairs, (3, 1))
    for _ in range(2):
        feet = _nearest(points[:, None], starts[pairs], sides[pairs])
        span, distances = feet[:, 1] - feet[:, 0], lengths(points[:, None] - feet)
        keep = lengths(span) >= np.maximum(2 * reach, distances.max(axis=1) / 20)
        points, pairs, span, distances = points[keep], pairs[keep], span[keep], distances[keep]
        points = points + span * (np.diff(distances**2, axis=1) / 2 / lengths(span)[:, None] ** 2)
    free = ~shapely.contains_xy(solid, *points.T)
    if space.arena is not None:
        free &= shapely.contains_xy(space.arena.geometry, *points.T)
    points, span, clearance = points[free], span[free], distances[free].mean(axis=1)
    # A chord of length l around a corner at distance c cuts l² / 8c off it: tight gaps need their places closer.
    spare = np.maximum(clearance - space.reach.max(), 0)
    kept = thinned(points, np.clip(np.sqrt(2 * clearance * spare), 0.25 * clearance, 0.7 * clearance))
    points, span, clearance = points[kept], span[kept], clearance[kept]
    return Gaps(points, np.arctan2(span[:, 1], span[:, 0]), clearance, lengths(span) > 1.98 * clearance)


@lru_cache(maxsize=8)
def around(space: Space, distance: float) -> Array:
    """Points (P, 2) that lead around the obstacles, at about `distance` m."""
    outline = _solid(space).simplify(distance / 10).buffer(1.1 * distance, quad_segs=2)
    points = shapely.get_coordinates(outline)
    if space.arena is not None:
        points = points[shapely.contains_xy(space.arena.geometry, *points.T)]
    return points[thinned(points, np.full(len(points), distance / 2))]


def links(places: Array) -> Indices:
    """Pairs (E, 2) of places in the plane that are worth a straight move: Delaunay's edges, and near neighbours."""
    if len(places) < 4:
        return np.column_stack(np.triu_indices(len(places), 1))
    triangles = Delaunay(places - places.mean(axis=0), qhull_options="Qbb QJ").simplices
    sides = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
    return distinct(np.vstack([sides, neighbours(places, 4)]))


def neighbours(points: Array, count: int) -> Indices:
    """Each point with each of its nearest, (E, 2)."""
    near = KDTree(points).query(points, np.arange(1, min(count + 1, len(points)) + 1))[1]
    return np.column_stack([np.repeat(np.arange(len(points)), near.shape[1]), near.ravel()])


def distinct(pairs: Indices) -> Indices:
    """Each pair once, and none of a point with itself."""
    low, high = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1).astype(np.intp).T
    size = high.max(initial=0) + 1
    return np.column_stack(np.divmod(np.unique(low * size + high), size))


def stacked(places: Array, edges: Indices, levels: Array) -> tuple[Array, Indices]:
    """A graph in the plane repeated at each of the levels (L, d − 2), with a climb between the copies of a place."""
    count, layers = len(places), np.arange(len(levels))
    points = np.hstack([np.tile(places, (len(levels), 1)), np.repeat(levels, count, axis=0)])
    lower = np.arange(count * layers[-1])
    return points, np.vstack([*(edges + count * layer for layer in layers), np.column_stack([lower, lower + count])])


def traced(predecessors: Indices, source: int, goal: int) -> Indices | None:
    """The nodes from `source` to `goal` in Dijkstra's tree; None if it does not reach there."""
    nodes = [goal]
    while nodes[-1] != source:
        if (before := predecessors[nodes[-1]]) < 0:
            return None
        nodes.append(before)
    return np.array(nodes[::-1], np.intp)


def thinned(points: Array, spacings: Array) -> Indices:
    """A subset in which no point lies within the spacing of an earlier one. The least spacings go first."""
    covered, kept, tree = np.zeros(len(points), bool), [], KDTree(points)
    for index in np.argsort(spacings, kind="stable").tolist():
        if not covered[index]:
            kept.append(index)
            covered[tree.query_ball_point(points[index], spacings[index])] = True
    return np.array(kept, np.intp)


@lru_cache(maxsize=8)
def _solid(space: Space) -> shapely.Geometry:
    solid = shapely.union_all([shapely.Polygon(), *(o.geometry.buffer(0) for o in space.obstacles)])
    solid = solid.simplify(space.slack / 4)
    shapely.prepare(solid)
    return solid


def _nearest(points: Array, starts: Array, sides: Array) -> Array:
    """The nearest point of each segment."""
    return starts + nearest_share(starts - points, sides)[..., None] * sides
