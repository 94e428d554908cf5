"""A wrong mission gets all its problems, each located, and nothing that merely follows from another."""

import copy

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from missions.errors import InputError
from missions.files.yaml_tree import read_yaml
from missions.spec import load_mission, make_plan


@pytest.mark.parametrize(
    ("section", "value", "key", "cause"),
    [
        ("version", "2", "version", "newer version"),
        ("sed", "1", "sed", "Did you mean seed?"),
        ("agents", "{count: 4, Count: 4}", "agents.Count", "duplicate"),
        ("agents", "{count: 4, mass: .nan}", "agents.mass", "not finite"),
        ("agents", "{count: 4, mass: true}", "agents.mass", "a number is needed"),
        ("agents", "{count: 4, mass: }", "agents.mass", "a number is needed"),
        ("agents", "{count: 4, mass: [1, 1, [[1, 2], [2, 1]], 1]}", "agents.mass.3", "not positive definite"),
        ("agents", "{count: 4, mass: [1, 1, [[2, 1], [0, 2]], 1]}", "agents.mass.3", "symmetric"),
        ("agents", "{count: 4, mass: {uniform: [0, 1]}}", "agents.mass", "not positive definite"),
        ("agents", "{count: 4, mass: [1, 2]}", "agents.mass", "is 2, and of agents 4"),
        ("agents", "{count: 4, damping: -1}", "agents.damping", "negative"),
        ("agents", "{count: 1000000}", "agents.count", "at most 100,000"),
        ("agents", "{mass: 1}", "agents.count", "how many"),
        ("leaders", "[0]", "leaders.1", "numbered from 1"),
        ("leaders", "[1, 5]", "leaders.2", "from 1 to 4"),
        ("leaders", "[1, 1]", "leaders", "twice"),
        ("leaders", "[]", "leaders", "no leader"),
        ("leaders", "2", "leaders", "{count: 2}"),
        ("leaders", "{count: 5}", "leaders.count", "only 4"),
        ("graph", "{edges: [[1, 2], [2, 4]]}", "graph", "cuts off agent 3"),
        ("graph", "{edges: [[0, 1]]}", "graph.edges.1", "numbered from 1"),
        ("graph", "{edges: [[1, 5]]}", "graph.edges.1", "no agent 5"),
        ("graph", "{edges: [[1, 2], [2, 1, 3], [2, 3], [3, 4]]}", "graph.edges.2", "earlier edge"),
        ("graph", "{adjacency: [[0, 1], [1, 0]]}", "graph.adjacency", "rows is 2, and of agents 4"),
        ("graph", "{adjacency: [[0, 1, 1, 1], [1], [1], [1]]}", "graph.adjacency.2", "is 1, and of agents 4"),
        ("graph", "{adjacency: [[0, 1, 1, 1], &a [2, 0, 0, 0], *a, *a]}", "graph.adjacency.1.2", "not symmetric"),
        ("graph", "{adjacency: [[1, 1, 1, 1], &a [1, 0, 0, 0], *a, *a]}", "graph.adjacency.1.1", "to itself"),
        ("graph", "{grid: [2, 3]}", "graph.grid", "6 agents, but there are 4"),
        ("graph", "{grid: [2, 2], nearest: 2}", "graph.nearest", "exclude"),
        ("start", "{points: [[0, 0]]}", "start.points", "is 1, and of agents 4"),
        ("start", "{pionts: [[0, 0]]}", "start.pionts", "Did you mean points?"),
        ("start", "{center: [0, 0]}", "start", "points, shape, file"),
        ("start", "{file: absent.csv}", "start.file", "no such file"),
        ("start", "{shape: circle, rows: 2}", "start.rows", "takes spacing, radius"),
        ("start", "{shape: circle, radius: 2, spacing: 1}", "start.spacing", "Keep one"),
        ("start", "{shape: text}", "start.text", "needs this key"),
        ("start", "{shape: text, text: €}", "start.text", "font"),
        ("waypoints", "[]", "waypoints", "at least 1"),
        ("waypoints", "[{shape: line, duration: 1e8}]", "waypoints.1.duration", "50,000,000 steps"),
        ("simulation", "{step: 1e-8}", "simulation.step", "50,000,000 steps"),
        ("disturbances", "[{type: gusty, amplitude: [1, 0]}]", "disturbances.1.type", "Did you mean gust?"),
        ("disturbances", "[{type: constant, amplitude: [1, 0], period: 1}]", "disturbances.1.period", "unknown key"),
        ("obstacles", "[{polygon: [[0, 0], [1, 1], [1, 0], [0, 1]]}]", "obstacles.1.polygon", "cross"),
        ("obstacles", "[{polygon: [[0, 0], [1, 1], [2, 2]]}]", "obstacles.1.polygon", "no area"),
        ("network", "{loss: 10}", "network.loss", "at most 1"),
        ("events", "[{at: 1, switch: rne}]", "events.1.switch", "Did you mean ren?"),
        ("events", "[{at: 1, mass: 2}]", "events.1.agents", "needs this key"),
        ("events", "[{at: 1, goto: [0, 0], run: ren}]", "events.1.run", "only a switch"),
        ("controllers", "{lqr: {refine: true}}", "controllers.lqr.refine", "unknown key"),
        ("controllers", "{hlr: }", "controllers.hlr.type", "Did you mean hlqr?"),
        ("controllers", "{a: {type: ren}, A: {type: ren}}", "controllers.A", "duplicate"),
        ("controllers", "{lqr: {expect: {tolerance: 1}}}", "controllers.lqr.expect", "J, J_u"),
        ("controllers", "{hlqr: {clusters: [[1, 2], [3, 4]]}}", "controllers.hlqr.clusters", "no leader"),
        ("controllers", "{hlqr: {clusters: {count: 2}}}", "controllers.hlqr.clusters.count", "needs a leader"),
        ("controllers", "{hlqr: {clusters: {max_size: 3}}}", "controllers.hlqr.clusters.max_size", "Raise it to 4"),
    ],
)
def test_one_fault_gives_one_located_problem(problems, section, value, key, cause):
    (problem,) = problems(**{section: value})
    assert (problem.line, problem.key) == (1, key)
    assert problem.file.endswith("small.yaml")
    assert cause in str(problem)


def test_faults_of_the_file_of_the_schema_and_of_meaning_come_together(problems):
    found = problems(
        agents="\n  count: 4\n  mass: -1\n  radius: [1, 2]\n  count: 4",
        leaders="[7]",
        graph="{edges: [[1, 2], [2, 3]]}",
        waypoints="\n  - {shape: lin}\n  - {points: [[0, 0]], duraton: 1}",
    )
    assert [(problem.line, problem.key, problem.value) for problem in found] == [
        (3, "agents.mass", "-1"),
        (4, "agents.radius", "[1, 2]"),
        (5, "agents.count", "4"),
        (6, "leaders.1", "7"),
        (7, "graph", "{edges: [[1, 2], [2, 3]]}"),
        (9, "waypoints.1.shape", "lin"),
        (10, "waypoints.2.duraton", "1"),
        (10, "waypoints.2.points", "[[0, 0]]"),
    ]


def test_sound_clusters_are_not_blamed_for_a_faulty_list_of_leaders(problems):
    (problem,) = problems(leaders="[1, x]", graph="line", controllers="{hlqr: {clusters: [[1, 2], [3, 4]]}}")
    assert problem.key == "leaders.2"


def test_both_required_keys_are_asked_for(problems):
    assert {problem.key for problem in problems(start=None, waypoints=None)} == {"start", "waypoints"}


def test_a_point_files_problem_names_that_file(problems, tmp_path):
    (tmp_path / "p.csv").write_text("x,y\n1,2\n3,oops\n", encoding="utf-8")
    (problem,) = problems(start="{file: p.csv}")
    assert (problem.file, problem.line, problem.value) == (str(tmp_path / "p.csv"), 3, "oops")


def places(value, keys=()):
    if isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*keys, key)
            yield from places(entry, (*keys, key))


ODD = [None, True, 0, -1, 1, 2, 7, 0.5, 1e-9, 1e9, 1e300, 10**400, float("nan"), "", "x", "ren", "\x1b\x00", "delete"]
ODD += [
    [],
    [[]],
    [1],
    [1, 2],
    [[1, 2]],
    [[1, 2], [3]],
    [None],
    [{}],
    ["a"],
    {},
    {"a": 1},
    {"type": "hrl"},
    {"count": 1},
]
QUICK = settings(deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture])


def assert_flies_or_is_refused(source):
    try:
        world = make_plan(load_mission(source), ["lqr", "ren"]).world
    except InputError as error:
        assert error.problems
        assert str(error).replace("\n", "").isprintable()
    else:
        assert all(leg.points.shape == world.start.shape and np.isfinite(leg.points).all() for leg in world.legs)
        assert np.linalg.eigvalsh(world.fleet.mass).min() > 0


@settings(QUICK, max_examples=200)
@given(st.data())
def test_mutated_values_never_raise_anything_else(everything, monkeypatch, data):
    monkeypatch.chdir(everything.parent)
    mission = read_yaml(everything).root.value
    for _ in range(data.draw(st.integers(1, 3))):
        *way, last = data.draw(st.sampled_from(list(places(mission))))
        parent = mission
        for key in way:
            parent = parent[key]
        parent[last] = copy.deepcopy(data.draw(st.sampled_from(ODD)))
        if parent[last] == "delete":
            del parent[last]
    assert_flies_or_is_refused(mission)


@settings(QUICK, max_examples=150)
@given(
    st.lists(
        st.tuples(st.integers(0, 1900), st.integers(0, 9), st.text("[]{},:-#&*!'\"\n\t x0", max_size=2)), max_size=3
    )
)
def test_mutated_text_never_raises_anything_else(everything, tmp_path, edits):
    text = everything.read_text(encoding="utf-8")
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    (tmp_path / "m.yaml").write_text(text, encoding="utf-8")
    (tmp_path / "upright.csv").write_bytes(everything.with_name("upright.csv").read_bytes())
    assert_flies_or_is_refused(tmp_path / "m.yaml")
