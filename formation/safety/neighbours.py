"""Which pairs of agents can meet within their horizon, from a k-d tree whose boxes move.

A node bounds its agents' positions and velocities, so its box is known at every time ahead, as in the TPR-tree of
moving-object databases. Agents that fly side by side are thus no nearer for flying fast.
"""

import math

import numpy as np

from formation.arrays import Array, Indices
from formation.safety.compiled import Record, Records, Vector, get, helper, kernel, plus, times

NODE = np.dtype(
    [
        ("first", np.intp),  # it holds the agents order[first:end]
        ("end", np.intp),
        ("child", np.intp),  # and is split into the nodes child and child + 1; 0 for a single agent
        ("horizon", float),
        ("low", float, 3),
        ("high", float, 3),
        ("least_velocity", float, 3),
        ("most_velocity", float, 3),
    ]
)
SKIN = 0.25
"""Boxes are larger by this share of a half width, so that few of the filter's own changes call for a new search."""


@helper
def cover(one: Record, force: Vector) -> float:
    """Widen the vehicle's box of velocities to hold the one that `force` leads to, and say by how many m/s."""
    velocity, beyond = plus(get(one.free_velocity), 1.0, times(one.forced_velocity, force)), 0.0
    for axis in range(3):
        least, most = one.least_velocity[axis], one.most_velocity[axis]
        beyond = max(beyond, least - velocity[axis], velocity[axis] - most)
        one.least_velocity[axis], one.most_velocity[axis] = min(least, velocity[axis]), max(most, velocity[axis])
    return beyond


@kernel
def near_pairs(
    vehicles: Records, downwash: float, period: float, order: Indices, nodes: Records, stack: Indices, pairs: Indices
) -> int:
    """Write the pairs i < j into `pairs` (P, 2), and say how many there are, or P + 1 if they do not fit.

    `order` and `nodes` are a tree from `build_tree`, which stays right as the agents move, but grows slower to search.
    `stack` (4N, 2) is room to work in.
    """
    _bound(vehicles, downwash, period, order, nodes)
    count, depth = 0, 1
    stack[0, 0] = stack[0, 1] = 0
    while depth and count <= len(pairs):
        depth -= 1
        a, b = stack[depth, 0], stack[depth, 1]
        if nodes[a].end - nodes[a].first < nodes[b].end - nodes[b].first:
            a, b = b, a
        child = nodes[a].child
        if a == b:
            if child:
                for k in range(3):  # each child with itself, and the one with the other
                    stack[depth + k, 0], stack[depth + k, 1] = child + k // 2, child + (k + 1) // 2
                depth += 3
        elif _may_meet(nodes[a], nodes[b]):
            if child:
                for k in range(2):
                    stack[depth + k, 0], stack[depth + k, 1] = child + k, b
                depth += 2
            else:
                if count < len(pairs):
                    i, j = order[nodes[a].first], order[nodes[b].first]
                    pairs[count, 0], pairs[count, 1] = min(i, j), max(i, j)
                count += 1
    return count


@kernel
def build_tree(positions: Array, order: Indices, nodes: Records) -> None:
    """Halve each of the `nodes` (2N − 1,) across its longest side, down to single agents. `order` is a permutation."""
    nodes[0].first, nodes[0].end, used = 0, len(order), 1
    for node in nodes:
        first, end, node.child = node.first, node.end, 0
        if end - first == 1:
            continue
        longest, across, middle = 0.0, 0, 0.0
        for axis in range(positions.shape[1]):
            low, high = math.inf, -math.inf
            for k in range(first, end):
                x = positions[order[k], axis]
                low, high = min(low, x), max(high, x)
            if high - low > longest:
                longest, across, middle = high - low, axis, (low + high) / 2
        cut = first
        for k in range(first, end):
            if positions[order[k], across] < middle:
                order[k], order[cut] = order[cut], order[k]
                cut += 1
        if cut in (first, end):  # all on one spot
            cut = (first + end) // 2
        node.child = used
        nodes[used].first, nodes[used].end, nodes[used + 1].first, nodes[used + 1].end = first, cut, cut, end
        used += 2


@helper
def _bound(vehicles: Records, downwash: float, period: float, order: Indices, nodes: Records) -> None:
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        if node.child:
            a, b = nodes[node.child], nodes[node.child + 1]
            node.horizon = max(a.horizon, b.horizon)
            for axis in range(3):
                node.low[axis], node.high[axis] = min(a.low[axis], b.low[axis]), max(a.high[axis], b.high[axis])
                node.least_velocity[axis] = min(a.least_velocity[axis], b.least_velocity[axis])
                node.most_velocity[axis] = max(a.most_velocity[axis], b.most_velocity[axis])
        else:
            one = vehicles[order[node.first]]
            node.horizon = one.horizon + period
            cover(one, get(one.wanted))
            for axis in range(3):
                reach = (1 + SKIN) * one.half_width + (downwash / 2 if axis == 2 else 0.0)
                node.low[axis], node.high[axis] = one.position[axis] - reach, one.position[axis] + reach
                node.least_velocity[axis] = one.least_velocity[axis]
                node.most_velocity[axis] = one.most_velocity[axis]


@helper
def _may_meet(a: Record, b: Record) -> bool:
    """Whether there is a time within the horizon at which the boxes overlap along every axis."""
    earliest, latest = 0.0, max(a.horizon, b.horizon)
    for axis in range(3):
        for _ in range(2):
            gap, closing = b.low[axis] - a.high[axis], a.most_velocity[axis] - b.least_velocity[axis]
            if gap > closing * earliest:
                if gap > closing * latest:
                    return False
                earliest = gap / closing
            elif gap > closing * latest:
                latest = gap / closing
            a, b = b, a
    return True
