"""`--set key=a,b,c`: a mission's key, and the values to try."""

import json
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from missions.errors import InputError, Problem
from missions.files.yaml_tree import read_yaml
from missions.spec.keys.fields import fold
from missions.spec.load import plain

_EXAMPLE = "Write it as agents.mass=1,2,4 or, with a space after each colon, 'leaders=[1, 8],{count: 3}'"


@dataclass(frozen=True)
class Setting:
    key: str
    """Dotted, with lists counted from 1."""
    values: tuple[Any, ...]


def read_settings(texts: Iterable[str]) -> tuple[Setting, ...]:
    """The values are those of a YAML list without its brackets. Raises `InputError` with every option at fault."""
    settings: list[Setting] = []
    problems = []
    for text in texts:
        try:
            settings.append(_read(text, settings))
        except InputError as error:
            problems += [Problem(fault.what, fault.fix, key=f"--set {text}") for fault in error.problems]
    if problems:
        raise InputError(problems)
    return tuple(settings)


def given_settings(given: Mapping[str, Iterable[Any]]) -> tuple[Setting, ...]:
    """From Python's lists, tuples, ranges or arrays of values."""
    settings: list[Setting] = []
    for key, values in given.items():
        try:
            settings.append(
                _checked(key, plain(values), settings, 'List them, even if there is one: {"agents.mass": [2]}')
            )
            json.dumps(settings[-1].values)
        except InputError as error:
            raise InputError(replace(problem, key=key) for problem in error.problems) from None
        except TypeError as error:
            fix = "Use what a mission file could hold. To try several objects, give each a plugin's name"
            raise InputError(Problem(f"a value cannot be saved ({error})", fix, key=key)) from None
    return tuple(settings)


def spell(value: Any) -> str:
    """A value on one line, as `--set` reads it."""
    if isinstance(value, list | dict):
        return yaml.safe_dump(value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=2**30).strip()
    return value if isinstance(value, str) else json.dumps(value)


def _read(text: str, earlier: list[Setting]) -> Setting:
    key, _, listed = (part.strip() for part in text.partition("="))
    return _checked(key, _values(listed), earlier, _EXAMPLE)


def _checked(key: str, values: object, earlier: list[Setting], example: str) -> Setting:
    words = fold(key).split(".")
    if not all(words) or not isinstance(values, list) or not values:
        raise InputError(Problem("a key and its values are needed", example))
    if words[0] == "seed":
        raise InputError(Problem("the seeds are not a setting", "Use --seeds N, and --seed for the first"))
    for other in earlier:
        if all(ours == theirs for ours, theirs in zip(words, fold(other.key).split("."), strict=False)):
            raise InputError(Problem(f"this overlaps {other.key}", "Give all the values of a key together"))
    if repeated := [value for index, value in enumerate(values) if value in values[:index]]:
        raise InputError(Problem(f"{spell(repeated[0])} is given twice", "Keep one"))
    return Setting(key, tuple(values))


def _values(listed: str) -> list[Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "values.yaml"
        path.write_text(f"[{listed}]", encoding="utf-8", errors="replace")
        try:
            document = read_yaml(path)
        except InputError as error:
            raise InputError(Problem(error.problems[0].what, _EXAMPLE)) from None
    if document.problems:
        raise InputError(document.problems)
    if not isinstance(document.root.value, list):
        raise InputError(Problem("the brackets do not match", _EXAMPLE))
    return document.root.value
