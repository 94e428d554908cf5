"""From a path, a bundled name or a mapping to a Mission."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

from pydantic import ValidationError

from missions.errors import InputError, Problem, suggest
from missions.files.yaml_tree import MAX_DEPTH, Node, read_yaml
from missions.spec.faults import explain, salvage
from missions.spec.keys.controllers import DEFAULTS, TYPES, Plugin
from missions.spec.keys.fields import match
from missions.spec.mission import Mission
from missions.spec.origin import Findings, Keys, Origin
from missions.spec.plan import check_together

LIBRARY = Path(__file__).parent.parent / "library"
_TEXT_KEYS = ("name", "description", "text", "file", "follow", "switch", "run")


def bundled_missions() -> dict[str, str]:
    """The description of each bundled mission, by name."""
    return {name: read_yaml(path).root.value.get("description", "") for name, path in _bundled_paths().items()}


def load_mission(
    source: str | Path | Mapping[str, Any],
    *,
    seed: int | None = None,
    overrides: Mapping[str, object] = MappingProxyType({}),
    plugin_types: Collection[str] | None = (),
) -> Mission:
    """Read and validate a mission. `make_plan` checks what its values mean together.

    Args:
        source: A path, a bundled mission's name, or the mission's keys, whose files are then relative to the
            working directory.
        seed: Replaces the mission's.
        overrides: Values by dotted key, with lists counted from 1: `{"waypoints.1.duration": 20}`.
        plugin_types: Further controller types. Those that the mission does not use join its controllers.
            With None, any type that the mission uses is taken on trust, for work that flies no plugin.

    Raises:
        InputError: With all the problems that were found.
    """
    origin, problems = _read(source)
    data = plain(origin.root.value)
    if origin.file and not origin.gives("name"):
        data[match("name", data) or "name"] = Path(origin.file).stem
    overrides = {**overrides, **({} if seed is None else {"seed": seed})}
    overridden = tuple(_override(data, key, plain(value), origin) for key, value in overrides.items())
    plugin_types = _foreign_types(data) if plugin_types is None else plugin_types
    origin = replace(origin, data=data, overridden=overridden, plugin_types=tuple(plugin_types))

    validate = partial(Mission.model_validate, context=origin.plugin_types)
    try:
        mission, findings = validate(data), Findings(origin, problems=problems)
    except ValidationError as error:
        problems += explain(error, origin)
        remains = salvage(plain(data), error, validate)
        if remains is None:
            raise InputError(problems) from None
        mission, findings = remains[0], Findings(origin, remains[1], problems)
    mission._origin = origin
    used = {*mission.controllers, *(controller.type for controller in mission.controllers.values())}
    mission.controllers.update({name: Plugin(type=name) for name in plugin_types if match(name, used) is None})
    if findings.problems:
        check_together(mission, findings)
        findings.raise_problems()
    return mission


def _foreign_types(data: dict[str, Any]) -> list[str]:
    listed = data.get(match("controllers", data) or "")
    named = dict.fromkeys(map(str, listed)) if isinstance(listed, list) else listed if isinstance(listed, dict) else {}
    types = (str((isinstance(keys, dict) and keys.get(match("type", keys))) or name) for name, keys in named.items())
    return [name for name in dict.fromkeys(types) if match(name, TYPES) is None]


def _bundled_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(LIBRARY.glob("*.yaml"))}


def _read(source: str | Path | Mapping[str, Any]) -> tuple[Origin, list[Problem]]:
    if isinstance(source, Mapping):
        return Origin(folder=Path.cwd(), root=Node(plain(source), 0)), []
    path, bundled = Path(source), _bundled_paths()
    if not os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it never raises
        if name := match(source, bundled):
            path = bundled[name]
        elif not os.path.exists(path):  # noqa: PTH110
            fix = f"Check the path, or name a bundled mission. {suggest(path.stem, bundled)}"
            if os.path.isfile(f"{source}.yaml"):  # noqa: PTH113
                fix = f"Did you mean {source}.yaml?"
            raise InputError(Problem("there is no such file or bundled mission", fix, str(source)))
    document = read_yaml(path, _TEXT_KEYS)
    if not isinstance(document.root.value, dict):
        what, fix = "a mission is a mapping of keys, and this file is not", "Begin with `formation-sim new NAME`"
        raise InputError(Problem(what, fix, str(path), document.root.line))
    origin = Origin(str(path), path.absolute().parent, document.root, code_page=document.code_page)
    return origin, list(document.problems)


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and scalars alone, in which nothing is shared."""
    if isinstance(value, float | int | str) and not hasattr(value, "tolist"):
        return value
    if depth > MAX_DEPTH:
        raise InputError(f"the mission is nested past the limit of {MAX_DEPTH} levels. Does it contain itself?")
    if isinstance(value, Mapping):
        return {str(key): plain(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(entry, depth + 1) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else str(value) if isinstance(value, Path) else value


def _override(data: dict[str, Any], dotted: str, value: Any, origin: Origin) -> Keys:
    """Set one value, making the mappings on the way to it. Gives the keys that lead there."""
    words = dotted.split(".")
    if len(words) > 1 and match(words[0], ["controllers"]):
        key = match("controllers", data) or "controllers"
        if isinstance(names := data.get(key) or list(DEFAULTS), list):
            data[key] = {str(name): None for name in names}
    keys: list[str | int] = []
    parent: Any = data
    for word, following in zip(words, [*words[1:], None], strict=True):
        if isinstance(parent, dict):
            parent.setdefault(key := match(word, parent) or word, None)
        elif not 0 <= (key := int(word[:20]) - 1) < len(parent):
            fix = f"Count from 1 to {len(parent)}" if parent else "Give the list an entry first"
            raise InputError(Problem(f"the list has no entry {word}", fix, origin.file, key=f"{dotted} (overridden)"))
        keys.append(key)
        if following is None:
            parent[key] = value
        elif not isinstance(parent[key], list if following.isdecimal() else dict):
            parent[key] = [] if following.isdecimal() else {}
        parent = parent[key]
    return tuple(keys)
