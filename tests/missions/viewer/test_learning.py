"""A learner in the window."""

import numpy as np
import pytest

from missions import run_mission
from missions.viewer.draw.masses import mass_errors


def test_the_estimates_close_on_the_truth_and_the_scoreboard_prices_them(use, mission, written):
    hrl = mission["controllers"]["hrl"] | {"learn": "in-flight"}
    mission |= {"controllers": {"hrl": hrl}, "sensors": {"position_noise": 0.002, "velocity_noise": 0.01}}
    user = use(mission)
    user.until(lambda: user.scene.t > 0)
    _, low, high = mass_errors(user.scene.panes[0])
    user.until(lambda: user.session.ended)
    error, last_low, last_high = mass_errors(user.scene.panes[0])
    assert (last_high - last_low < high - low).all() and np.abs(error).max() < 0.05

    known = run_mission(mission | {"controllers": {"hlqr": {"clusters": hrl["clusters"]}}})["hlqr"]
    (price,) = user.scene.prices
    assert price.excess == pytest.approx(user.scene.results["hrl"].J / known.J - 1)
    words = " ".join(words for words, _ in written)
    assert "Mass estimates" in words and f"hrl cost {abs(price.excess):.2%} " in words
