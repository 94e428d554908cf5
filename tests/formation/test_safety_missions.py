"""The filter in whole missions, with a quick part of what benchmarks/safety.py flies."""

import numpy as np
import pytest

from benchmarks.safety import box, change_in_space, clutter, narrow_place, unknown_state
from missions import run_mission

ROOM = box(-2, 2, -2, 2)


def fly(**mission):
    (run,) = run_mission({"controllers": ["lqr"], "safety": True, "simulation": {"step": 0.02}} | mission).runs
    assert (run.status, run.collisions) == ("ok", 0), run.message
    return run


def points(*rows, **rest):
    return {"points": list(rows), **rest}


@pytest.mark.parametrize(
    "mission",
    [*map(narrow_place, range(8)), *map(change_in_space, range(4)), clutter(10), unknown_state(4)],
    ids=lambda mission: f"{mission.get('description', 'change')} {mission['seed']}",
)
def test_seeded_missions_arrive_without_contact(mission):
    assert fly(**mission).safety["acted"] > 0


def test_the_swap_collides_only_without_safety():
    runs = [
        run_mission(
            "swap", controllers=["lqr"], overrides={"simulation.step": 0.04, "safety": safety, "maneuver": False}
        )["lqr"]
        for safety in (True, False)
    ]
    assert [(run.status, run.collisions > 0) for run in runs] == [("ok", False), ("ok", True)]


def test_agents_of_unequal_radii_all_find_an_open_door():
    start = np.array([[-1, 1], [0, -1], [0, 0], [0, 1], [1, 0]])
    mass = np.array([2.819, 1.884, 1.136, 0.725, 2.038])
    radius = [0.082, 0.089, 0.093, 0.109, 0.081]
    fly(
        agents={"mass": mass.tolist(), "damping": 0.8, "radius": radius, "max_force": (3.1 * mass).tolist()},
        leaders={"count": 3},
        start=points(*start.tolist()),
        waypoints=[points(*np.add(start, [14, 0]).tolist(), tolerance=0.1, speed=2)],
        obstacles=[box(5, 8.329, 0.199, 15), box(5, 8.329, -15, -0.331)],
        simulation={"step": 0.05},
    )


@pytest.mark.parametrize("arena", [ROOM, {"circle": {"center": [0, 0], "radius": 2}}])
def test_a_target_outside_the_arena_is_approached_to_the_margin(arena):
    run = fly(arena=arena, start=points([0, 1]), waypoints=[points([9, 0], duration=15)])
    assert run.trajectory.q[-1, 0] == pytest.approx([1.85, 0], abs=0.005)


@pytest.mark.parametrize("arena", [ROOM, {"circle": {"center": [0, 0], "radius": 2}}])
def test_an_agent_outside_the_arena_is_brought_in(arena):
    mission = {"arena": arena, "safety": True, "start": points([2.5, 0]), "waypoints": [points([2.5, 0], duration=5)]}
    (run,) = run_mission(mission, controllers=["lqr"], overrides={"simulation.step": 0.05}).runs
    assert run.trajectory.q[-1, 0] == pytest.approx([1.85, 0], abs=0.005)


def test_the_floor_holds_centres_and_the_ceiling_bodies():
    waypoints = [points([0, 0, 9], duration=5), points([0, 0, -9], duration=8)]
    run = fly(dimensions=3, arena=ROOM | {"ceiling": 2}, start=points([0, 0, 0]), waypoints=waypoints)
    z = run.trajectory.q[:, 0, 2]
    assert (z.min(), z.max(), z[-1]) == pytest.approx((0, 1.849, 0), abs=5e-4)


def test_a_low_wall_across_the_arena_is_flown_over_and_landed_on():
    waypoints = [points([1.5, 0, 0]), points([0, 0, 0], duration=1), points([0, 0, 2]), points([0, 0, 0.5], duration=8)]
    wall = box(-0.5, 0.5, -3, 3) | {"height": 1}
    run = fly(dimensions=3, arena=ROOM, obstacles=[wall], start=points([-1.5, 0, 0]), waypoints=waypoints)
    assert run.trajectory.q[-1, 0] == pytest.approx([0, 0, 1.15], abs=0.01)


@pytest.mark.parametrize("downwash", [None, 0.8])
def test_one_agent_straight_above_another_swaps_with_it(downwash):
    column = [0, 0, 0], [0, 0, 2]
    run = fly(dimensions=3, safety={"downwash": downwash}, start=points(*column), waypoints=[points(*column[::-1])])
    apart = np.diff(run.trajectory.q, axis=1)[:, 0]
    assert 1 <= np.linalg.norm(apart / [0.25, 0.25, downwash or 0.25], axis=1).min() < 1.1


def test_a_show_that_sends_weak_agents_through_one_point_is_made_safe(tmp_path):
    angles, shares = np.arange(20) * np.pi / 10, np.linspace(0, 1, 30)
    ring = 8 * np.column_stack([np.cos(angles), np.sin(angles)])
    rows = [f"{7 * s},{i},{x},{y}" for s in shares for i, (x, y) in enumerate(ring * np.cos(np.pi * s), 1)]
    (tmp_path / "show.csv").write_text("\n".join(["t,agent,x,y", *rows]))
    agents, waypoints = {"max_force": 2.5, "damping": 0.05}, [{"follow": str(tmp_path / "show.csv")}]
    assert fly(agents=agents, graph="ring", start=points(*ring.tolist()), waypoints=waypoints).min_separation >= 0.25


CLOSE_ORDER = {"shape": "grid", "rows": 3, "spacing": 0.255}
PLANNED = {
    "fast along a wall": {"waypoints": [CLOSE_ORDER | {"center": [20, 0]}], "obstacles": [box(3, 15, 0.41, 2)]},
    "up to a wall": {"waypoints": [CLOSE_ORDER | {"center": [20, 0]}], "obstacles": [box(20.41, 21, -5, 5)]},
    "closing ranks": {"start": CLOSE_ORDER | {"spacing": 3}, "waypoints": [CLOSE_ORDER | {"center": [9, 0]}]},
    "half turn": {"waypoints": [CLOSE_ORDER | {"center": [9, 0], "heading": 180}]},
    "around a pillar": {
        "waypoints": [CLOSE_ORDER | {"center": [20, 0]}],
        "obstacles": [{"circle": {"center": [10, 0], "radius": 2}}],
    },
}


@pytest.mark.parametrize("limit", [None, 3.5])
@pytest.mark.parametrize("name", PLANNED)
def test_a_tracked_maneuver_in_close_order_is_left_alone(name, limit):
    agents = {"count": 9, "damping": 0.1, "max_force": limit}
    run = fly(agents=agents, maneuver={"speed": 4, "acceleration": 2}, **{"start": CLOSE_ORDER} | PLANNED[name])
    assert run.safety["acted"] == 0


def test_a_target_that_waits_and_is_diverted_is_still_kept_clear():
    run = fly(
        agents={"count": 9, "max_force": 2.5},
        maneuver={"speed": 1.5, "wait": 0.1},
        events=[{"at": 2, "agents": [5], "shove": [0, 1.2]}, {"at": 5, "goto": [2, 4]}],
        start=CLOSE_ORDER | {"spacing": 0.4},
        waypoints=[CLOSE_ORDER | {"spacing": 0.4, "center": [9, 0]}],
    )
    assert run.safety["acted"] > 0
