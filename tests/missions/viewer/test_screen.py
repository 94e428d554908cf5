from itertools import combinations

import numpy as np
import pygame
import pytest

from missions.results.palette import controller_colours
from missions.viewer.draw.theme import ALARM, FILTER, RULE


def holds(picture, colour, within=0):
    return (np.abs(picture.astype(int) - colour).max(axis=-1) <= within).any()


@pytest.mark.parametrize("size", [(640, 360), (1024, 640), (1920, 1080)])
@pytest.mark.parametrize("runs", [1, 3, 6])
def test_no_text_overlaps_or_leaves_the_window(use, mission, written, size, runs):
    names = [f"{n} a very long name\x00\u200b with <b>markup</b> \U0001f681" * 3 for n in range(runs)]
    hrl = mission["controllers"]["hrl"] | {"type": "hrl", "learn": "in-flight"}
    user = use(
        mission | {"name": names[0], "description": "word " * 90, "controllers": {n[:60]: hrl for n in names}}, size
    )
    for _ in range(2):
        written.clear()
        user.press("o")
        lines = [(words, rect.inflate(0, -4)) for words, rect in written if rect.width]
        assert [words for words, rect in lines if not pygame.Rect((0, 0), size).contains(rect)] == []
        assert [(a, b) for (a, one), (b, other) in combinations(lines, 2) if one.colliderect(other)] == []
    assert len(user.screen.fields) == runs


def test_any_size_of_window_can_be_drawn(user):
    for size in [(1, 1), (700, 1300), (2500, 380), (1024, 640)]:
        pygame.display.set_mode(size, pygame.RESIZABLE)
        user.post(pygame.VIDEORESIZE, size=size)
        user.press("h")
        assert all(field.rect.width > 100 and field.rect.height > 40 for field in user.screen.fields)


def test_agents_are_where_they_are_in_their_controllers_colour(user):
    picture, colours = user.picture(), controller_colours(["lqr", "ren", "hrl"])
    for index, pane in enumerate(user.scene.panes):
        assert tuple(picture[user.pixel(pane.q[1], index)]) == colours[pane.run]


@pytest.mark.parametrize(("safety", "shown", "absent"), [(False, ALARM, FILTER), (True, FILTER, ALARM)])
def test_obstacles_contacts_and_the_filter_are_visible(use, mission, safety, shown, absent):
    obstacles = [{"circle": {"center": [4.2, 1.4], "radius": 0.5}}]
    user = use(mission | {"controllers": ["lqr"], "obstacles": obstacles, "safety": safety})
    user.press("-", "-")
    user.until(lambda: user.scene.panes[0].touching.any() or user.scene.panes[0].filtered.any())
    field = user.picture(user.screen.fields[0].rect)
    assert holds(field, shown, 10) and not holds(field, absent, 10)
    assert tuple(user.picture()[user.pixel([4.45, 1.1])]) == RULE


def test_a_run_that_blows_up_says_so_and_leaves_the_others_in_view(use, mission, written):
    light = {"agents": {"mass": 0.002, "damping": 0.001}, "simulation": {"control_period": 0.04}}
    user = use(mission | light | {"disturbances": [], "weights": {"effort": 1e6}, "controllers": ["lqr", "ren"]})
    user.until(lambda: user.session.ended)
    user.settle()
    assert [pane.state for pane in user.scene.panes] == ["arrived", "diverged"]
    assert any(words.startswith("Diverged: the flight blew up") for words, _ in written)
    assert user.session.camera.extent.max() < 10


def test_a_large_fleet_and_a_lone_agent_are_drawn_with_every_layer(use):
    for count in (1, 2500):
        start = {"shape": "grid", "spacing": 1}
        keys = {"agents": {"count": count}, "start": start, "waypoints": [start | {"center": [5, 0], "duration": 0.05}]}
        user = use(keys | {"leaders": [1], "controllers": ["ren"]})
        user.press("l", "u", "d")
        user.press("escape")
        assert user.session.ended and (user.scene.panes[0].pairs is None) == (count > 1)
        x, y = user.pixel(user.scene.panes[0].q[-1])
        assert holds(user.picture((x - 10, y - 10, 21, 21)), controller_colours(["ren"])["ren"], 40)
