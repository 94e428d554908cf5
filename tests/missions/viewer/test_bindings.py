from pathlib import Path

import numpy as np
import pygame
import pytest
import yaml
from PIL import Image

from missions.runner import Comparison, prepare
from missions.viewer.bindings import GROUPS, bindings
from missions.viewer.sources.live import Live


def test_no_key_is_bound_twice():
    keys = [key for group in GROUPS.values() for binding in group for key in binding.keys.split()]
    assert len(keys) == len(set(keys))


def test_the_manual_and_the_help_name_every_binding(user, written):
    manual = (Path(__file__).parents[3] / "docs" / "window.md").read_text(encoding="utf-8")
    assert [
        b.help for group in GROUPS.values() for b in group if b.help and f"| {b.label} | {b.help}" not in manual
    ] == []
    user.press("h")
    assert {b.help for group in bindings(user.session).values() for b in group} - {""} <= dict(written).keys()


def test_pause_step_speed_and_restart(user):
    t = user.scene.t
    user.window.frame()
    assert user.scene.t == t
    user.press("n", "n")
    assert [pane.t for pane in user.scene.panes] == pytest.approx([t + 0.08] * 3)
    user.press("space", "=")
    assert user.scene.t == pytest.approx(t + 1.08, abs=0.04)
    user.press("-", "-")
    assert user.scene.t == pytest.approx(t + 1.33, abs=0.04)
    user.press("space", "r")
    assert user.scene.t == 0 and user.scene.panes[2].state == "rehearsing"


def test_a_swap_keeps_the_state_and_touches_one_pane(user):
    before = user.scene.panes[0]
    user.press("1", "2")
    np.testing.assert_array_equal(user.scene.panes[0].q, before.q)
    user.press("n")
    assert [pane.title for pane in user.scene.panes] == ["lqr → ren", "ren", "hrl"]
    assert before.J < user.scene.panes[0].J < 1.1 * before.J
    user.press("2", "3", "n")
    assert [phase for phase, _ in user.scene.panes[1].learning] == ["learning"] * 2


def test_each_layer_changes_the_picture_and_changes_it_back(user):
    field = user.screen.fields[2].rect
    plain = user.picture(field)
    for key in "gludto":
        user.press(key)
        assert (user.picture(field) != plain).any(), key
        assert len(user.screen.fields) == (1 if key == "o" else 3)
        user.press(key)
        assert (user.picture(field) == plain).all(), key


def test_the_links_drawn_are_those_counted(use, mission):
    mission["controllers"] = {"lqr": {}, "ren": {"graph": "formation"}}
    user = use(mission)
    user.press("l")
    assert [len(pane.pairs) for pane in user.scene.panes] == [pane.links for pane in user.scene.panes] == [6, 3]
    assert user.scene.panes[1].pairs.tolist() == [[0, 1], [1, 2], [2, 3]]


def test_zoom_pan_follow_and_fit(user):
    user.press("f")
    user.settle()
    fitted = user.screen.fields[0].lens
    user.press("z", "z", "x")
    assert user.screen.fields[0].lens.scale == pytest.approx(1.25 * fitted.scale)
    user.press("right", "up")
    assert (user.screen.fields[0].lens.center > fitted.center).all()
    user.press("c")
    user.settle()
    framed = np.vstack([points for pane in user.scene.panes for points in (pane.q, pane.h)])
    assert user.session.camera.center == pytest.approx((framed.min(axis=0) + framed.max(axis=0)) / 2, abs=0.02)
    user.press("f")
    user.settle()
    assert user.screen.fields[0].lens.scale == pytest.approx(fitted.scale, rel=0.01)


def test_screenshots_have_harmless_names_and_replace_nothing(use, mission, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    user = use(mission | {"name": "../a/b"})
    shown = user.picture()
    user.press("s", "s")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["_a_b-001.png", "_a_b-002.png"]
    np.testing.assert_array_equal(Image.open(tmp_path / "_a_b-001.png").convert("RGB"), shown.swapaxes(0, 1))


def test_reload_shows_errors_and_keeps_the_flight_until_they_are_fixed(use, mission, tmp_path, written):
    path = tmp_path / "m.yaml"
    path.write_text(yaml.safe_dump(mission))
    user = use(Live(first := Comparison(prepare(path)), lambda: Comparison(prepare(path))))
    user.pause_at(1)
    path.write_text(yaml.safe_dump(mission | {"leadres": [1]}))
    user.press("f5")
    assert "Did you mean leaders?" in " ".join(words for words, _ in written)
    assert user.session.source.comparison is first and user.scene.t >= 1
    path.write_text(yaml.safe_dump(mission | {"controllers": ["hlqr"]}))
    user.press("m")
    assert user.view.card is None and [pane.run for pane in user.scene.panes] == ["hlqr"] and user.scene.t == 0


def test_the_scoreboard_closes_the_mission(user, written):
    user.press("b")
    assert user.view.card is None
    user.press("space")
    user.until(lambda: user.session.ended)
    assert {f"{run.J:.2f}" for run in user.scene.results.runs} <= dict(written).keys()
    best = min(user.scene.results.runs, key=lambda run: run.J).controller
    assert any(words.startswith(f"{best} cost least") for words, _ in written)
    user.press("escape")
    assert user.view.card is None
    user.press("b")
    assert user.view.card == "scores"


def test_more_than_six_runs_come_in_pages(use, mission):
    user = use(mission | {"controllers": {f"c{n}": {"type": "ren"} for n in range(1, 9)}})
    assert len(user.screen.fields) == 6
    user.press("tab")
    assert [field.panes[0].run for field in user.screen.fields] == ["c7", "c8"]
    user.press("2", "tab", "1")
    assert user.session.source.comparison.events[0] | {"at": 0} == {"at": 0, "switch": "ren", "run": "c8"}


def test_a_key_with_ctrl_is_left_to_the_desktop(user):
    user.post(pygame.KEYDOWN, key=pygame.K_q, mod=pygame.KMOD_LCTRL)
    user.window.frame()
    assert not user.session.closed
