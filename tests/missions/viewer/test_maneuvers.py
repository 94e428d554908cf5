"""Planned flights in the window."""

import numpy as np
import pytest

from missions.viewer.draw.theme import PAPER

LINE = {"shape": "line", "spacing": 1}
AROUND = {
    "agents": {"count": 3},
    "maneuver": {"speed": 4, "acceleration": 4},
    "start": LINE,
    "waypoints": [LINE | {"center": [30, 0]}],
    "obstacles": [{"circle": {"center": [15, 0], "radius": 3}}],
    "simulation": {"step": 0.04},
    "controllers": ["lqr"],
}


@pytest.fixture
def user(use):
    user = use(AROUND)
    user.pause_at(1)
    user.settle()
    return user


def test_the_fleet_fills_its_pane_and_the_map_shows_the_rest(user):
    field = user.screen.fields[0]
    assert np.ptp(field.pixels(user.scene.panes[0].q), axis=0).max() > 0.3 * min(field.rect.size)
    goal = user.screen.map.pixels(np.array([25.0, 0.0])).round().astype(int)
    user.click(tuple(goal.tolist()))
    (event,) = user.session.source.comparison.events
    assert event["goto"] == pytest.approx([25, 0], abs=0.3)


def test_the_planned_path_goes_around_and_is_drawn(user):
    way = user.scene.panes[0].way
    assert np.hypot(*(way - (15, 0)).T).min() > 3 and way[-1] == pytest.approx([30, 0])
    user.press("f")
    user.settle()
    x, y = user.pixel(way[np.abs(way[:, 0] - 22).argmin()])
    shown = user.picture((x - 8, y - 8, 17, 17))
    user.press("p")
    assert shown.min() < 170 and user.picture((x - 8, y - 8, 17, 17)).min() > min(PAPER) - 25


def test_a_click_with_no_way_says_so_and_changes_nothing(user, written):
    user.press("f")
    user.settle()
    user.click(user.pixel([15, 0]))
    assert any(words.startswith("There is no way to (") for words, _ in written)
    assert not user.session.source.comparison.events
