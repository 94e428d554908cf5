"""One control barrier function for each gap, and the linear condition on the forces that keeps it from going negative.

Two bodies at relative position p and velocity v must keep their centres D apart. They are safe while

    h = min over 0 ≤ s ≤ S of  |p + s v| + c s² / 2 − D  ≥  0.

With c = 0 this says that v is outside the velocity obstacle of horizon S (Fiorini and Shiller). S is a headway plus
speed / deceleration, so all agents can keep every h at once, by braking at v / S. Bodies that pass each other or fly
side by side are free at any speed. c is the acceleration that their targets are known to use: on any path that keeps
the distance and accelerates by at most c, h ≥ 0 throughout, and so a planned flight is left alone. Under a
force limit that is safe only while the agents follow a plan that is safe itself (`preview.py`); otherwise c is 0.

The direction n of p + s v at the minimum gives a plane between the bodies. Along n the condition on the next sample,

    n·(p⁺ + s v⁺) + c s² / 2 ≥ D,

is linear in the forces. The same holds between an agent and a convex piece of an obstacle.
"""

import math

import numpy as np

from formation.safety.compiled import Record, Records, dot, get, helper, kernel, plus
from formation.safety.vehicles import headway

BARRIER = np.dtype(
    [
        # The plane: n·(q₁ − q₂) ≥ offset.
        ("first", np.intp),
        ("second", np.intp),  # for a solid, the first again
        ("key", np.intp),  # tells the barriers of the first agent apart, from one sample to the next
        ("normal", float, 3),
        ("offset", float),
        ("passing", float),  # s, if the plane is one that they pass along; 0 if it faces them; SAG for a second row
        # The condition: first_gradient·u₁ + second_gradient·u₂ ≥ bound, in m/s.
        ("first_gradient", float, 3),
        ("second_gradient", float, 3),
        ("bound", float),
        ("tolerance", float),  # a shortfall that does no harm even if it recurs at every sample
        # Of the solver.
        ("compliance", float),  # 1 / |gradient|²
        ("multiplier", float),
        ("link", np.intp),
    ]
)
SAG = -1.0
"""If one body picks up speed much sooner within a sample than the other, their gap can sag between two samples that
are both safe. It stays above its tangent at the later one, which a second row holds open nearly half a sample back."""

_PARTING_SPEED = 0.25
"""Bodies that are too close are asked to part at up to this many m/s, if the sensors are exact."""
_RECOVERY_SHARE = 0.3
"""Of the brakes, to bring a negative h back when there is no hurry. It is the share that the horizon leaves over."""


@kernel
def write_conditions(vehicles: Records, rows: Records, period: float) -> None:
    """From each row's plane to its condition on the forces."""
    for row in rows:
        a, b, n = vehicles[row.first], vehicles[row.second], get(row.normal)
        other = 0.0 if row.first == row.second else 1.0
        gap = dot(n, plus(get(a.position), -other, get(b.position))) - row.offset
        closing = -dot(n, plus(get(a.velocity), -other, get(b.velocity)))
        if row.passing == SAG:
            s, least = -0.45 * period, min(gap, -a.allowance)
        else:
            s, least = _tangent(a, b, a.swerve + other * b.swerve, gap, closing, row.passing, period)

        free = dot(n, plus(get(a.free_position), s, get(a.free_velocity)))
        free -= other * dot(n, plus(get(b.free_position), s, get(b.free_velocity)))
        scale, squares = 1 / max(s + period / 2, period / 4), 0.0
        for column in range(3):
            first = second = 0.0
            for axis in range(3):
                first += scale * n[axis] * (a.forced_shift[axis, column] + s * a.forced_velocity[axis, column])
                second -= scale * n[axis] * (b.forced_shift[axis, column] + s * b.forced_velocity[axis, column])
            row.first_gradient[column], row.second_gradient[column] = first, other * second
            squares += first * first + other * second * second
        row.bound, row.compliance = scale * (row.offset + least - free), 1 / squares
        row.tolerance = min(a.allowance, b.allowance) * period / headway(period) ** 2


@helper
def _tangent(
    a: Record, b: Record, swerve: float, gap: float, closing: float, passing: float, period: float
) -> tuple[float, float]:
    """s, and the least that gap⁺ − s · closing⁺ may be at the next sample."""
    s, shortest, braking = max(a.horizon, b.horizon), headway(period), min(a.braking, b.braking)
    # An estimate that lags a gust can show two bodies parting while they close in. So the more of the room for its
    # errors they have used up, the faster and harder they are to part.
    excused, used, room = 0.0, min(max(-gap, 0.0), a.lift + b.lift), a.half_width - a.radius
    if gap < 0:
        s = max(shortest, passing / 2)
        parting = _PARTING_SPEED + min(used / s, 2 * _PARTING_SPEED)
        if passing == 0 and gap < -s * parting:  # far too close: what counts is only the speed of parting
            gap -= period * closing
            excused = -gap - s * parting
    elif swerve > 0:  # The minimum moves with the closing speed. Take it at the fastest that the next sample allows.
        half_kick, left = swerve * period / 2, max(gap - period * closing / 2, 0.0)
        fastest = min(math.sqrt(half_kick**2 + 2 * swerve * left) - half_kick, swerve * s)
        s = max(fastest / swerve, period)
        excused = s * fastest - fastest**2 / (2 * swerve)
    h = gap - s * closing + excused
    if h >= 0:
        return s, -excused
    # Noise or a shove has made h negative. It is to recover soon, and at any rate before the bodies meet.
    unhurried = min(2 / shortest, (_RECOVERY_SHARE + used / room) * braking * s / -h)
    urgent = 2 / s if gap < 0 < passing else closing / (max(gap, 0.0) + room)
    return s, h * math.exp(-period * max(unhurried, urgent)) - excused


@helper
def needed_gap(closing: float, horizon: float, swerve: float) -> float:
    """The most that s · closing − c s² / 2 comes to within the horizon."""
    s = min(horizon, closing / swerve) if closing > 0 else 0.0
    return s * closing - swerve * s * s / 2
