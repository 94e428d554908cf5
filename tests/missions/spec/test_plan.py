import math

import numpy as np
import pytest

from controllers.limits import ADP_STATES, DENSE_AGENTS
from formation.events import ChangeAgents, GoTo, Shove
from missions.errors import InputError
from missions.spec import Switch, limits, load_mission, make_plan, plan_controller


def test_paper_holds_the_papers_values():
    plan = make_plan(load_mission("paper"))
    world, (leg,), i = plan.world, plan.world.legs, np.arange(1, 13)
    r, c = np.divmod(i - 1, 3)
    assert world.fleet.mass == pytest.approx(np.array([np.diag([(k + 1) / 2, k / 2]) for k in i]))
    assert world.fleet.damping == pytest.approx(np.array([np.diag([k / 4, k / 5]) for k in i]))
    assert world.disturbances[0](2.0) == pytest.approx(np.column_stack([0.05 * i, 0.1 * i]) * math.cos(2) / 3)
    assert (world.start == np.column_stack([r, 1 - c])).all()
    assert (leg.points == np.column_stack([r + 9, 2 - c / 2])).all()
    assert (leg.duration, world.control_period, plan.runs, plan.warnings) == (30, None, ("lqr", "ren", "hrl"), ())
    assert plan.controllers["hrl"].decompositions[0].clusters == ((1, 2, 3, 4, 5, 6), (7, 8, 9), (10, 11, 12))


def test_every_key_reaches_the_world(everything):
    plan = make_plan(load_mission(everything))
    world, legs = plan.world, plan.world.legs
    assert world.fleet.mass[:3].tolist() == [[[1, 0], [0, 1]], [[1, 0], [0, 2]], [[2, 0.5], [0.5, 1]]]
    assert world.fleet.max_force.tolist() == [20] * 6
    assert (legs[1].duration, legs[1].speed, legs[1].tolerance, legs[1].timeout) == (None, 1.5, 0.1, 90)
    assert legs[2].points.tolist() == [[28, -1], [30, -1], [32, -1], [28, 1], [30, 1], [32, 1]]
    assert (legs[0].cost.matrix[0, 0], legs[0].cost.effort, legs[3].cost.graph[2, 1]) == (2 * 2 + 3, 0.5, 0.5)
    assert world.disturbances[2](1.0) == pytest.approx(np.zeros((6, 2)))
    assert world.disturbances[2](2.0)[0] == pytest.approx([0, -1])
    assert [(type(event), event.at) for event in world.events] == [(Shove, 5), (ChangeAgents, 40), (GoTo, 50)]
    assert world.events[1].agents.tolist() == [2, 3]
    assert len(world.obstacles[1].vertices) == 4
    assert (world.safety_margin, world.radio.loss, world.control_period, plan.record_period) == (0.05, 0.1, 0.02, 0.1)
    assert (plan.runs, list(plan.controllers)) == (("lqr", "ren"), ["lqr", "ren", "thrifty", "rl"])
    assert plan.switches == (Switch(12, "thrifty", "lqr"), Switch(13, "rl", "ren"))


def test_one_agent_is_a_mission():
    plan = make_plan(load_mission({"start": {"points": [[0, 0]]}, "waypoints": [{"shape": "circle"}]}))
    assert plan.controllers["hrl"].decompositions[0].clusters == ((1,),)


def test_draws_follow_the_seed_and_do_not_shift_each_other(plan):
    def fleet(seed, mass):
        return plan(seed=seed, agents=f"{{count: 4, mass: {mass}, damping: {{uniform: [1, 2]}}}}").world.fleet

    drawn = fleet(1, "{uniform: [1, 2]}")
    assert ((drawn.mass[:, 0, 0] >= 1) & (drawn.mass[:, 0, 0] <= 2)).all()
    assert (drawn.mass != drawn.damping).any()
    assert (drawn.damping == fleet(1, 3).damping).all()
    assert (drawn.damping != fleet(2, 3).damping).any()


@pytest.mark.parametrize(
    ("keys", "period"),
    [
        ({"sensors": "{position_noise: 0}", "network": "{delay: 0}"}, None),
        ({"sensors": "{velocity_noise: 0.1}"}, 0.01),
        ({"network": "{loss: 0.1}"}, 0.01),
        ({"safety": "true", "simulation": "{step: 0.02}"}, 0.02),
    ],
)
def test_feedback_is_sampled_only_when_it_must_be(plan, keys, period):
    assert plan(**keys).world.control_period == period


def test_assign_nearest_matches_from_the_formation_before(plan):
    made = plan(
        agents=None,
        start="{points: [[0, 0], [0, 1]]}",
        waypoints="[{points: [[5, 1], [5, 0]]}, {points: [[9, 0], [9, 1]], assign: nearest}]",
    )
    assert made.world.legs[1].points.tolist() == [[9, 1], [9, 0]]


def test_leaders_hold_from_their_waypoint_on_and_equal_requests_share_their_result(plan):
    made = plan(
        leaders="[1]",
        waypoints="[{shape: line}, {shape: line, leaders: [2]}, {shape: grid}, {shape: line, leaders: [1]}]",
        controllers="[hlqr, hrl]",
    )
    costs = [leg.cost for leg in made.world.legs]
    assert [cost.leaders.argmax() for cost in costs] == [0, 1, 1, 0]
    assert [costs.index(cost) for cost in costs] == [0, 1, 1, 0]
    assert made.controllers["hlqr"].decompositions[0] is made.controllers["hrl"].decompositions[3]


def test_only_picks_runs_and_adds_bare_types(plan):
    made = plan(["HLQR"], events="[{at: 1, switch: lqr, run: ren}, {at: 2, switch: rl}]")
    assert (made.runs, list(made.controllers), made.switches) == (("hlqr",), ["hlqr", "rl"], (Switch(2, "rl"),))
    assert plan_controller(made, "hrl").decompositions[0] is made.controllers["hlqr"].decompositions[0]
    with pytest.raises(InputError, match="Did you mean lqr"):
        plan(["lq"])


@pytest.mark.parametrize(
    ("count", "controller", "fix"),
    [
        (DENSE_AGENTS + 1, "lqr: {}", "Use hlqr"),
        (DENSE_AGENTS + 1, "rl: {}", "Use hrl"),
        (DENSE_AGENTS + 1, "hlqr: {}", "more leaders"),
        (ADP_STATES // 4 + 1, "rl: {learner: adp}", "identify"),
        (ADP_STATES // 4 + 1, "hrl: {learner: adp}", "identify"),
    ],
)
def test_size_limits_apply_to_the_controllers_that_fly(plan, count, controller, fix):
    keys = {"agents": f"{{count: {count}}}", "leaders": "[1]", "controllers": f"{{ren: , {controller}}}"}
    with pytest.raises(InputError, match=f"line 3: .*at most.*{fix}"):
        plan(**keys)
    made = plan(["ren"], **keys)
    with pytest.raises(InputError, match=fix):
        plan_controller(made, controller.partition(":")[0])


def test_the_default_lqr_is_left_out_of_a_large_fleet_with_a_note(plan):
    made = plan(agents=f"{{count: {DENSE_AGENTS + 1}}}", leaders="{count: 45}", controllers=None)
    assert made.runs == ("ren", "hrl")
    assert "lqr is left out" in made.warnings[0]


def test_matching_is_refused_past_its_limit(problems):
    (problem,) = problems(
        agents=f"{{count: {limits.ASSIGNED_AGENTS + 1}}}", waypoints="[{shape: line, assign: nearest}]"
    )
    assert problem.key == "waypoints.1.assign"


def test_an_upright_file_is_refused_until_a_plane_is_chosen(plan, everything):
    file = everything.with_name("upright.csv").as_posix()
    with pytest.raises(InputError, match=r"3 of the 6 points on top.*plane: xz"):
        plan(agents=None, start=f"{{file: '{file}'}}")
    assert plan(agents=None, start=f"{{file: '{file}', plane: xz}}").world.start[5].tolist() == [2, 2]


def test_a_saved_gain_must_fit_the_fleet_but_need_not_exist_unless_it_flies(plan, tmp_path):
    controllers = "{ren: , saved: {file: k.npz}}"
    assert plan(["ren"], controllers=controllers).runs == ("ren",)
    np.savez(tmp_path / "k.npz", K=np.ones((6, 12)))
    with pytest.raises(InputError, match="for 3 agents, but there are 4"):
        plan(controllers=controllers)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"start": "{points: [[0, 0], [1, 0], [1.1, 0], [3, 0]]}"}, "starts of agents 2, 3 overlap"),
        ({"waypoints": "[{shape: line, spacing: 0.15}]"}, "targets of agents 1, 2, 3, 4 overlap"),
        ({"waypoints": "[{shape: line, spacing: 0.22}]", "safety": "{}"}, "within the safety margin"),
        (
            {
                "waypoints": "[{shape: line, center: [9, 0]}]",
                "obstacles": "[{circle: {center: [11, 0], radius: 0.45}}]",
            },
            "agent 1 would end inside obstacle 1",
        ),
        ({"events": "[{at: 11, switch: lqr}]"}, "never happens"),
        ({"waypoints": "[{shape: line, duration: 1, timeout: 5}]"}, "no effect"),
        ({"safety": ""}, "collision avoidance off"),
    ],
)
def test_what_is_probably_not_meant_gets_a_located_warning(plan, keys, warning):
    (text,) = plan(**keys).warnings
    assert "small.yaml, line 1: " in text
    assert warning in text


def test_bodies_that_just_touch_do_not_overlap(plan):
    assert plan(start="{shape: grid, spacing: 0.2}").warnings == ()


def test_a_name_from_a_code_page_gets_a_warning(write):
    path = write(name="café")
    path.write_bytes(path.read_text(encoding="utf-8").encode("cp1252"))
    made = make_plan(load_mission(path))
    assert made.name == "café"
    assert "Windows-1252" in made.warnings[0]


def test_an_adjacency_matrix_is_the_graph(plan):
    weights = [[0, 2, 0, 0.5], [2, 0, 1, 0], [0, 1, 0, 0], [0.5, 0, 0, 0]]
    assert plan(graph=f"{{adjacency: {weights}}}").world.legs[0].cost.graph.toarray().tolist() == weights
