"""The mission's JSON Schema, which gives editors completion and a first check.

Pydantic describes the values as they are after validation. Here that is widened to every spelling that the loader
takes. The plain spelling stays first, so that an editor offers only that.
"""

import re
from typing import Any

from missions.spec.keys.controllers import TYPES
from missions.spec.mission import SWITCHED, Mission

Schema = dict[str, Any]

_EMPTY = {"type": "null"}
_NUMBER = r"^\s*([-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|0[xXoO][0-9a-fA-F]+)\s*$"
_FLAGS = ("true", "false", "yes", "no", "on", "off", "y", "n", "t", "f", "0", "1")


def mission_schema() -> Schema:
    """It accepts all that `load_mission` accepts, and a little more: it does not check values against each other."""
    schema = Mission.model_json_schema()
    properties, models = schema["properties"], schema["$defs"]
    for name in SWITCHED:
        properties[name]["anyOf"].append({"type": "boolean"})
    controllers = properties["controllers"]
    controllers["additionalProperties"]["anyOf"].append(_EMPTY)
    typed = {"required": ["type"], **controllers["additionalProperties"]}
    controllers["properties"] = {
        name: {"anyOf": [{"$ref": f"#/$defs/{model.__name__}"}, typed]} for name, model in TYPES.items()
    }
    controllers["type"], controllers["items"] = ["object", "array"], {"type": "string"}
    models["Plugin"].pop("required")
    for name in ("Plugin", *(model.__name__ for model in TYPES.values())):  # an empty type defaults to the name
        models[name]["properties"]["type"].pop("default", None)
    widened = {name: _section(model, f"#/$defs/{name}") for name, model in models.items()}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_section(schema, "#"), "$defs": widened}


def _section(model: Schema, address: str) -> Schema:
    """Keys come in any letter case. One with no fixed default, as a list or a section has none, may be left empty."""
    properties = {}
    for name, value in model["properties"].items():
        may_be_empty = "default" not in value and name not in model.get("required", ())
        properties[name] = _either(_widen(value), _EMPTY) if may_be_empty else _widen(value)
    respelled = {f"^(?!{name}$){_any_case(name)}$": {"$ref": f"{address}/properties/{name}"} for name in properties}
    return _require(model) | {"properties": properties, "patternProperties": respelled}


def _widen(schema: Any) -> Any:
    """Numbers may be quoted, text may look like a number, flags may be words, and keywords come in any letter case."""
    if isinstance(schema, list):
        return [_widen(entry) for entry in schema]
    if not isinstance(schema, dict):
        return schema
    schema = _require({key: value if key == "default" else _widen(value) for key, value in schema.items()})
    kind, words = schema.get("type"), schema.get("enum") or ([schema["const"]] if "const" in schema else [])
    if kind in ("number", "integer"):
        return schema | {"type": [kind, "string"], "pattern": _NUMBER}
    if kind == "boolean":
        return _either(schema, _spellings(_FLAGS), {"type": "integer", "minimum": 0, "maximum": 1})
    if kind == "string":
        return _either(schema, _spellings(words)) if words else schema | {"type": ["string", "number"]}
    return schema


def _require(schema: Schema) -> Schema:
    """Each required key is there if not all of the keys differ from it."""
    if "required" not in schema:
        return schema
    present = [
        {"anyOf": [{"required": [name]}, {"not": {"propertyNames": {"not": _spellings([name])}}}]}
        for name in schema["required"]
    ]
    return {key: value for key, value in schema.items() if key != "required"} | {"allOf": present}


def _either(schema: Schema, *others: Schema) -> Schema:
    shown = {key: value for key, value in schema.items() if key in ("title", "description", "default")}
    return shown | {"anyOf": [{key: value for key, value in schema.items() if key not in shown}, *others]}


def _spellings(words: Any) -> Schema:
    return {"type": "string", "pattern": f"^({'|'.join(map(_any_case, words))})$"}


def _any_case(word: str) -> str:
    """A pattern for all that `fold` makes this word of. JSON Schema's patterns have no flag for letter case."""
    letters = re.sub(r"[a-z]", lambda letter: f"[{letter[0]}{letter[0].upper()}]", re.sub("[-_]", "\0", word.lower()))
    return r"\s*" + letters.replace("\0", "[-_ ]") + r"\s*"
