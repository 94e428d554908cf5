"""`follow`: from a file to a smooth reference, what `check` says of it, and its flight."""

import re

import numpy as np
import pytest

from missions import run_mission
from missions.spec import dump_mission, load_mission, make_plan, show_files

SECONDS = 8


def turning(t, count=4):
    """Agents on a circle of 2 m that makes half a turn and climbs 1 m, from rest to rest: (T, N, 3)."""
    share = (1 - np.cos(np.pi * np.minimum(t, SECONDS) / SECONDS))[:, None] / 2
    angle = np.pi * share + 2 * np.pi * np.arange(count) / count
    return np.stack([2 * np.cos(angle), 2 * np.sin(angle), share + 0 * angle], axis=2)


@pytest.fixture
def show(tmp_path):
    def show(rate=4, q=turning, digits=3):
        t = np.arange(SECONDS * rate + 1) / rate
        rows = [(now, agent, *p) for now, all_ in zip(t, q(t), strict=True) for agent, p in enumerate(all_, 1)]
        formats = ["%g", "%d", *[f"%.{digits}f"] * 3]
        np.savetxt(tmp_path / "show.csv", rows, formats, ",", header="t,agent,x,y,z", comments="")
        return {"dimensions": 3, "agents": None, "start": "{file: show.csv}", "waypoints": "[{follow: show.csv}]"}

    return show


@pytest.mark.parametrize("rate", [2, 4, 25])
def test_rounded_points_give_the_true_motion(plan, show, rate):
    reference = plan(**show(rate)).world.legs[0].reference
    for t in np.linspace(0.5, 7.5, 30):
        before, now, after = turning(t + np.array([-1e-3, 0, 1e-3]))
        target = reference.at(t)
        assert target.position == pytest.approx(now, abs=2e-3)
        assert target.velocity == pytest.approx((after - before) / 2e-3, abs=0.01)
        assert target.acceleration == pytest.approx((after - 2 * now + before) / 1e-6, abs=0.1)
    assert not reference.at(SECONDS).velocity.any()


def test_a_quick_motion_gets_closer_knots(plan, show):
    def shaking(t):
        return turning(t) + 0.2 * np.sin(12 * t)[:, None, None]

    t = np.arange(200) / 25
    assert plan(**show(25, shaking)).world.legs[0].reference.curve(t) == pytest.approx(shaking(t), abs=0.01)


def test_the_review_gives_the_closed_forms_and_warns_of_each_limit(plan, show):
    fleet = "{mass: 2, damping: 0, radius: 1.5, max_force: 1}"
    planned = plan(**show(digits=6) | {"agents": fleet})
    turn, climb = np.pi**2 / 2 / SECONDS, np.pi / 2 / SECONDS  # the top rates
    figures = [float(re.search(r"[0-9.]+", line)[0]) for line in planned.reviews[0][1:]]
    assert figures == pytest.approx([np.hypot(2 * turn, climb), 2 * turn**2, 4 * turn**2, np.sqrt(8)], rel=0.01)
    assert any("but max_force is 1 N" in warning for warning in planned.warnings)
    assert any("but they need 3 m" in warning for warning in planned.warnings)
    assert plan(**show()).warnings == ()


def test_a_show_is_held_against_a_maneuvers_limits(plan, show):
    (warning,) = plan(**show(), maneuver="{speed: 1, acceleration: 1}").warnings
    assert "speed reaches 1.25 m/s" in warning


@pytest.mark.parametrize("maneuver", ["false", "{speed: 2}"])
def test_a_goto_takes_the_shape_of_the_moment_to_its_place(write, show, maneuver):
    keys = {"maneuver": maneuver, "controllers": "[lqr]", "simulation": "{step: 0.05}"}
    run = run_mission(write(**show(), **keys, events="[{at: 2, goto: [5, 0, 3]}]"))["lqr"]
    shape = run.trajectory.q[-1] - [5, 0, 3]
    assert run.status == "ok"
    assert shape.mean(axis=0) == pytest.approx(0, abs=0.05)
    assert np.linalg.norm(shape, axis=1) == pytest.approx(2, abs=0.06)
    turned = np.degrees(np.arctan2(shape[0, 1], shape[0, 0]))  # 26° by then, and 180° at the show's end
    assert turned == pytest.approx(26.4, abs=2) if maneuver == "false" else 26 < turned < 90  # a maneuver brakes first


def test_a_near_miss_between_two_instants_is_found(plan, show):
    def crossing(t):
        x = 5 * (t - 4.13)
        return np.stack([[x, 0 * x, 0 * x], [-x, 0 * x + 0.15, 0 * x], [0 * x, 0 * x + 9, 0 * x]]).transpose(2, 0, 1)

    planned = plan(**show(q=crossing))
    assert "least separation 0.15 m (agents 1, 2 at 4.1 s)" in planned.reviews[0][-1]
    assert any("begins at up to 5 m/s" in warning for warning in planned.warnings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"obstacles": "[{circle: {center: [1.41, 1.41], radius: 0.3}}]"}, "into obstacle 1"),
        ({"obstacles": "[{circle: {center: [1.41, 1.41], radius: 0.3}, height: 0.01}]"}, None),
        ({"arena": "{circle: {center: [0, 0], radius: 2.2}, ceiling: 1.2}"}, None),
        ({"arena": "{polygon: [[2.3, 0], [0, 2.3], [-2.3, 0], [0, -2.3]]}"}, "out of the arena"),
    ],
)
def test_a_show_that_meets_a_solid_on_its_way_is_told(plan, show, keys, cause):
    assert [cause in warning for warning in plan(**show(), **keys).warnings] == ([True] if cause else [])


@pytest.mark.parametrize(("downwash", "warnings"), [(0.9, 0), (1.1, 1)])
def test_a_show_in_which_one_passes_over_another_is_held_against_the_downwash(plan, show, downwash, warnings):
    def passing(t):
        return np.stack([turning(t)[:, 0] * [1, 1, 0], np.tile([0, 2, 1], (len(t), 1))], axis=1)

    assert len(plan(**show(q=passing), safety=f"{{downwash: {downwash}}}").warnings) == warnings


def test_a_show_is_placed_matched_and_cut_as_its_first_instant_is(plan, show):
    moved = "scale: 2, heading: 180, center: [9, 0, 1], assign: nearest"
    route = f"[{{file: show.csv, {moved}}}, {{follow: show.csv, {moved}, duration: 4}}]"
    first, second = plan(**show() | {"waypoints": route}).world.legs
    assert second.reference.at(0).position == pytest.approx(first.points)
    assert second.points == pytest.approx(2 * turning(np.array([4.0]))[0] + [9, 0, 1], abs=0.005)


def test_a_long_show_has_its_timeout_after_its_end_and_a_jump_to_it_is_told(plan, show):
    keys = show() | {"start": "{shape: grid}", "waypoints": "[{follow: show.csv, timeout: 2}]"}
    planned = plan(**keys, events="[{at: 7, agents: [1], shove: [0, 0, 1]}]")
    assert planned.world.legs[0].timeout == SECONDS + 2
    (warning,) = planned.warnings
    assert "Start from {file: show.csv}" in warning


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"waypoints": "[{follow: show.csv, speed: 1}]"}, "waypoints.1.speed"),
        ({"waypoints": "[{follow: show.csv, shape: line}]"}, "waypoints.1.follow"),
        ({"waypoints": "[{follow: absent.zip}]"}, "waypoints.1.follow"),
        ({"agents": "{count: 5}", "start": "{shape: grid}"}, "waypoints.1.follow"),
        ({"agents": "{names: [a, b]}"}, "agents.names"),
    ],
)
def test_a_wrong_show_is_refused(problems, show, keys, key):
    assert [problem.key for problem in problems(**show() | keys)] == [key]


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_show_is_flown_closely_and_repeats_without_its_file(write, show, tmp_path, dimensions):
    keys = {"dimensions": dimensions, "controllers": "[lqr]", "simulation": "{step: 0.05}"}
    path = write(**show() | keys | {"waypoints": "[{follow: show.csv, heading: 0.1}]"})
    planned, run = make_plan(load_mission(path)), run_mission(path)["lqr"]
    assert any("`dimensions: 3`" in warning for warning in planned.warnings) == (dimensions == 2)
    assert run.status == "ok"
    assert np.abs(run.trajectory.q - turning(run.trajectory.t)[..., :dimensions]).max() < 0.01
    (tmp_path / "show.csv").unlink()
    path.write_text(dump_mission(planned), encoding="utf-8")
    for name, content in show_files(planned).items():
        (tmp_path / name).write_bytes(content)
    assert run_mission(path)["lqr"].J == run.J


def test_a_show_that_goes_far_and_comes_back_has_not_blown_up(tmp_path):
    t, file = np.arange(301.0), tmp_path / "survey.npz"
    np.savez(file, t=t, q=np.outer(750 * (1 - np.cos(2 * np.pi * t / 300)), [1, 0])[:, None])
    mission = {"start": {"file": file}, "waypoints": [{"follow": file}], "controllers": ["lqr"]}
    run = run_mission(mission | {"simulation": {"step": 0.2, "control_period": 0.2}})["lqr"]
    assert (run.status, run.trajectory.q.max()) == ("ok", pytest.approx(1500, abs=0.01))


def test_a_show_that_is_cut_off_in_motion_blames_its_duration(plan, show):
    (warning,) = plan(**show() | {"waypoints": "[{follow: show.csv, duration: 4}]"}).warnings
    assert "`duration` cuts it off" in warning
