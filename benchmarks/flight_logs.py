"""Seeded flight logs with known answers. Nothing here uses our simulator or our fit."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import linalg

SUBSTEPS = 8
"""Integration steps for each row. A delay is a whole number of these."""


@dataclass(frozen=True)
class Conditions:
    """How one robot is flown and logged."""

    dimensions: int = 2
    mass: float = 1.0
    """kg, typical of the entries of a full M."""
    seconds: float = 60.0
    rate: float = 50.0
    feedback: bool = False
    """A PD law on the noisy readings tracks the path, and holds its force. Else the force is a smooth sum of sines."""
    noise: float = 0.0
    """m, and for velocities five times as many m/s."""
    velocities: bool = False
    delay: int = 0
    """Eighths of a row from logging a force to its acting. If negative, it is logged that long after it acted."""
    steady: float = 0.0
    """m/s², of an unlogged steady force."""
    gusts: float = 0.0
    """m/s², of an unlogged force that is correlated over about a second."""
    force_noise: float = 0.0
    """m/s², of noise in the logged force."""
    dropped: float = 0.0
    """The share of rows that are missing."""
    lost: float = 0.0
    """The share of rows, in runs of up to ten, whose position is written as the origin."""


@dataclass(frozen=True, eq=False)
class Flight:
    """A log's columns, each (T, d), and the truth."""

    t: np.ndarray
    q: np.ndarray
    v: np.ndarray | None
    u: np.ndarray
    mass: np.ndarray
    damping: np.ndarray
    steady_force: np.ndarray
    delay: float


def fly(seed: int, given: Conditions) -> Flight:
    random, d, h = np.random.default_rng(seed), given.dimensions, 1 / given.rate / SUBSTEPS
    mass, damping = given.mass * _definite(random, d), given.mass * random.uniform(0.1, 0.6) * _definite(random, d)
    steady = given.mass * given.steady * random.normal(size=d)
    rows = round(given.seconds * given.rate)
    t = h * np.arange(rows * SUBSTEPS)
    rates = np.array([0.6, 1.4, 3.1])[:, None, None] * random.uniform(0.8, 1.2, (3, 1, d))
    phases = random.uniform(0, 2 * np.pi, rates.shape)

    def path(t):
        angles = rates * t[:, None] + phases
        return (np.sin(angles) / rates).sum(0), np.cos(angles).sum(0), -(rates * np.sin(angles)).sum(0)

    def smooth_force(t):
        _, v, a = path(t)
        return a @ mass + v @ damping - steady

    gust_rates, gust_phases = random.exponential(1.0, (40, 1, d)), random.uniform(0, 2 * np.pi, (40, 1, d))
    gusts = np.sin(gust_rates * t[::SUBSTEPS, None] + gust_phases).sum(0) * given.mass * given.gusts / np.sqrt(20)
    noise = given.noise * random.normal(size=(rows, 2 * d)) * np.repeat([1, 5], d)
    target, delay = np.hstack(path(t[::SUBSTEPS])[:2]), given.delay * h
    if given.feedback:
        state, u = _tracked(mass, damping, given, target, steady + gusts, noise)
        early = min(given.delay, 0) // SUBSTEPS  # a held force can be logged late only by whole rows
        u, delay = np.roll(u, -early, axis=0), h * (given.delay if given.delay >= 0 else early * SUBSTEPS)
    else:
        state, u = target, smooth_force(t[::SUBSTEPS] + delay)
        if given.gusts:
            state = state + _tracked(mass, damping, replace(given, delay=0), 0 * target, gusts, noise, gain=0)[0]

    state, u = state + noise, u + given.mass * given.force_noise * random.normal(size=u.shape)
    state[:, :d] += random.uniform(-3, 3, d)
    for start in np.flatnonzero(random.random(rows) < given.lost / 5.5):
        state[start : start + random.integers(1, 11), :d] = 0
    kept = random.random(rows) >= given.dropped
    v = state[kept, d:] if given.velocities else None
    return Flight(t[::SUBSTEPS][kept], state[kept, :d], v, u[kept], mass, damping, steady, delay)


def _tracked(mass, damping, given, target, unlogged, noise, gain=1.0):
    """The states and forces at each row, by the exact response to forces that are held."""
    d, inverse = len(mass), np.linalg.inv(mass)
    generator = np.zeros((3 * d, 3 * d))
    generator[: 2 * d, d:] = np.block([[np.eye(d), 0 * mass], [-inverse @ damping, inverse]])
    whole, part = divmod(max(given.delay, 0), SUBSTEPS)
    before, after = (linalg.expm(generator * n / SUBSTEPS / given.rate)[: 2 * d] for n in (part, SUBSTEPS - part))
    K = gain * given.mass * np.hstack([4 * np.eye(d), 3 * np.eye(d)])
    x, states, u = target[0], np.zeros_like(target), np.zeros((len(target) + whole + 1, d))
    for k in range(len(target)):
        states[k], u[k + whole + 1] = x, K @ (target[k] - x - noise[k])
        x = before @ np.concatenate([x, u[k] + unlogged[k]])
        x = after @ np.concatenate([x, u[k + 1] + unlogged[k]])
    return states, u[whole + 1 :]


def _definite(random, d):
    turn = np.linalg.qr(random.normal(size=(d, d)))[0]
    return turn * random.uniform(0.7, 1.4, d) @ turn.T


def write_csv(path: Path, flights: dict[object, Flight]) -> Path:
    """One row for each robot and instant. The robot whose id is None gives a file with no column of ids."""
    first = next(iter(flights.values()))
    axes, prefixes = "xyz"[: first.q.shape[1]], ["", "u"] if first.v is None else ["", "v", "u"]
    lines = [",".join(["t", *["id"] * (None not in flights), *(p + axis for p in prefixes for axis in axes)])]
    for name, flight in flights.items():
        values = np.hstack([part for part in (flight.q, flight.v, flight.u) if part is not None])
        label = "" if name is None else f"{name},"
        lines += [
            f"{t:.6f},{label}" + ",".join(f"{x:.9g}" for x in row) for t, row in zip(flight.t, values, strict=True)
        ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
