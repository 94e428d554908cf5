"""Initial positions from the fleet files of Crazyswarm 1 (`crazyflies:`) and Crazyswarm 2 (`robots:`)."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from missions.errors import InputError, Problem
from missions.files.text import refusal
from missions.files.yaml_tree import Node, read_yaml

_Metres = Annotated[float, Field(gt=-1e30, lt=1e30)]
_POSITION = TypeAdapter(tuple[_Metres, _Metres, _Metres])
_FLAG = TypeAdapter(bool)


def read_fleet(path: Path) -> tuple[np.ndarray, tuple[str, ...]]:
    """The enabled robots' positions (N, 3) in m, and their names or ids, in the file's order."""
    document = read_yaml(path, ("id",))
    fleet = _entry(document.root, "crazyflies") or _entry(document.root, "robots")
    if fleet is None:
        what = "this is not a Crazyswarm fleet file: it has neither `crazyflies` nor `robots`"
        raise refusal(path, what, "Name a fleet file or a CSV file", document.root.line)
    positions, names, problems = [], [], list(document.problems)
    for name, robot in fleet.children.items():
        label = f"robots.{name}" if isinstance(name, str) else f"crazyflies.{name + 1}"
        key = "initial_position" if isinstance(name, str) else "initialPosition"
        enabled, position = _entry(robot, "enabled"), _entry(robot, "initialposition")
        node, fix = enabled, "Write true or false"
        try:
            if enabled is None or _FLAG.validate_python(enabled.value):
                node, fix = position, "Write [x, y, z] in metres"
                positions.append(_POSITION.validate_python(position and position.value))
                number = _entry(robot, "id")
                names.append(name if isinstance(name, str) else str(number.value or "") if number else "")
        except ValidationError:
            key = "enabled" if node and node is enabled else key
            what, value = ("this cannot be read", str(node.value)) if node else ("this key is missing", None)
            problems.append(Problem(what, fix, str(path), (node or robot).line, f"{label}.{key}", value))
    if problems:
        raise InputError(problems)
    if not positions:
        raise refusal(path, "the fleet has no enabled robot", "Give at least one `enabled: true`", fleet.line)
    return np.array(positions), tuple(names)


def _entry(node: Node, name: str) -> Node | None:
    return next((child for key, child in node.children.items() if str(key).lower().replace("_", "") == name), None)
