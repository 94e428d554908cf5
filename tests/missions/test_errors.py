import pickle

import pytest

from missions import run_mission
from missions.errors import InputError, Problem, printable, suggest


def test_a_problem_names_file_line_key_value_and_fix():
    problem = Problem("too light", "Add weight", "m.yaml", 3, "agents.mass", "-1")
    assert str(InputError(problem)) == "m.yaml, line 3: agents.mass = -1: too light. Add weight."


def test_control_characters_are_spelled_out_and_letters_are_kept():
    assert printable("é漢\x1b[2J\n\u202e") == "é漢\\x1b[2J\\n\\u202e"
    assert "\x1b" not in str(InputError("bad \x1b[31m"))


def test_an_error_survives_the_trip_from_a_worker():
    error = InputError([Problem("one", line=1), Problem("two")])
    assert pickle.loads(pickle.dumps(error)).problems == error.problems


def test_a_flood_of_problems_is_cut_short():
    assert str(InputError(Problem(f"fault {i}") for i in range(130))).endswith("and 30 more problems.")


def test_suggest_offers_the_nearest_name_only_if_it_is_near():
    assert suggest("MAS", ["mass", "radius"]).startswith("Did you mean mass?")
    assert suggest("colour", ["mass", "radius"]) == "Use one of: mass, radius"


def test_a_program_can_read_each_problem():
    mission = {
        "agents": {"count": 2, "names": ["a", "a"]},
        "start": {"shape": "line"},
        "waypoints": [{"shape": "line"}],
    }
    with pytest.raises(InputError) as raised:
        run_mission(mission)
    [problem] = raised.value.problems
    assert (problem.key, problem.what) == ("agents.names", "two agents are named a")
    assert problem.fix == problem.mend == "Give each a name of its own"
