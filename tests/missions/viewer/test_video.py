import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

from missions import viewer
from missions.errors import InputError
from missions.runner import Comparison, prepare, run_mission
from missions.viewer.encoders import write_gif
from missions.viewer.video import CLOSING


def read_gif(path):
    with Image.open(path) as gif:
        return [(np.array(frame.convert("RGB")), frame.info["duration"]) for frame in ImageSequence.Iterator(gif)]


def test_a_gif_reads_back_frame_for_frame_and_keeps_time(tmp_path):
    inks = [(255, 255, 255), (0, 114, 178), (213, 94, 0)]
    frames = np.array(inks, np.uint8)[np.random.default_rng(0).integers(3, size=(3, 20, 30))]
    frames[1, :10] = frames[0, :10]
    write_gif(tmp_path / "a.gif", [frames[i].tobytes() for i in (0, 1, 1, 1, 2, 0)], (30, 20), 30, inks[1:])
    pictures, durations = zip(*read_gif(tmp_path / "a.gif"), strict=True)
    np.testing.assert_allclose(np.array(pictures, int), frames[[0, 1, 2, 0]], atol=6)
    assert durations == (30, 100, 40, 30)


def test_a_film_needs_no_display_and_changes_no_cost(mission, tmp_path, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "no-such-driver")
    mission["controllers"] = ["lqr", "ren"]
    comparison = Comparison(prepare(mission))
    viewer.film(comparison, tmp_path / "a.GIF", lambda: False, size=(640, 360), speed=4, fps=5)
    assert [run.J for run in comparison.results().runs] == [run.J for run in run_mission(mission).runs]
    assert sum(duration for _, duration in read_gif(tmp_path / "a.GIF")) == 1000 * (1 + CLOSING) + 200


def test_a_stopped_film_is_whole_as_far_as_it_goes(mission, tmp_path):
    comparison = Comparison(prepare(mission, ["ren"]))
    viewer.film(comparison, tmp_path / "a.gif", lambda: comparison.clock > 1, size=(640, 360), speed=2, fps=5)
    assert comparison.results().partial and len(read_gif(tmp_path / "a.gif")) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["a.gif"]


def test_an_mp4_of_an_odd_size_reads_back(mission, tmp_path):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    viewer.film(
        Comparison(prepare(mission, ["lqr"])), tmp_path / "a.mp4", lambda: False, size=(641, 361), speed=4, fps=2
    )
    about, *frames = ffmpeg.read_frames(str(tmp_path / "a.mp4"))
    assert (about["size"], about["fps"], len(frames)) == ((642, 362), 2, 3 + 2 * CLOSING)


@pytest.mark.parametrize(
    ("name", "fps", "fix"), [("a.avi", 5, r"\.gif"), ("a.mp4", 5, "video"), ("a.gif", 60, "fewer")]
)
def test_a_video_that_cannot_be_made_is_refused_up_front(monkeypatch, name, fps, fix):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    with pytest.raises(InputError, match=fix):
        viewer.check_video(Path(name), fps)
