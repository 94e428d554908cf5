import base64
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.text import Text

from missions import InputError
from missions.reports import PLOTS, write_report
from missions.reports.clusters import clusters
from missions.reports.convergence import spells
from missions.reports.curves import costs, errors, forces
from missions.reports.links import linked_runs, links
from missions.reports.paths import paths
from missions.results.palette import controller_colours
from missions.runner import Comparison, prepare

pytestmark = pytest.mark.filterwarnings("error")

ODD = "_<b>$x^$&"
LINE = {
    "agents": {"count": 6},
    "graph": "line",
    "leaders": [1, 3, 6],
    "start": {"shape": "line", "spacing": 1},
    "waypoints": [{"shape": "line", "spacing": 1, "center": [3, 4], "duration": 2}],
    "simulation": {"step": 0.02},
}


def fly(steps=None, **keys):
    comparison = Comparison(prepare(LINE | keys))
    count = iter(range(10**9))
    comparison.fly(lambda: steps is not None and next(count) >= steps)
    return comparison.results(), comparison.plan


@pytest.fixture(scope="module")
def busy():
    return fly(
        name="<script>alert(1)</script>",
        waypoints=[*LINE["waypoints"], {"shape": "circle", "radius": 2, "duration": 2, "leaders": [2, 5]}],
        obstacles=[{"circle": {"center": [6, 0], "radius": 1}}, {"polygon": [[-4, 2], [-3, 2], [-3, 3]]}],
        events=[{"at": 3, "switch": "ren", "run": "lqr"}],
        controllers={"lqr": {}, ODD: {"type": "hrl", "learner": "identify"}, "\U0010fffd\u0f40": {"type": "hlqr"}},
    )


@pytest.fixture(scope="module")
def plain():
    return fly(controllers={"lqr": {}, "near": {"type": "ren", "graph": "formation"}, "mine": {"type": "hlqr"}})


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.sources, self.texts = set(), [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def stems(folder, ending="png"):
    return {path.stem for path in folder.glob(f"*.{ending}")}


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_page_holds_every_plot_and_keeps_names_as_text(busy, tmp_path):
    write_report(*busy, tmp_path)
    page = Page(tmp_path)
    assert stems(tmp_path) == PLOTS.keys() - {"heights"}
    embedded = {base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in page.sources}
    assert embedded == {path.read_bytes() for path in tmp_path.glob("*.png")}
    assert not page.tags & {"script", "b", "link"}
    assert {"<script>alert(1)</script>", ODD, "lqr → ren", f"{busy[0][ODD].J:,.2f}"} <= set(page.texts)


def test_a_legend_shows_a_name_as_it_is_written(busy):
    (entry,) = [text for text in errors(*busy).legends[0].get_texts() if text.get_text() == ODD]
    assert not entry.get_parse_math()


def test_a_run_stopped_in_its_rehearsal_has_no_flight_to_plot(tmp_path):
    write_report(*fly(steps=20, controllers=["hrl"], agents={"count": 2}, leaders=[1]), tmp_path, ["pdf", "svg"])
    assert stems(tmp_path) == stems(tmp_path, "pdf") == stems(tmp_path, "svg") == {"clusters", "masses", "learning"}
    assert b"/Type3" not in (tmp_path / "learning.pdf").read_bytes()
    assert "hrl: stopped in the rehearsal" in Page(tmp_path).texts


def test_a_report_of_no_run_says_so(tmp_path):
    write_report(*fly(steps=0), tmp_path)
    assert not stems(tmp_path)
    assert "not flown" in Page(tmp_path).texts


def test_one_agent_that_never_moves(tmp_path):
    alone = {"agents": {}, "leaders": [1], "start": {"points": [[0, 0]]}, "controllers": ["lqr"]}
    write_report(*fly(**alone, waypoints=[{"points": [[0, 0]], "duration": 1}]), tmp_path)
    assert stems(tmp_path) == {"paths", "errors", "forces", "costs"}


def test_an_unknown_format_is_refused(plain, tmp_path):
    with pytest.raises(InputError, match="Did you mean pdf"):
        plain[0].save(tmp_path, plots="pdff")


def test_the_curves_are_the_runs_numbers(plain):
    run = plain[0]["lqr"]
    distance, shape = (axes.lines[0].get_ydata() for axes in errors(*plain).axes)
    assert (distance[0], distance[-1]) == pytest.approx((5, run.final_error))  # the target is (3, 4) away
    assert shape[0] == pytest.approx(0, abs=1e-12)
    assert [axes.lines[0].get_ydata()[-1] for axes in costs(*plain).axes] == [run.J, run.J_u]
    t, rms = forces(*plain).axes[1].lines[0].get_data()
    assert np.trapezoid(6 * rms**2, t) == pytest.approx(run.J_u, rel=0.02)


def test_a_subset_of_the_runs_keeps_their_colours_and_paths(plain):
    results, plan = plain
    (axes,) = paths(replace(results, runs=(results["mine"],)), plan).axes
    (trails,) = axes.findobj(LineCollection)
    assert 255 * trails.get_color()[0, :3] == pytest.approx(controller_colours(plan.runs)["mine"])
    assert {tuple(path[-1]) for path in trails.get_segments()} == set(map(tuple, results["mine"].trajectory.q[-1]))


@pytest.mark.parametrize("huge", [1e300, np.nan])
def test_a_diverged_run_flattens_no_other(plain, huge):
    results, plan = plain
    flight = results["near"].trajectory
    wild = {name: getattr(flight, name).copy() for name in ("q", "u")}
    for array in wild.values():
        array[-3:] = huge
    diverged = replace(results["near"], status="diverged", trajectory=replace(flight, **wild))
    for draw in (paths, errors, forces):
        figure = draw(replace(results, runs=(results["lqr"], diverged)), plan)
        figure.draw_without_rendering()
        assert max(axes.get_ylim()[1] for axes in figure.axes) < 100
        assert "near (diverged)" in texts(figure)


def test_links_are_the_same_from_the_gain_and_from_its_structure(plain):
    results, plan = plain
    without = replace(results, runs=tuple(replace(run, K=None) for run in results.runs))
    assert len(links(without, plan).axes) == 3
    for (run, exact), (_, inferred) in zip(linked_runs(results, plan), linked_runs(without, plan), strict=True):
        assert np.triu(exact, 1).sum() == run.links
        assert (np.triu(exact, 1) == np.triu(inferred, 1)).all()


def test_each_change_of_leaders_has_its_panel(busy):
    titles = [axes.get_title() for axes in clusters(*busy).axes]
    assert len(titles) == 2
    assert "waypoint 1: 3 clusters" in titles[0]
    assert "waypoint 2: 2 clusters" in titles[1]


def test_each_waypoint_has_a_panel_with_the_fleet_on_its_targets(busy):
    results, plan = busy
    _, circle = PLOTS["formations"](results, plan).axes
    flight, (_, targets, first, *_) = results["lqr"].trajectory, circle.collections
    assert np.hypot(*np.asarray(targets.get_offsets()).T) == pytest.approx(2)
    np.testing.assert_allclose(first.get_offsets(), flight.q[-1] - flight.q[-1].mean(axis=0), atol=1e-9)


def test_every_agent_is_in_one_phase_from_the_rehearsal_to_the_end(busy):
    run = busy[0][ODD]
    for agent in range(1, 7):
        own = sorted((a, b) for row, _, a, b in spells(run) if agent in run.learning[row - 1]["agents"])
        begins, ends = zip(*own, strict=True)
        assert begins == pytest.approx((-run.rehearsal["duration"], *ends[:-1]))
        assert ends[-1] == run.duration
