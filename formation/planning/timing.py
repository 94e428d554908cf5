"""Fly a curve in close to the least time in which no agent passes the speed or the acceleration limit.

Along h(u), an agent's velocity is h′u̇ and its acceleration h′ü + h″u̇². One pass forwards and one backwards find the
greatest u̇² everywhere: the phase-plane method of time-optimal path parameterization. That motion's acceleration
jumps, so its samples are averaged, and the clock is then scaled until the spline's own differences meet the limits.
"""

import math
from collections.abc import Iterator

import numpy as np

from formation.arrays import Array, lengths, squared_lengths
from formation.planning.curve import Curve
from formation.planning.spline import Formations

_AIMED, _ALLOWED = 0.95, 0.97
"""Shares of the acceleration limit. The rest is kept so that the target can always slow down, for `wait` or a goto."""
_AVERAGED = 5
"""Samples in the moving average, over which the acceleration ramps."""
_LEAST_SAMPLES, _MOST_SAMPLES, _MOST_INTERVALS = 60, 100_000, 1_500
"""Bounds on a spline's poses and on the grid along the curve: fine enough for a short move, and few for a long one."""
_BATCH = 200_000
"""Positions that are held at once."""


def bend_of(speed: float, acceleration: float) -> float:
    """How far from a corner, in m, a curve must leave its polyline to take any turn up to 100° at full speed."""
    return 1.5 * speed**2 / acceleration


def timed(
    curve: Curve, formations: Formations, speeds: Array, acceleration: float, slack: float
) -> tuple[Array, float, Array]:
    """A spline's poses and its step in s, and the times at which it passes the curve's vertices.

    Args:
        formations: Places at least those agents that move the most.
        speeds: The limit along each side of the polyline, in m/s.
        slack: How far the spline may stray from the curve, in m.
    """
    # Averaging moves a point by ½ · acceleration · variance, where the variance is 2 step², and ⅓ step² for the spline.
    step = math.sqrt(slack / (acceleration * 7 / 3))
    u = curve.grid(max(speeds.min() ** 2 / (6 * acceleration), curve.knots[-1] / _MOST_INTERVALS))
    if len(u) <= _LEAST_SAMPLES:
        u = curve.grid(curve.knots[-1] / _LEAST_SAMPLES)
    limits = _least_near(curve, speeds, u, _AVERAGED * step * speeds.max())
    rates = _greatest_rates(curve, formations, u, limits, _AIMED * acceleration)
    times = np.append(0, np.cumsum(2 * np.diff(u) / (rates[:-1] + rates[1:])))

    count = min(max(math.ceil(times[-1] / step), _LEAST_SAMPLES), _MOST_SAMPLES)
    t, step = np.linspace(0, times[-1], count + 1, retstep=True)
    k = (np.searchsorted(times, t, side="right") - 1).clip(0, len(u) - 2)
    since, gain = t - times[k], (np.diff(rates) / np.diff(times))[k]
    samples = np.pad(u[k] + rates[k] * since + gain * since**2 / 2, _AVERAGED + 1, mode="edge")
    poses = np.lib.stride_tricks.sliding_window_view(curve(samples), _AVERAGED, axis=0).mean(axis=-1)
    poses[:3], poses[-3:] = curve.vertices[0], curve.vertices[-1]

    along = samples[_AVERAGED // 2 : -(_AVERAGED // 2)]
    allowed = _least_near(curve, speeds, along, 0.0)
    moves, bends = _greatest_differences(formations, poses)
    true_step = max((moves / allowed).max(), math.sqrt(bends / (_ALLOWED * acceleration)))
    passes = (np.interp(curve.knots, u, times) / step + _AVERAGED // 2 + 1) * true_step
    return poses, float(true_step), passes


def _least_near(curve: Curve, speeds: Array, u: Array, reach: float) -> Array:
    """For each interval of u, the least of the speed limits within `reach` of it."""
    near = np.stack([u[:-1] - reach, (u[:-1] + u[1:]) / 2, u[1:] + reach])
    return speeds[(np.searchsorted(curve.knots, near) - 1).clip(0, len(speeds) - 1)].min(axis=0)


def _greatest_rates(curve: Curve, formations: Formations, u: Array, speeds: Array, acceleration: float) -> Array:
    """u̇ at each u, from rest to rest. With x = u̇², every agent's squared acceleration is at most Aü² + 2Büx + Cx²."""
    ends, middles, spans = curve(u), curve((u[:-1] + u[1:]) / 2), np.diff(u)
    parts = []
    for batch in _batches(formations, middles, 0):
        at_ends, span = formations(ends[batch.start : batch.stop + 1]), spans[batch, None, None]
        first = np.diff(at_ends, axis=0) / span
        second = 4 * (at_ends[:-1] - 2 * formations(middles[batch]) + at_ends[1:]) / span**2
        mixed = np.einsum("knd,knd->kn", first, second)
        parts.append(np.stack([squared_lengths(first), mixed, -mixed, squared_lengths(second)]).max(axis=2))
    A, forwards, backwards, C = np.concatenate(parts, axis=1)
    A = np.maximum(A, 1e-12)
    caps = np.minimum(speeds**2 / A, acceleration / np.sqrt(np.maximum(C, 1e-200)))
    x = [0.0, *np.minimum(caps[:-1], caps[1:]).tolist(), 0.0]

    def speed_up(x: list[float], intervals: Array) -> None:
        for k, (a, b, c, cap, span) in enumerate(intervals.tolist()):
            if x[k] >= x[k + 1]:
                continue
            push = 0.0
            for _ in range(2):  # at the interval's beginning, and with that at its middle
                at = min(x[k] + push * span, (x[k] + cap) / 2)
                push = (math.sqrt(max((b * b - a * c) * at * at + a * acceleration**2, 0)) - b * at) / a
            x[k + 1] = min(x[k + 1], x[k] + 2 * max(push, 0) * span)

    speed_up(x, np.column_stack([A, forwards, C, caps, spans]))
    x.reverse()
    speed_up(x, np.column_stack([A, backwards, C, caps, spans])[::-1])
    return np.sqrt(x[::-1])


def _greatest_differences(formations: Formations, poses: Array) -> tuple[Array, float]:
    """The longest move of any agent from each pose to the next, and the greatest change of such a move."""
    moves, bends = np.zeros(len(poses) - 1), 0.0
    for batch in _batches(formations, poses, 2):
        first = np.diff(formations(poses[batch.start : batch.stop + 2]), axis=0)
        moves[batch.start : batch.start + len(first)] = lengths(first).max(axis=1)
        bends = max(bends, float(lengths(np.diff(first, axis=0)).max()))
    return moves, bends


def _batches(formations: Formations, poses: Array, spare: int) -> Iterator[slice]:
    size = max(1, _BATCH // formations(poses[:1]).shape[1])
    return (slice(start, start + size) for start in range(0, len(poses) - spare, size))
