"""`learn --log` on seeded logs: how near its estimates are, and whether its standard errors can be believed."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.flight_logs import Conditions, fly, write_csv
from benchmarks.measure import report
from missions.logs.gains import gains_from_log
from missions.logs.stated import Stated

SEEDS = 40
FLAWED = Conditions(noise=0.001, steady=0.5, dropped=0.1, lost=0.05)
KINDS = {
    "1 mm": Conditions(noise=0.001),
    "50 mm": Conditions(noise=0.05),
    "1 mm, 10 s": Conditions(noise=0.001, seconds=10),
    "10 mm, feedback, velocities": Conditions(noise=0.01, feedback=True, velocities=True),
    "1 mm, feedback, 10 Hz": Conditions(noise=0.001, feedback=True, rate=10),
    "1 mm, noisy force": Conditions(noise=0.001, force_noise=0.2),
    "1 mm, feedback, gusts": Conditions(noise=0.001, feedback=True, gusts=0.1),
    "1 mm, all flaws": FLAWED,
    "1 mm, all flaws, feedback": replace(FLAWED, feedback=True),
}


def trial(seed, conditions, folder):
    """The errors of M and C over the mass, and of each of their entries over its standard error; and the gain's."""
    random = np.random.default_rng([seed, 1])
    d, mass = 2 + seed % 2, np.exp(random.uniform(np.log(0.03), np.log(500)))
    delay = int(random.integers(-32, 33)) if conditions.steady else 0
    flight = fly(seed, replace(conditions, dimensions=d, mass=mass, delay=delay))
    point = {"points": [[0] * d]}
    mission = {"dimensions": d, "start": point, "waypoints": [point], "controllers": {"hrl": {"accuracy": 0.5}}}
    (folder / "m.yaml").write_text(str(mission), encoding="utf-8")
    _, found = gains_from_log(folder / "m.yaml", [write_csv(folder / "log.csv", {1: flight})], None, Stated(), [])
    misses = np.abs([found["mass"][0] - flight.mass, found["damping"][0] - flight.damping])
    scores = misses / [found["mass_error"][0], found["damping_error"][0]]
    return misses.max(axis=(1, 2)) / mass, scores.ravel(), found["validation_error"][0]


def series(name, seeds):
    with tempfile.TemporaryDirectory() as folder:
        errors, scores, validation = zip(
            *(trial(seed, KINDS[name], Path(folder)) for seed in range(seeds)), strict=True
        )
    worst, scores = np.max(errors, axis=0), np.concatenate(scores)
    yield f"{name}: refused at the default accuracy, of {seeds}", sum(error > 0.02 for error in validation)
    yield f"{name}: worst error of M, %", 100 * worst[0]
    yield f"{name}: worst error of C over M, %/s", 100 * worst[1]
    yield f"{name}: entries within one standard error, %", 100 * np.mean(scores < 1)
    yield f"{name}: entries within two standard errors, %", 100 * np.mean(scores < 2), ">=", 90


def main(seeds=SEEDS):
    return report(*(partial(series, name, seeds) for name in KINDS))
