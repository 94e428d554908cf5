"""Height, errors of every size, and estimates."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.text import Text

from missions import run_mission

pytestmark = pytest.mark.filterwarnings("error")

LINE = {"shape": "line", "spacing": 1}
CLIMB = {
    "dimensions": 3,
    "agents": {"count": 3, "mass": [1, 2, 3]},
    "leaders": [1],
    "maneuver": {"speed": 3, "acceleration": 3},
    "arena": {"circle": {"center": [2, 0], "radius": 6}, "ceiling": 4},
    "obstacles": [{"circle": {"center": [2, -3], "radius": 0.5}, "height": 1}],
    "start": LINE,
    "waypoints": [LINE | {"center": [4, 0, 2], "duration": 3}],
    "simulation": {"step": 0.02},
    "controllers": {"lqr": {}, "hrl": {"learner": "identify", "learn": "in-flight"}},
}


@pytest.fixture(scope="module")
def climb():
    return run_mission(CLIMB)


def test_heights_are_drawn_over_time_and_from_the_side(climb):
    flight = climb["lqr"].trajectory
    (over_time,) = climb.plot("heights").axes[0].findobj(LineCollection)
    np.testing.assert_allclose(over_time.get_segments()[1], np.column_stack([flight.t, flight.q[:, 1, 2]]))
    side = climb.plot("paths").axes[1]
    assert (side.get_title(), side.get_ylabel()) == ("lqr, from the side", "z (m)")
    np.testing.assert_allclose(side.findobj(LineCollection)[0].get_segments()[1], flight.q[:, 1, [0, 2]])
    for name in ("formations", "clusters", "links", "learning"):
        climb.plot(name).draw_without_rendering()


def with_errors(results, *errors):
    """Each run's first agent is off by a function of time."""
    runs = []
    for run, error in zip(results.runs, errors, strict=True):
        q = run.trajectory.h.copy()
        q[:, 0, 0] += error(run.trajectory.t)
        runs.append(replace(run, trajectory=replace(run.trajectory, q=q)))
    return replace(results, runs=tuple(runs))


def test_the_first_instants_take_no_decades(climb):
    rising = with_errors(climb, lambda t: np.minimum(t / 0.2, 1) ** 9, lambda t: np.minimum(t / 0.2, 1) ** 9 / 100)
    low, high = rising.plot("errors").axes[0].get_ylim()
    assert 1e-3 < low < 0.01 and 1 < high < 2


def test_rounding_errors_are_named_and_not_magnified(climb):
    figure = with_errors(climb, lambda t: 1e-13 * t, lambda t: 0 * t).plot("errors")
    assert figure.axes[0].get_ylim()[1] == 1e-3
    assert "lqr, hrl: under 1 µm throughout" in [text.get_text() for text in figure.findobj(Text)]


def test_each_estimate_ends_on_its_agents_true_mass(climb):
    for axes, mass in zip(climb.plot("masses").axes, (1, 2, 3), strict=False):
        estimate, true = axes.lines
        assert estimate.get_ydata()[-1] == pytest.approx(mass, rel=0.01) and set(true.get_ydata()) == {mass}
