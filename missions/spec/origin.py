"""Where a mission's keys came from, so that a problem found at any stage names its file, line, key and value."""

from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from missions.errors import MOST_PRINTED, InputError, Problem
from missions.files.yaml_tree import Node
from missions.spec.keys.fields import fold, match

Keys = tuple[str | int, ...]
"""The way to a value: keys of mappings, and indices from 0 into lists."""


@dataclass(frozen=True)
class Origin:
    """`data` is what was validated: the file's tree, with the overrides. Missions are equal wherever they are from."""

    file: str | None = field(default=None, compare=False)
    folder: Path = field(default=Path(), compare=False)
    root: Node = field(default_factory=lambda: Node({}, 0), compare=False, repr=False)
    data: Any = field(default=None, compare=False, repr=False)
    overridden: tuple[Keys, ...] = field(default=(), compare=False)
    plugin_types: tuple[str, ...] = field(default=(), compare=False)
    code_page: bool = field(default=False, compare=False)

    def gives(self, key: str) -> bool:
        """Whether the source itself has a value for this top-level key."""
        return self.root.value.get(match(key, self.root.value)) is not None

    def locate(self, name: str) -> Path:
        """The path of a file that the mission names, with either kind of slash."""
        return self.folder / name.replace("\\", "/")

    def problem(self, keys: Keys, what: str, fix: str) -> Problem:
        node = self.root
        for key in follow(node.value, keys)[0]:
            node = node.children.get(key, node)
        found, value = follow(self.data, keys)
        dotted = ".".join(key.strip() if isinstance(key, str) else str(key + 1) for key in keys) or None
        shown = _spell(value) if keys and len(found) == len(keys) else None
        if any(_leads_to(other, keys) for other in self.overridden):
            return Problem(what, fix, self.file, None, f"{dotted} (overridden)", shown)
        return Problem(what, fix, self.file, node.line or None, dotted, shown)


@dataclass
class Findings:
    """Gathers a mission's problems and warnings, to tell them all at once.

    `doubtful` are the places whose values failed the schema and were left out: what follows from that is not told.
    """

    origin: Origin
    doubtful: tuple[Keys, ...] = ()
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def doubts(self, *keys: str | int) -> bool:
        return any(_leads_to(keys, other) or _leads_to(other, keys) for other in self.doubtful)

    def refuse(self, keys: Keys, what: str, fix: str) -> None:
        if len(self.problems) <= 10 * MOST_PRINTED and not self.doubts(*keys):
            self.problems.append(self.origin.problem(keys, what, fix))

    def warn(self, keys: Keys, what: str, fix: str) -> None:
        self.warnings.append(self.origin.problem(keys, what, fix))

    def file_failed(self, keys: Keys, error: InputError) -> None:
        """Tell the problems of the file named at `keys`; those with no line of their own get that key's."""
        for problem in error.problems:
            if problem.line is None:
                self.refuse(keys, f"{problem.file}: {problem.what}", problem.fix)
            else:
                self.problems.append(problem)

    def raise_problems(self) -> None:
        if self.problems:
            own = self.origin.file
            raise InputError(sorted(self.problems, key=lambda p: (p.file != own, p.file or "", p.line or 0)))


def follow(data: Any, keys: Keys) -> tuple[Keys, Any]:
    """As many of the keys as the data has, spelled as it spells them, and the value that they lead to."""
    found: list[str | int] = []
    for key in keys:
        if isinstance(data, dict):
            own = key if key in data else match(key, data)
        else:
            own = key if isinstance(data, list) and isinstance(key, int) and key < len(data) else None
        if own is None:
            break
        found.append(own)
        data = data[own]
    return tuple(found), data


def _leads_to(start: Keys, keys: Keys) -> bool:
    return len(start) <= len(keys) and all(fold(a) == fold(b) for a, b in zip(start, keys, strict=False))


def _spell(value: Any, depth: int = 0) -> str:
    """The beginning of a value, as flow YAML."""
    if isinstance(value, dict | list) and depth > 2:
        return "..."
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_spell(entry, depth + 1)}" for key, entry in islice(value.items(), 20)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_spell(entry, depth + 1) for entry in value[:20]) + "]"
    if value is None or value == "":
        return "(empty)"
    return str(value).lower() if isinstance(value, bool) else str(value)[:100]
