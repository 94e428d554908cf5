"""What the filter knows of each vehicle: how it answers a force, how hard it can brake, how much room it needs.

Forces are held in m/s, as the speed that they add over one sample. A light and a heavy vehicle then look alike.
"""

import math

import numpy as np

from formation.agents import Fleet, held_response
from formation.safety.compiled import (
    Record,
    Records,
    Vector,
    get,
    helper,
    kernel,
    length,
    minus,
    plus,
    put,
    scaled,
    times,
    within,
)

_VECTOR, _MATRIX = (float, 3), (float, (3, 3))
VEHICLE = np.dtype(
    [
        # Of the model.
        ("radius", float),
        ("per_newton", float),  # the speed that 1 N adds over a sample
        ("limit", float),  # max_force
        ("drag", float),  # the share of its velocity that it loses over a sample
        ("coasting_shift", *_MATRIX),  # q⁺ = q + coasting_shift v + forced_shift (u + d)
        ("coasting_velocity", *_MATRIX),  # v⁺ = coasting_velocity v + forced_velocity (u + d)
        ("forced_shift", *_MATRIX),
        ("forced_velocity", *_MATRIX),
        ("force_per_velocity", *_MATRIX),  # the inverse of forced_velocity
        # Given at each sample.
        ("position", *_VECTOR),
        ("velocity", *_VECTOR),
        ("target", *_VECTOR),
        ("target_velocity", *_VECTOR),
        ("target_acceleration", *_VECTOR),
        ("command", *_VECTOR),  # in N
        ("wind", *_VECTOR),  # in N
        ("deviation", *_VECTOR),  # standard deviations of the position, the velocity and the wind
        # Found by `predict`.
        ("last_wind", *_VECTOR),
        ("peak_wind", float),
        ("peak_acceleration", float),  # of the target
        ("allowance", float),  # in m beyond the margin, for the solver's tolerance
        ("half_width", float),  # two centres keep the sum of these apart
        ("clearance", float),  # a centre keeps this from a solid
        ("lift", float),  # and this from the floor
        ("braking", float),  # in m/s²
        ("horizon", float),  # in s
        ("swerve", float),  # in m/s²
        ("free_position", *_VECTOR),  # q⁺ and v⁺ under no force but the wind
        ("free_velocity", *_VECTOR),
        ("wanted", *_VECTOR),  # the force to stay near
        # Of the search for neighbours: a box that holds the velocity now and at the next sample.
        ("least_velocity", *_VECTOR),
        ("most_velocity", *_VECTOR),
        # Of the rules against deadlock.
        ("blocked", bool),
        ("resistance", *_VECTOR),  # the force with which other agents held it back
        ("detouring", bool),
        ("corner", *_VECTOR),  # where its detour leads next
        ("heading_for", np.intp),  # the node at that corner
        ("pace", float),
        ("stuck", float),  # for this many seconds
        ("ticket", float),  # its place in the queue for the right of way; infinite if it has none
        ("serves", float),  # the ticket, its own or another's, for which it moves until `serves_until`
        ("serves_until", float),
        ("drift", *_VECTOR),  # meanwhile it flies at drift + intent
        ("intent", *_VECTOR),
    ],
    align=True,
)

_HEADWAY = 0.2
"""Seconds of closing speed that a gap must hold, however strong the vehicles are."""
_BRAKING_SHARE = 0.7
"""Of the force left after resisting the wind. The rest is for other neighbours."""
_WIND_MEMORY = 3.0
"""Seconds over which the strongest wind so far is forgotten: longer than a lull between gusts."""
_UNKNOWN_WIND = 1.0
"""The most m/s² of wind to allow for before it is estimated. A first guess of more would scatter a close fleet."""
_SIGMAS = 3 / math.sqrt(2)
"""Each of two bodies allows this many standard deviations: three of their difference."""


def describe(vehicles: Records, fleet: Fleet, period: float) -> None:
    """Fill in the model, discretized exactly for forces that are held for `period` seconds."""
    d = fleet.dimensions
    Phi, Gamma = held_response(*fleet.state_space(), period)
    gains = np.linalg.svd(Gamma[:, d:], compute_uv=False)
    per_newton = gains[:, -1]  # along the heaviest axis
    Gamma = Gamma / per_newton[:, None, None]
    vehicles["radius"], vehicles["per_newton"] = fleet.radius, per_newton
    vehicles["limit"] = np.inf if fleet.max_force is None else fleet.max_force * per_newton
    vehicles["drag"] = 1 - np.trace(Phi[:, d:, d:], axis1=1, axis2=2) / d
    vehicles["coasting_shift"][:, :d, :d], vehicles["coasting_velocity"][:, :d, :d] = Phi[:, :d, d:], Phi[:, d:, d:]
    vehicles["forced_shift"][:, :d, :d], vehicles["forced_velocity"][:, :d, :d] = Gamma[:, :d], Gamma[:, d:]
    vehicles["force_per_velocity"][:, :d, :d] = np.linalg.inv(Gamma[:, d:])


@helper
def headway(period: float) -> float:
    """The shortest horizon, in s. It is also the time constant with which the filter steers."""
    return max(_HEADWAY, 2 * period)


@kernel
def predict(vehicles: Records, margin: float, period: float) -> tuple[float, bool]:
    """From what was given at this sample, find each vehicle's room, its horizon and its unforced motion.

    Returns the longest horizon, and whether all are within a width of their targets.
    """
    least, fading = headway(period), math.exp(-period / _WIND_MEMORY)
    longest, on_target = least, True
    for one in vehicles:
        velocity, wind = get(one.velocity), get(one.wind)
        position_error, velocity_error, wind_error = scaled(_SIGMAS, get(one.deviation))
        to_acceleration = one.per_newton / period
        wind_error = min(wind_error, _UNKNOWN_WIND / to_acceleration)

        error = position_error + least * velocity_error + least**2 / 2 * wind_error * to_acceleration
        one.allowance, one.lift = max(0.01 * one.radius, 5e-4), math.sqrt(2) * error
        one.half_width = one.radius + margin / 2 + one.allowance + error
        one.clearance = one.radius + margin + one.allowance + one.lift

        one.peak_wind = max(fading * one.peak_wind, length(wind) + wind_error)
        strength = one.limit / period
        one.braking = _BRAKING_SHARE * max(strength - one.peak_wind * to_acceleration, 0.1 * strength)
        one.horizon = least + length(velocity) / one.braking
        one.peak_acceleration = max(one.peak_acceleration, length(get(one.target_acceleration)))
        one.swerve = min(one.peak_acceleration, one.braking)

        # The wind's mean over the coming sample, if it goes on changing as it did over the last.
        pushed = scaled(one.per_newton, plus(wind, 0.5, minus(wind, get(one.last_wind))))
        put(one.last_wind, wind)
        coasted = plus(get(one.position), 1.0, times(one.coasting_shift, velocity))
        put(one.free_position, plus(coasted, 1.0, times(one.forced_shift, pushed)))
        put(one.free_velocity, plus(times(one.coasting_velocity, velocity), 1.0, times(one.forced_velocity, pushed)))
        put(one.wanted, scaled(one.per_newton, get(one.command)))
        put(one.least_velocity, velocity)
        put(one.most_velocity, velocity)
        longest = max(longest, one.horizon)
        on_target &= length(minus(get(one.target), get(one.position))) < 2 * one.half_width
    return longest, on_target


@helper
def force_towards(one: Record, velocity: Vector, share: float) -> Vector:
    """The force, within the limit, that closes this `share` of the difference to `velocity` over one sample."""
    now = get(one.velocity)
    change = minus(plus(now, share, minus(velocity, now)), get(one.free_velocity))
    return within(one.limit, times(one.force_per_velocity, change))
