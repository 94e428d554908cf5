"""The window in three dimensions."""

import numpy as np
import pytest

from missions.errors import InputError
from missions.results.palette import controller_colours
from missions.runner import Comparison, prepare
from missions.viewer import render
from missions.viewer.draw.scenery import Scenery
from missions.viewer.draw.theme import SHADOW
from missions.viewer.lens import SIDE, TOP, Angles, Lens
from missions.viewer.mouse import SHOVE
from missions.viewer.session import Session
from missions.viewer.setting import Setting
from missions.viewer.sources.live import Live
from missions.viewer.sources.recorded import Recorded

START = np.array([[0, 0, 1], [1, 1, 2], [2, 0, 3], [3, 1, 2]])
SPACE = {
    "dimensions": 3,
    "graph": "line",
    "leaders": [1],
    "start": {"points": START.tolist()},
    "waypoints": [{"points": (START + np.array([2, 1, 1])).tolist(), "speed": 1, "duration": 4}],
    "obstacles": [
        {"circle": {"center": [7, 3], "radius": 1}, "height": 2},
        {"polygon": [[6, -2], [9, -2], [9, -1], [6, -1]], "height": 1},
    ],
    "arena": {"polygon": [[-2, -3], [10, -3], [10, 5], [-2, 5]], "ceiling": 6},
    "simulation": {"step": 0.04},
    "controllers": ["lqr", "ren"],
}


@pytest.fixture
def user(use):
    user = use(SPACE)
    user.pause_at(0.5)
    user.settle()
    return user


@pytest.mark.parametrize("angles", [TOP, SIDE, Angles(25, 25), Angles(-130, 70), Angles(200, 5)])
def test_a_pixel_leads_back_to_its_point(angles):
    lens = Lens(np.array([1.0, 2, 3]), 40, (600, 400), angles)
    for point in np.random.default_rng(0).normal(0, 3, (5, 3)):
        assert lens.metres(lens.pixels(point), like=point) == pytest.approx(point)
    assert np.linalg.det(lens.axes) == pytest.approx(1)  # neither mirrored nor stretched


@pytest.mark.parametrize(("key", "across", "up"), [("w", 0, 1), ("e", 0, 2)])
def test_the_views_from_the_top_and_the_side(user, key, across, up):
    user.press(key)
    user.settle()
    field, q = user.screen.fields[0], user.scene.panes[0].q
    moves = (field.pixels(q) - field.pixels(q[0])) / field.lens.scale
    np.testing.assert_allclose(moves * (1, -1), (q - q[0])[:, [across, up]], atol=1e-9)


def test_each_agent_has_a_shadow_on_the_floor_and_can_be_inspected(user, written):
    user.press("p")
    picture, q = user.picture().astype(int), user.scene.panes[0].q
    for x, y in (user.pixel(point * (1, 1, 0)) for point in q):
        assert np.abs(picture[x - 4 : x + 5, y] - SHADOW).max(axis=1).min() < 6
    user.hover(user.pixel(q[2]))
    assert {"Agent 3 under lqr", "({:.2f}, {:.2f}, {:.2f}) m".format(*q[2])} <= dict(written).keys()


def test_a_drag_of_the_background_orbits_and_stops_at_the_horizon(user):
    before, (x, y) = user.session.camera.angles, user.screen.fields[0].rect.move(-20, 20).topright
    user.drag((x, y), (x - 50, y - 400))
    assert user.session.camera.angles == (before.azimuth + 20, 0) and not user.session.source.comparison.events


@pytest.mark.parametrize(("key", "move"), [("v", [1.2, -2, 0]), ("w", [0, 2, 0]), ("e", [1, 0, 2])])
def test_clicks_and_shoves_are_level_or_from_the_side_upright(user, key, move):
    user.press(key, "f", "p")
    user.settle()
    pane, near = user.scene.panes[0], 2.5 / user.screen.fields[0].lens.scale
    user.drag(user.pixel(pane.q[1]), user.pixel(pane.q[1] + move))
    user.click(user.pixel(pane.h.mean(axis=0) + move))
    shove, goto = user.session.source.comparison.events
    assert shove["agents"] == [2] and shove["shove"] == pytest.approx(SHOVE * np.array(move), abs=SHOVE * near)
    assert goto["goto"] == pytest.approx(pane.h.mean(axis=0) + move, abs=near)


@pytest.mark.parametrize("angles", [Angles(25, 25), Angles(140, 40), Angles(270, 10)])
def test_what_is_hidden_is_what_a_ray_to_the_viewer_finds_behind_an_obstacle(angles):
    world = prepare(SPACE).world
    lens = Lens(np.array([7.0, 1, 1]), 50, (900, 700), angles)
    points = np.random.default_rng(0).uniform((4, -3, 0.1), (10, 5, 2.5), (400, 3))
    points = points[np.all([obstacle.distance(points) > 0.05 for obstacle in world.obstacles], axis=0)]
    rays = points[:, None] + np.linspace(0, 12, 240)[:, None] * lens.axes[2]
    depth = np.min([obstacle.distance(rays).min(axis=1) for obstacle in world.obstacles], axis=0)
    hidden = Scenery(lens, Setting(world), 1.0).hides(points)
    assert hidden[depth < -0.06].all() and not hidden[depth > 0.06].any() and hidden.sum() > 10


def test_a_replay_shows_the_heights_that_were_flown(use, tmp_path):
    comparison = Comparison(prepare(SPACE))
    comparison.fly()
    (results := comparison.results()).save(tmp_path / "run", plots=None)
    user = use(Recorded(tmp_path / "run"))
    user.until(lambda: user.session.ended)
    user.press("escape", "l", "u", "o")
    np.testing.assert_allclose(user.scene.panes[1].q, results["ren"].trajectory.q[-1], atol=1e-6)


@pytest.mark.parametrize("spatial", [False, True])
def test_a_frame_is_an_array_in_which_the_fleet_moves(mission, spatial):
    flight, middles = Comparison(prepare(SPACE if spatial else mission)).flight("lqr"), []
    for _ in range(2):
        frame = render(flight.simulator, (320, 200))
        assert (frame.shape, frame.dtype) == ((200, 320, 3), np.uint8)
        middles.append(np.argwhere((frame == controller_colours(["lqr"])["lqr"]).all(axis=-1)).mean(axis=0))
        while not flight.done:
            flight.step()
    down, right = middles[1] - middles[0]
    assert right > 10 and down < 0


def test_the_first_view_can_be_chosen(mission):
    session = Session(Live(Comparison(prepare(SPACE))), 1.0, lambda: False, ["fit", "side", "circle"])
    session.tick(0.5)
    assert (session.camera.mode, session.camera.angles) == ("fit", (6, 0))
    session.close()
    with pytest.raises(InputError, match="flown in the plane"):
        Session(Live(Comparison(prepare(mission))), 1.0, lambda: False, ["side"])
