"""Ways out of deadlock. They change what an agent asks for, before the barriers have the last word.

An agent that others hold back sidesteps to its right. If a solid hides its target, it follows a detour. If it stays
stuck, it queues for the right of way, as in PIBT (Okumura and others, priority inheritance with backtracking): those
that an earlier ticket pushes against make way, and pass its claim on to those behind them.

No theory gives the numbers here. They were chosen by trial on the seeded missions of benchmarks/safety.py.
"""

import math

from formation.safety.compiled import (
    ZERO,
    Record,
    Records,
    Vector,
    dot,
    get,
    helper,
    kernel,
    length,
    minus,
    plus,
    put,
    scaled,
    unit,
    within,
)
from formation.safety.vehicles import force_towards, headway

_SIDESTEP = 0.7
"""The force to the right, as a share of the force that holds the agent back."""
_ARRIVED = 0.6
"""Within this many widths of its target an agent has no one to pass: it waits."""
_SLOW = 0.2
"""An agent that is held back is stuck below this share of the speed that it wants."""
_BEHIND = -0.3
"""An agent is behind another, and so not in its way, where the cosine from that one's heading is less than this."""
_PATIENCE = 2.0
"""Seconds for which an agent is stuck before it takes a ticket, or with a ticket goes to the back of the queue."""


@kernel
def steer(vehicles: Records, rows: Records, now: float, period: float) -> None:
    """Change the `wanted` forces, given the barriers' `rows` of the last sample."""
    hold = 2 * headway(period)  # for so long a claim to the right of way outlasts the last touch
    for one in vehicles:
        one.blocked = False
        put(one.resistance, ZERO)
    for row in rows:
        if row.multiplier > 0:
            a, b, n = vehicles[row.first], vehicles[row.second], get(row.normal)
            a.blocked = b.blocked = True
            for _ in range(2 if row.first != row.second else 0):
                put(a.resistance, plus(get(a.resistance), row.multiplier, n))
                _make_way(a, b, n, now, hold)
                a, b, n = b, a, scaled(-1.0, n)
    for index in range(len(vehicles)):
        one = vehicles[index]
        if one.blocked or one.detouring or one.stuck > 0 or one.ticket < math.inf or now < one.serves_until:
            _steer_one(one, now + period * index / len(vehicles), now, hold, period)


@helper
def _steer_one(one: Record, next_ticket: float, now: float, hold: float, period: float) -> None:
    width, force = 2 * one.half_width, get(one.wanted)
    distance = length(minus(get(one.target), get(one.position)))
    urge = min(max((distance / width - _ARRIVED) / (1 - _ARRIVED), 0.0), 1.0)
    # A target in sight is approached in its own frame, and a corner in the ground's.
    way = minus(get(one.corner) if one.detouring else get(one.target), get(one.position))
    drift, heading = ZERO if one.detouring else get(one.target_velocity), unit(way)
    speed = _speed(one, distance, length(way) + width * one.detouring, hold, period)

    yielding = now < one.serves_until and one.serves < one.ticket
    slow = dot(minus(get(one.velocity), drift), heading) < min(_SLOW * speed, width / _PATIENCE)
    if not ((one.blocked or yielding) and urge > 0 and slow):
        one.stuck = max(one.stuck - period, 0.0)
    elif not (yielding and one.ticket < math.inf):  # waiting for its turn costs an agent no place in the queue
        one.stuck += period
    if urge == 0:
        one.ticket = math.inf
    elif one.stuck > _PATIENCE:
        one.ticket, one.stuck = next_ticket, 0.0

    if not yielding:
        put(one.drift, drift)
        put(one.intent, scaled(speed, heading))
        one.serves = one.ticket
        if one.ticket == math.inf:
            one.serves_until = 0.0
        elif one.blocked:
            one.serves_until = now + hold
    if one.detouring or now < one.serves_until:
        force = force_towards(one, plus(get(one.drift), 1.0, get(one.intent)), -math.expm1(-2 * period / hold))
    aside = 0.0 if yielding else -_SIDESTEP * urge * dot(get(one.resistance), heading)
    put(one.wanted, within(one.limit, plus(force, aside, _right_of(heading))) if aside > 0 else force)


@helper
def _speed(one: Record, distance: float, room: float, hold: float, period: float) -> float:
    """For an agent that the filter steers, `distance` from its target: its pace, or less if it must stop in `room`.

    The pace is the controller's own: what its force would make of the distance, against inertia and drag.
    """
    push = length(get(one.wanted))
    pace = max(min(math.sqrt(push / period * distance) / 2, push / max(one.drag, 1e-12)), 2 * one.half_width / hold)
    if one.detouring:
        pace += length(get(one.target_velocity))
    one.pace = max(one.pace, pace) if one.detouring or one.ticket < math.inf else pace
    return min(one.pace, room / (3 * headway(period)), math.sqrt(one.braking * (room + 1e-9) / 2))


@helper
def _make_way(one: Record, other: Record, away: Vector, now: float, hold: float) -> None:
    """`one` retreats from `other`, and out of its line, if that serves an earlier ticket; gently if it is parked."""
    heading, claim = unit(get(other.intent)), one.serves if now < one.serves_until else one.ticket
    earlier = other.serves < claim or (other.serves == claim < one.ticket and other.serves_until > one.serves_until)
    if now < other.serves_until and earlier and dot(heading, away) > _BEHIND:
        side = unit(plus(away, -dot(away, heading), heading))
        parked = length(minus(get(one.target), get(one.position))) < 4 * one.half_width
        speed = min(length(get(other.intent)), 2 * one.half_width / hold if parked else math.inf)
        one.serves, one.serves_until = other.serves, other.serves_until
        put(one.drift, get(other.drift))
        put(one.intent, scaled(speed, unit(plus(away, 0.5, side))))


@helper
def _right_of(heading: Vector) -> Vector:
    """Opposite headings get opposite sides, also straight up and down."""
    x, y, z = heading
    return unit((y, -x, 0.0) if abs(z) < 0.9 else (0.0, z, -y))
