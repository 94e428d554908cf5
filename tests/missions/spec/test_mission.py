import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator
from pydantic import ValidationError

from missions.spec import Mission, dump_mission, load_mission, make_plan, mission_schema, starter_mission

SCHEMA = mission_schema()
VALIDATOR = Draft202012Validator(SCHEMA)
REFERENCE = (Path(__file__).parents[3] / "docs" / "missions.md").read_text(encoding="utf-8")
SMALL = {"agents": {"count": 2}, "start": {"shape": "grid"}, "waypoints": [{"shape": "line"}]}


def test_the_schema_accepts_what_the_loader_accepts(everything):
    Draft202012Validator.check_schema(SCHEMA)
    VALIDATOR.validate(yaml.safe_load(everything.read_text(encoding="utf-8")))
    VALIDATOR.validate(yaml.safe_load(dump_mission(make_plan(load_mission(everything)))))
    VALIDATOR.validate(SMALL | {"controllers": {"lqr": None}, "safety": True})
    VALIDATOR.validate(SMALL | {"controllers": ["lqr"]})


def respelled(value):
    """The value with one key or entry, at any depth, written in another way."""
    yield from (None, True, "Yes", 0, 7, "1e-3", " 2 ", [], {})
    if isinstance(value, str):
        yield value.upper().replace("-", " ")
    elif isinstance(value, list):
        for index, entry in enumerate(value[: 4 if value and isinstance(value[0], dict) else 1]):
            yield from (
                [other] if isinstance(entry, dict) else [other, *value[1:]] for other in respelled(value[index])
            )
    elif isinstance(value, dict):
        given = {key: entry for key, entry in value.items() if entry is not None}
        yield {key.title().replace("_", "-"): entry for key, entry in given.items()}
        for key, entry in value.items():
            yield from (given | {key: other} for other in respelled(entry))


def test_the_schema_accepts_every_spelling_of_every_key_that_the_loader_accepts(everything):
    accepted = 0
    for key, value in load_mission(everything).model_dump(warnings=False).items():
        for other in respelled(value[:1] if key == "waypoints" else value):
            try:
                Mission.model_validate(SMALL | {key: other})
            except ValidationError:
                continue
            accepted += 1
            assert VALIDATOR.evolve(schema=SCHEMA["properties"][key]).is_valid(other), (key, other)
    assert accepted > 500
    VALIDATOR.validate({key.upper(): value for key, value in SMALL.items()} | {"controllers": {"rl": {"adapt": "yes"}}})


@pytest.mark.parametrize(
    "fault",
    [
        {"sed": 1},
        {"seed": "one"},
        {"start": {"Shape": "blob"}},
        {"leaders": [0]},
        {"events": [{"switch": "ren"}]},
        {"controllers": {"lqr": {"refine": True}}},
        {"controllers": {"hrl": {"adapt": "maybe"}}},
    ],
)
def test_the_schema_marks_faults(fault):
    assert not VALIDATOR.is_valid(SMALL | fault)


@pytest.mark.parametrize("uncommented", [False, True])
def test_the_starter_is_a_sound_mission_that_refers_to_the_schema(tmp_path, uncommented):
    text = starter_mission('my: "first"', "my schema.json")
    assert text.startswith("# yaml-language-server: $schema=my%20schema.json\n")
    if uncommented:
        text = re.sub(r"(?m)^( *)# (?=[a-z_]+:|  -)", r"\1", text)
    VALIDATOR.validate(yaml.safe_load(text))
    (tmp_path / "m.yaml").write_text(text, encoding="utf-8")
    plan = make_plan(load_mission(tmp_path / "m.yaml"), ["ren"])
    assert (plan.name, plan.warnings, bool(plan.world.arena)) == ('my: "first"', (), uncommented)


def test_the_reference_names_every_key():
    keys = {key for model in (SCHEMA, *SCHEMA["$defs"].values()) for key in model["properties"]}
    assert {key for key in keys if not re.search(rf"[`{{ .]{key}[`:]", REFERENCE)} == set()


def test_the_references_example_is_a_sound_mission():
    example = yaml.safe_load(re.search(r"```yaml\n(.*?)```", REFERENCE, re.DOTALL)[1])
    assert make_plan(load_mission(example), ["ren"]).warnings == ()
