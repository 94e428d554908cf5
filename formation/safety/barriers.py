"""One barrier function per gap, and the linear condition on the forces that keeps it from turning negative.

    h = gap − T · closing speed,    T = headway + the time that either body needs to stop,    h⁺ ≥ (1 − α) h

h⁺ is the exact value one sample later. T counts each body's own speed, not just their relative one, so that everyone
in a queue can brake at once. While h ≥ 0 a gap takes at least T to close, so it stays open between samples too.
Down to two widths of a body h may fall as it likes: until then nothing is near.
"""

from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, Indices, lengths
from formation.safety.gaps import Gaps
from formation.safety.vehicles import Vehicles, times

_PARTING_SPEED = 0.25
"""Bodies that are too close are asked to part at up to this many m/s."""
_UNLIKE = 0.1
"""Two bodies are unlike if the shares of their velocities that drag takes in a sample differ by this."""


@dataclass(frozen=True, eq=False)
class Barriers:
    vehicles: Vehicles
    gaps: Gaps
    headway: Array
    """T, (P,) in s."""
    allowed: Array
    """α h, (P,) in m: how far h may fall over this sample."""
    tolerance: Array
    """(P,) in m: a shortfall that does no harm even if it recurs at every sample."""
    unforced: Array
    """(N, 4): the change of (q, q̇) over this sample under the disturbance alone."""

    def slack(self, force: Array) -> Array:
        """h⁺ − (1 − α) h, (P,) in m, under the forces (N, 2). It must not be negative."""
        change = self.unforced + times(self.vehicles.response, force)
        opening = _along(self.gaps, change)
        return self.allowed + opening[0] + self.headway * opening[1]

    def gradient(self, rows: Indices, agents: Indices) -> Array:
        """n·∂(q + T q̇)⁺/∂u, (R, 2), of one agent for each of the rows."""
        response = self.vehicles.response.take(agents, axis=0)
        ahead = response[:, :2] + self.headway[rows, None, None] * response[:, 2:]
        return times(ahead.transpose(0, 2, 1), self.gaps.normal.take(rows, axis=0))


def headways(vehicles: Vehicles, velocity: Array, braking: Array) -> Array:
    """T (N,) of each agent alone, in s."""
    return vehicles.headway + (lengths(velocity) + 2 * vehicles.speed_doubt) / braking


def barriers(vehicles: Vehicles, gaps: Gaps, velocity: Array, disturbance: Array, braking: Array) -> Barriers:
    """The conditions at one sample, for velocities and disturbances (N, 2), and decelerations (N,) to count on."""
    i, j, dt, least = gaps.first, gaps.second, vehicles.period, vehicles.headway
    own, strength = np.append(headways(vehicles, velocity, braking), 0), np.append(braking, np.inf)
    T, weaker = np.maximum(own[i], own[j]), np.minimum(strength[i], strength[j])
    closing = -_along(gaps, velocity)[0]
    # Of a negative gap, only so much counts that parting takes 30% of the brakes, up to the parting speed.
    overlap = T * np.minimum(_PARTING_SPEED, 0.15 * weaker * T + 1.5 * np.maximum(-closing, 0))
    h = np.maximum(gaps.size, -overlap) - T * (closing + 2 * vehicles.speed_doubt)
    # h may fall quickly, so that the filter acts late. It is to rise at a rate that the brakes can follow, unless
    # the bodies would meet first.
    urgency = closing / (np.maximum(gaps.size, 0) + vehicles.margin / 2 + vehicles.allowance[i])
    rate = np.where(h > 0, 2 / np.sqrt(least * T), np.maximum(2 / T, urgency))
    width = np.append(vehicles.width, 0)
    allowed = np.maximum(-np.expm1(-rate * dt) * h, h - 2 * np.maximum(width[i], width[j]))
    acceleration = np.minimum(vehicles.allowance[i] / least**2, 0.02 * weaker)
    unforced = times(vehicles.drift, velocity) + times(vehicles.response, disturbance)
    return _with_sags(Barriers(vehicles, gaps, T, allowed, acceleration * T * dt, unforced))


def _with_sags(plain: Barriers) -> Barriers:
    """Add a second row for each pair of which one body picks up speed much sooner within a sample than the other.

    Their gap can sag between two samples that are both safe. It stays above its tangent at the later one, so the
    new row holds that tangent above zero nearly half a sample back.
    """
    vehicles, gaps = plain.vehicles, plain.gaps
    damped = vehicles.drift[:, 2:].reshape(-1, 4)
    if np.ptp(damped, axis=0).max() <= _UNLIKE:
        return plain
    unlike = np.abs(damped[gaps.first] - damped.take(gaps.second, axis=0, mode="clip")).max(axis=1) > _UNLIKE
    rows = np.arange(len(unlike)).repeat(1 + (unlike & (gaps.second < len(damped))))
    sag = np.diff(rows, prepend=-1) == 0
    gaps = Gaps(gaps.first[rows], gaps.second[rows], gaps.normal[rows], gaps.size[rows], gaps.key[rows] + sag)
    room = np.maximum(gaps.size + vehicles.allowance[gaps.first], 0) + 2 * vehicles.speed_doubt * vehicles.period
    headway = np.where(sag, -0.45 * vehicles.period, plain.headway[rows])
    return Barriers(
        vehicles, gaps, headway, np.where(sag, room, plain.allowed[rows]), plain.tolerance[rows], plain.unforced
    )


def _along(gaps: Gaps, vectors: Array) -> Array:
    """n·(first's − second's), (k, P), for k planar vectors per agent side by side, (N, 2k)."""
    padded = np.hstack([vectors.T, np.zeros((vectors.shape[1], 1))])
    relative = padded.take(gaps.first, axis=1) - padded.take(gaps.second, axis=1)
    return relative[0::2] * gaps.normal[:, 0] + relative[1::2] * gaps.normal[:, 1]
