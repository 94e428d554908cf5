import numpy as np
import pytest
from PIL import Image

from missions.cli import main
from missions.errors import InputError
from missions.results.storage import load_results
from missions.runner import Comparison, prepare
from missions.viewer.sources.live import Live
from missions.viewer.sources.recorded import Recorded


def save(mission, folder):
    comparison = Comparison(prepare(mission))
    comparison.fly()
    return comparison.results().save(folder, plots=None)


@pytest.fixture
def saved(mission, tmp_path):
    return save(mission, tmp_path / "run")


def test_a_recording_shows_what_the_live_window_showed(mission, tmp_path):
    mission["simulation"]["record_period"] = 0.04
    mission["events"] = [{"at": 0.5, "switch": "hrl", "run": "ren"}, {"at": 2, "agents": [2], "mass": 5}]
    live, recorded = Live(Comparison(prepare(mission))), Recorded(save(mission, tmp_path / "run"))
    live.advance(10, lambda: False)
    for seconds in (0.2, 1.0, 2.4):
        live.advance(seconds, lambda: False)
        recorded.seek(live.comparison.clock)
        for flown, shown in zip(live.scene(True).panes, recorded.scene(True).panes, strict=True):
            assert (shown.title, shown.state, shown.J) == (flown.title, flown.state, pytest.approx(flown.J))
            assert [phase for phase, _ in shown.learning] == [phase for phase, _ in flown.learning]
            assert shown.links in (flown.links, None)
            np.testing.assert_array_equal(shown.labels, flown.labels)
            np.testing.assert_array_equal(shown.fleet.mass, flown.fleet.mass)
            assert (shown.masses is None) == (flown.masses is None)
            if flown.masses is not None:
                np.testing.assert_allclose(shown.masses[0], flown.masses[0], rtol=1e-3)
            for name in "qvudh":
                np.testing.assert_allclose(getattr(shown, name), getattr(flown, name), atol=1e-6)
    np.testing.assert_array_equal(shown.pairs, flown.pairs)


def test_the_timeline_and_the_keys_scrub(use, saved):
    user, flight = use(Recorded(saved)), load_results(saved)["ren"].trajectory
    user.press("space")
    track = user.screen.timeline
    user.drag((track.right - 1, track.centery), (track.left + track.width // 4, 0))
    assert user.scene.t == pytest.approx(1, abs=0.01)
    assert user.scene.panes[1].J == pytest.approx(np.interp(user.scene.t, flight.t, flight.J))
    user.press("]")
    user.press("]")
    assert user.scene.t == pytest.approx(4) and user.view.card == "scores"
    user.press("[")
    assert user.scene.t == pytest.approx(2) and user.view.card is None
    user.click(user.pixel([1, 1]))
    user.press("1", "2", "n")
    assert user.scene.t == pytest.approx(2.05) and user.scene.panes[0].title == "lqr"


def test_a_plugin_that_flew_need_not_be_at_hand(saved):
    path = saved / "mission.yaml"
    path.write_text(path.read_text().replace("type: lqr", "type: homemade"))
    assert Recorded(saved).scene(False).setting.types["lqr"] == "homemade"


def test_another_mission_beside_the_recording_is_refused(saved):
    (saved / "mission.yaml").write_text("start: {points: [[0, 0]]}\nwaypoints: [{points: [[1, 1]]}]")
    with pytest.raises(InputError, match="not the mission that was recorded"):
        Recorded(saved)


def test_the_command_shows_and_films_and_replaces_nothing_unasked(saved, tmp_path, capsys):
    def status(*arguments):
        with pytest.raises(SystemExit) as left:
            main(["replay", *map(str, arguments)])
        return left.value.code

    film = [saved, "--video", tmp_path / "a.gif", "--size", "640x360", "--speed", 8, "--fps", 4]
    assert status(saved, "--speed", 8) == status(*film) == 0
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.size, gif.n_frames) == ((640, 360), 3)
    assert status(*film) == 2 and "--overwrite" in capsys.readouterr().err
    assert status(*film, "--overwrite") == 0
    assert status(tmp_path / "nothing") == 2 and "run --out" in capsys.readouterr().err


def test_a_failed_rehearsal_holds_no_one_up_live_or_replayed(use, mission, tmp_path, written):
    mission["controllers"]["hrl"] |= {"learner": "adp", "budget": 0.5}
    for source in (mission, Recorded(save(mission, tmp_path / "run"))):
        written.clear()
        user = use(source)
        user.until(lambda user=user: user.session.ended)
        assert [pane.state for pane in user.scene.panes] == ["arrived", "arrived", "failed"]
        assert "no validated gain" in " ".join(words for words, _ in written)
