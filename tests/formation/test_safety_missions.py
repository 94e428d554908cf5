"""The filter under the real controllers: a quick part of what benchmarks/safety.py flies."""

import pytest

from benchmarks.safety import random_change
from missions import run_mission

COARSE = {"simulation.step": 0.04}


def assert_clean(results, controllers):
    assert [(run.controller, run.status, run.collisions) for run in results.runs] == [(c, "ok", 0) for c in controllers]
    assert all(run.final_error <= 0.05 and run.safety["acted"] > 0 for run in results.runs)


@pytest.mark.parametrize("name", ["passage", "swap"])
def test_bundled_missions_end_without_contact(name):
    assert_clean(run_mission(name, overrides=COARSE), ["lqr", "ren", "hrl"])


def test_the_swap_collides_without_safety():
    assert run_mission("swap", controllers=["lqr"], overrides=COARSE | {"safety": False})["lqr"].collisions > 0


@pytest.mark.parametrize("seed", range(2))
def test_random_formation_changes(seed):
    assert_clean(run_mission(random_change(seed), overrides=COARSE), ["lqr", "hrl"])
