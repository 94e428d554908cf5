"""After the schema has failed: its errors in plain words, and what remains of the mission for further checks."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ValidationError

from missions.errors import MOST_PRINTED, Problem
from missions.spec.keys.fields import Fault, fold
from missions.spec.mission import Mission
from missions.spec.origin import Keys, Origin, follow

_MAPPING = ("a mapping is needed here", "Write it as `key: value` lines, or as {{key: value}}")
_WHOLE = ("a whole number is needed here", "Round it")
_FLAG = ("this is either on or off", "Write true or false")
_WORDING = {
    "missing": ("this key is missing", "Add it"),
    "model_type": _MAPPING,
    "dict_type": _MAPPING,
    "list_type": ("a list is needed here", "Write it in [brackets], or begin each entry with a dash"),
    "string_type": ("text is needed here", "Write it in quotes"),
    "int_from_float": _WHOLE,
    "int_parsing_size": ("the number is too large", "Write a smaller one"),
    "float_type": ("the number is too large", "Write a smaller one"),
    "bool_type": _FLAG,
    "bool_parsing": _FLAG,
    "greater_than_equal": ("the number is too small", "Write at least {ge:,.12g}"),
    "greater_than": ("the number is too small", "Write more than {gt:,.12g}"),
    "less_than_equal": ("the number is over the limit", "Write at most {le:,.12g}"),
    "less_than": ("the number is too large", "Write less than {lt:,.12g}"),
    "too_short": ("there are too few entries: {actual_length}", "Give at least {min_length}"),
    "too_long": ("there are more entries than the limit", "Give at most {max_length:,}"),
    "string_too_short": ("the text is empty", "Write something, or leave the key out"),
    "string_too_long": ("the text is too long", "Keep to {max_length:,} characters"),
}

# What takes the place of a list's faulty entry, so that the others keep their numbers.
_STAND_INS = {
    "points": [0, 0],
    "waypoints": {},
    "obstacles": {},
    "events": {"at": 0},
    "disturbances": {"type": "constant", "amplitude": [0, 0]},
}


def explain(error: ValidationError, origin: Origin) -> list[Problem]:
    """Each of pydantic's errors as a problem with a fix."""
    return [origin.problem(*_fault(detail)) for detail in error.errors(include_url=False)[: 10 * MOST_PRINTED]]


def salvage(
    data: dict[str, Any], error: ValidationError, validate: Callable[[Any], Mission]
) -> tuple[Mission, tuple[Keys, ...]] | None:
    """Cut the faulty values out of `data` until the rest is valid. Gives that mission, and where the cuts were."""
    cuts: list[Keys] = []
    while error.error_count() <= MOST_PRINTED and len(cuts) <= 10 * MOST_PRINTED:
        places = {_place_to_cut(data, _fault(detail)[0]) for detail in error.errors(include_url=False)} - {()}
        for keys in sorted(places, key=len, reverse=True):
            parent = follow(data, keys[:-1])[1]
            if isinstance(keys[-1], int):
                parent[keys[-1]] = _STAND_INS[fold(keys[-2])]
            else:
                del parent[keys[-1]]
        cuts += places
        for key, empty in (("start", {}), ("waypoints", [{}])):
            if not follow(data, (key,))[0]:
                data[key] = empty
                cuts.append((key,))
        try:
            return validate(data), tuple(cuts)
        except ValidationError as remaining:
            if not places:
                break
            error = remaining
    return None


def _fault(detail: Mapping[str, Any]) -> tuple[Keys, str, str]:
    context = detail.get("ctx", {})
    for fault in (context.get("error"), detail["input"]):
        if isinstance(fault, Fault):
            return (*detail["loc"], *fault.keys), fault.what, fault.fix
    what, fix = _WORDING.get(detail["type"], ("", ""))
    return detail["loc"], what.format(**context) or detail["msg"], fix.format(**context) or "Correct it"


def _place_to_cut(data: Any, keys: Keys) -> Keys:
    """The nearest key, or list entry with a stand-in, that holds the fault."""
    keys = follow(data, keys)[0]
    while keys and isinstance(keys[-1], int) and fold(keys[-2]) not in _STAND_INS:
        keys = keys[:-1]
    return keys
