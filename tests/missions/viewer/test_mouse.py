import numpy as np
import pygame
import pytest

from missions.viewer.mouse import SHOVE


def test_a_click_in_one_pane_sends_every_formation(user):
    user.click(user.pixel([1, 1.5], field=1))
    user.press("n")
    for pane in user.scene.panes:
        assert pane.h.mean(axis=0) == pytest.approx([1, 1.5], abs=0.03)


def test_a_drag_shoves_that_agent_in_every_pane(user):
    q = user.scene.panes[1].q[2]
    user.drag(user.pixel(q, field=1), user.pixel(np.add(q, [0, -1]), field=1))
    (event,) = user.session.source.comparison.events
    assert event["agents"] == [3] and event["shove"] == pytest.approx([0, -SHOVE], abs=0.06)
    user.press(*"nnnn")
    assert all(pane.d[2, 1] < -1 < pane.d[1, 1] for pane in user.scene.panes)


@pytest.mark.parametrize("button", [1, 2, 3])
def test_a_drag_of_the_background_pans_and_does_nothing_else(user, button):
    start = user.pixel([5, 0])
    user.drag(start, end := (start[0] - 40, start[1] - 10), button)
    assert user.pixel([5, 0]) == end and not user.session.source.comparison.events


def test_the_wheel_zooms_about_the_pointer(user):
    at, scale = user.pixel([5, 2]), user.screen.fields[0].lens.scale
    user.hover(at)
    user.post(pygame.MOUSEWHEEL, y=3)
    user.window.frame()
    assert user.screen.fields[0].lens.scale > 1.5 * scale and user.pixel([5, 2]) == pytest.approx(at, abs=1)
    for _ in range(5):
        user.post(pygame.MOUSEWHEEL, y=1000)
    user.press("l", "u")
    assert user.screen.fields[0].lens.scale < 1000 * scale


def test_hovering_shows_true_beside_estimated_mass(user, written):
    user.hover(user.pixel(user.scene.panes[2].q[3], field=2))
    words = [words for words, _ in written]
    assert "Leader 4 under hrl" in words
    assert words[words.index("true mass") + 1] == "3 kg"
    assert float(words[words.index("estimate along x") + 1].split()[0].strip(",")) == pytest.approx(3, rel=0.01)
    written.clear()
    user.hover(user.pixel(user.scene.panes[0].q[1]))
    assert "Agent 2 under lqr" in dict(written) and "estimate along x" not in dict(written)


def test_buttons_and_menus_act_as_their_keys_do(user, written):
    def click(words):
        written.clear()
        user.hover((0, 0))
        user.click(dict(written)[words].center)

    t = user.scene.t
    click("Step")
    assert user.scene.t == pytest.approx(t + 0.04)
    click("Faster")
    click("Forces")
    assert user.session.playback.speed == 2 and "forces" in user.view.layers
    click("▾")
    click("hlqr")
    click("Step")
    assert user.scene.panes[2].title == "hrl → hlqr"
    click("Help")
    user.click(user.pixel([1, 1]))
    assert user.view.card is None and len(user.session.source.comparison.events) == 1
