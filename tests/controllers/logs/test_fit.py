from dataclasses import replace

import numpy as np
import pytest

from benchmarks.flight_logs import Conditions, fly
from controllers.logs.fit import fit_track
from controllers.logs.fleet import fit_tracks
from controllers.logs.kinematics import agreement, tracked
from controllers.logs.track import Series, Track

SHORT = Conditions(seconds=20, rate=25)


def track(flight):
    t = flight.t
    return Track(Series(t, flight.q), Series(t, flight.u), None if flight.v is None else Series(t, flight.v))


@pytest.mark.parametrize(
    "changes",
    [
        {"mass": 0.03, "delay": -33},
        {"mass": 500, "dimensions": 3, "delay": 150},
        {"feedback": True, "delay": 21, "dimensions": 3},
        {"feedback": True, "delay": -16, "velocities": True},
    ],
)
def test_a_clean_log_gives_the_model_the_steady_force_and_the_delay(changes):
    conditions = replace(SHORT, steady=1, **changes)
    flight = fly(0, conditions)
    found = fit_tracks([track(flight)])
    assert found.reading == ("held" if conditions.feedback else "smooth")
    assert found.agents[0].delay == pytest.approx(flight.delay, abs=1e-5)
    for name in "mass", "damping", "steady_force":
        assert getattr(found.agents[0], name) == pytest.approx(getattr(flight, name), abs=2e-5 * conditions.mass)


def test_the_errors_are_the_size_of_the_misses():
    scores = []
    for seed in range(12):
        flight = fly(seed, replace(SHORT, noise=0.01, feedback=True))
        fit = fit_track(track(flight), "held", None)
        scores += [(fit.mass - flight.mass) / fit.mass_error, (fit.damping - flight.damping) / fit.damping_error]
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_noisy_positions_beside_clean_velocities_do_not_pass_for_a_delay():
    t, rate = np.arange(0, 30, 0.02), np.array([1, 2])
    q, v = np.sin(rate * t[:, None]), rate * np.cos(rate * t[:, None])
    noisy = q + np.random.default_rng(0).normal(0, 0.001, q.shape)
    (fit,) = fit_tracks([Track(Series(t, noisy), Series(t, -2.5 * rate**2 * q + 0.5 * v), Series(t, v))]).agents
    assert (fit.delay, fit.delay_error, fit.damping) == (0, None, pytest.approx(0.5 * np.eye(2), abs=1e-3))


def test_a_bump_is_left_out():
    flight = fly(0, replace(SHORT, noise=0.001, seconds=40))
    flight.u[500:505] += 5
    fit = fit_track(track(flight), "smooth", 0.0)
    assert fit.mass == pytest.approx(flight.mass, abs=1e-3)
    assert np.median(fit.solution.outliers) == pytest.approx(20, abs=0.5)


def test_lost_markers_are_found_and_no_other_rows():
    flight = fly(0, replace(SHORT, noise=0.001))
    q = flight.q.copy()
    q[50:60], q[100:130], q[200], q[300:303] = 0, q[99], 9999, q[300:303] + 2
    kept, _ = tracked(Series(flight.t, q))
    assert (kept == (q == flight.q).all(axis=1)).all()
    assert tracked(Series(flight.t, flight.q - flight.q[0]))[1] == 0  # it starts at the origin


@pytest.mark.parametrize(
    ("change", "ratio", "exact"),
    [
        (lambda v: v, 1, True),
        (lambda v: 1000 * v, 1000, False),
        (lambda v: np.vstack([v[:1], v[:-1]]), 1, False),
        (lambda v: v * [1, -1], None, False),
        (lambda v: 0 * v, None, False),
    ],
)
def test_velocity_against_position(change, ratio, exact):
    flight = fly(0, replace(SHORT, noise=0.001, velocities=True))
    found = agreement(Series(flight.t, flight.q), Series(flight.t, change(flight.v)))
    assert (found.ratio, found.exact) == (ratio and pytest.approx(ratio, rel=0.02), exact)
