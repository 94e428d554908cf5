"""YAML to plain data, with the line of every key. Scalars follow YAML 1.2, and no tag ever builds an object."""

import gc
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from missions.errors import InputError, Problem
from missions.files.text import MEGABYTE, read_text, refusal

MAX_BYTES = 16 * MEGABYTE
MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # with aliases expanded

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}
_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
_PASTED_SPACES = re.compile(r"(?<![^\n:, -])\xa0+")  # no-break spaces from a web page, where YAML needs plain ones
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_BASED_INTEGER = re.compile(r"0x[0-9a-f]{1,100}|0o[0-7]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)(e[-+]?[0-9]+)?")


@dataclass(slots=True)
class Node:
    """A value and its line; for a list or a mapping, also the nodes of its entries, by index or by key."""

    value: Any
    line: int
    children: dict[str | int, "Node"] = field(default_factory=dict)
    size: int = 1
    depth: int = 0


@dataclass(frozen=True)
class Document:
    """A file's tree, and the faults that did not stop the reading (duplicate keys)."""

    root: Node
    problems: tuple[Problem, ...]
    code_page: bool


def resolve_scalar(text: str) -> Any:
    """An unquoted scalar as YAML 1.2 reads it: `1e-3` is a number, `010` is ten, `no` is a word."""
    word = text.lower()
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word)
    if _BASED_INTEGER.fullmatch(word):
        return int(word, 0)
    if word in (".inf", "+.inf", "-.inf", ".nan"):
        return float(word.replace(".", ""))
    return _CONSTANTS.get(word, text)


def read_yaml(path: Path, text_keys: Collection[str] = ()) -> Document:
    """Read a file of one document. Keys, and the values of `text_keys`, stay as typed: `name: 007` is not 7."""
    text = read_text(path, MAX_BYTES)
    content = _PASTED_SPACES.sub(lambda found: " " * len(found[0]), text.content)
    if content.count(",") + content.count("- ") > MAX_VALUES:  # each marks a value: no need to parse them all first
        raise _too_many(path, 1)
    builder = _Builder(path, yaml.parse(content, _LOADER), text_keys)
    collecting = gc.isenabled()
    gc.disable()  # the tree has no cycles, and searching it for some again and again doubles the time
    try:
        roots = [builder.node(next(builder.events)) for e in builder.events if isinstance(e, yaml.DocumentStartEvent)]
    except yaml.YAMLError as error:
        raise _syntax_error(path, content, error) from None
    finally:
        if collecting:
            gc.enable()
    roots = [root for root in roots if root.value is not None]
    if not roots:
        raise refusal(path, "the file is empty but for comments", "Check that it was saved", line=1)
    if len(roots) > 1:
        raise refusal(path, "a second YAML document begins here", "Keep one, with no --- inside it", roots[1].line)
    return Document(roots[0], tuple(builder.problems), text.code_page)


@dataclass
class _Builder:
    path: Path
    events: Iterator[Any]
    text_keys: Collection[str]
    anchors: dict[str, Node] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    values: int = 0

    def node(self, event: Any, keys: tuple[str, ...] = (), verbatim: bool = False) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                what = f"*{event.anchor} refers to no anchor that ends before it"
                raise refusal(self.path, what, f"Define &{event.anchor} earlier in the file", line)
            node = self.anchors[event.anchor]
            self._count(node.size, len(keys) + node.depth, line)
            return node
        self._count(1, len(keys), line)
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise refusal(self.path, f"the tag {event.tag} is not read: the file is only data", "Remove it", line)
        if isinstance(event, yaml.ScalarEvent):
            typed = not event.tag.endswith("str") if event.tag else event.implicit[0]
            value = resolve_scalar(event.value) if typed else event.value
            node = Node(event.value if verbatim and value is not None else value, line)
        else:
            before = self.values
            node = self._list(line, keys) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(line, keys)
            node.size += self.values - before
            node.depth = 1 + max((child.depth for child in node.children.values()), default=0)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _list(self, line: int, keys: tuple[str, ...]) -> Node:
        items: list[Node] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, (*keys, str(len(items) + 1))))
        return Node([item.value for item in items], line, dict(enumerate(items)))

    def _mapping(self, line: int, keys: tuple[str, ...]) -> Node:
        own: dict[str | int, Node] = {}
        merged: dict[str | int, Node] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            at = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise refusal(self.path, "a key must be a word", "Check the brackets and colons", at)
            key = event.value
            child = self.node(next(self.events), (*keys, key), verbatim=key.lower() in self.text_keys)
            if key == "<<":
                for source in child.children.values() if isinstance(child.value, list) else [child]:
                    if not isinstance(source.value, dict):
                        raise refusal(self.path, "<< merges only mappings", "Refer to a mapping's anchor", at)
                    merged = source.children | merged
            elif key in own:
                what = f"duplicate key, first given on line {own[key].line}"
                value = None if child.children else str(child.value)
                self.problems.append(Problem(what, "Keep one", str(self.path), at, ".".join((*keys, key)), value))
            else:
                own[key] = Node(child.value, at, child.children, child.size, child.depth)
        children = merged | own
        return Node({key: child.value for key, child in children.items()}, line, children)

    def _count(self, values: int, depth: int, line: int) -> None:
        self.values += values
        if depth > MAX_DEPTH:
            raise refusal(self.path, f"the nesting is over the limit of {MAX_DEPTH} levels", "Check the brackets", line)
        if self.values > MAX_VALUES:
            raise _too_many(self.path, line)


def _too_many(path: Path, line: int) -> InputError:
    what = f"the file is over the limit of {MAX_VALUES:,} values, counted with aliases expanded"
    return refusal(path, what, "Move points to CSV files, or use fewer aliases", line)


def _syntax_error(path: Path, content: str, error: yaml.YAMLError) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        found = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", content)
        line = content.count("\n", 0, found.start()) + 1 if found else None
        return refusal(path, "YAML does not allow control characters", "Remove them", line)
    lines = content.split("\n")
    index = min(error.problem_mark.line, len(lines) - 1)
    what = f"this is not valid YAML: {error.problem}"
    if error.context_mark is not None and error.context_mark.line != index:
        what += f" ({error.context} that begins on line {error.context_mark.line + 1})"
    fix = "Check the indentation, brackets and quotes, and that a space follows each colon"
    if "nesting" in what:
        fix = f"Keep within the limit of {MAX_DEPTH} levels"
    elif "\t" in lines[index]:
        fix = "Indent with spaces, not tabs"
    elif "escape" in what or "hexdecimal" in what:
        fix = "Write a path with / or in single quotes"
    return InputError(Problem(what, fix, str(path), index + 1, value=lines[index].strip() or None))
