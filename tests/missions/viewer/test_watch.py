import os
import subprocess
import sys
import threading

import numpy as np
import pygame
import pytest
import yaml

from missions import viewer
from missions.runner import Comparison, prepare, run_mission
from missions.runner.flight import Flight


def costs(results):
    return {run.controller: (run.J, run.J_u, run.collisions, run.min_separation) for run in results.runs}


def test_the_paper_mission_driven_by_keys_costs_what_it_does_headless():
    keys = iter(["space", "n", "n", "l", "space", "=", "=", "r", "o", "=", "-"])

    def press():
        if name := next(keys, None):
            pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=pygame.key.key_code(name)))
        return False

    first = Comparison(prepare("paper"))
    last = viewer.watch(first, lambda: first, press, size=(640, 360))
    assert last is not first, "a restart gives a new comparison"
    assert not last.results().partial
    assert costs(last.results()) == costs(run_mission("paper"))


@pytest.mark.parametrize("extra", [{}, {"safety": {}, "sensors": {"position_noise": 1e-3}, "network": {"loss": 0.1}}])
def test_the_saved_mission_repeats_what_the_user_did(use, mission, extra):
    mission["waypoints"][0]["tolerance"] = 0.8
    user = use(mission | extra)
    user.pause_at(1)
    user.press("2", "3")
    user.drag(start := user.pixel(user.scene.panes[0].q[2]), (start[0], start[1] - 30))
    user.press("space")
    user.until(lambda: user.session.ended)
    user.press("escape")
    user.click(user.pixel([2, 1]))
    user.until(lambda: user.session.ended)

    comparison = user.session.source.comparison
    saved = yaml.safe_load(comparison.results().setup.files["mission.yaml"])
    assert [set(event) - {"at", "run", "agents"} for event in saved["events"]] == [{"switch"}, {"shove"}, {"goto"}]
    assert all(run.duration > 4 for run in comparison.results().runs)
    assert costs(run_mission(saved)) == costs(comparison.results())


@pytest.mark.parametrize("how", ["close", "q", "interrupt"])
def test_leaving_early_gives_partial_results_on_one_clock(mission, how):
    comparison = Comparison(prepare(mission))

    def stopped():
        if comparison.clock >= 1 and how != "interrupt":
            close, key = pygame.event.Event(pygame.QUIT), pygame.event.Event(pygame.KEYDOWN, key=pygame.K_q)
            pygame.event.post(close if how == "close" else key)
        return comparison.clock >= 1 and how == "interrupt"

    results = viewer.watch(comparison, lambda: comparison, stopped).results()
    assert results.partial
    assert [run.duration for run in results.runs] == [pytest.approx(1, abs=0.1)] * 3


def test_the_window_answers_during_a_long_step_and_no_result_depends_on_it(use, mission, monkeypatch, written):
    mission["controllers"] = {"hrl": mission["controllers"]["hrl"] | {"learn": "in-flight"}}
    expected, step, entered, release = costs(run_mission(mission)), Flight.step, threading.Event(), threading.Event()

    def slow_step(flight):
        if flight.simulator.t > 2:
            entered.set()
            release.wait(60)
        step(flight)

    monkeypatch.setattr(Flight, "step", slow_step)
    user = use(mission, paced=True)
    user.press(*"======")
    user.until(lambda: entered.is_set() and user.session.waited > 0.3)
    user.press("h")
    shown = [words for words, _ in written]
    release.set()
    assert "this help" in shown and "Computing the gain of hrl…" in shown
    user.until(lambda: user.session.ended)
    assert costs(user.session.source.comparison.results()) == expected


def test_the_rehearsal_is_shown_while_the_others_wait(use, mission):
    mission["controllers"]["hrl"]["learner"] = "adp"
    user = use(mission)
    user.press("-", "-")
    assert [pane.state for pane in user.scene.panes] == ["waiting", "waiting", "rehearsing"]
    rehearsal = user.scene.panes[2]
    assert rehearsal.t > 0.5 and user.scene.t == 0, "sped up, and off the mission's clock"
    assert [phase for phase, _ in rehearsal.learning] == ["probing"] * 2
    user.click(user.pixel([2, 1]))
    assert "Wait" in user.view.notice and not user.session.source.comparison.events
    np.testing.assert_array_equal(user.scene.panes[0].q, mission["start"]["points"])


@pytest.mark.skipif(sys.platform != "linux", reason="only X11 and Wayland can be absent")
def test_no_display_gives_a_reason_unless_a_driver_was_chosen(monkeypatch):
    assert viewer.no_display() is None
    monkeypatch.setenv("SDL_VIDEODRIVER", "no-such-driver")
    assert "no-such-driver" in viewer.no_display()
    bare = {key: value for key, value in os.environ.items() if "DISPLAY" not in key and not key.startswith("PYGAME")}
    del bare["SDL_VIDEODRIVER"]
    code = "import missions.viewer as v; print(v.no_display()); import missions.viewer.window"
    said = subprocess.run([sys.executable, "-c", code], env=bare, capture_output=True, text=True, check=True)
    assert (said.stdout, said.stderr) == ("neither DISPLAY nor WAYLAND_DISPLAY is set\n", "")
