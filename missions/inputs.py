"""The files that a command reads, so that it never replaces one.

Python tells an audit hook of every file that is opened. So no reader has to report its files, and those that a plugin
loads are protected too.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

_opened: list[set[str]] = []
"""For each `watching` block that is open, the files read in it. Only the innermost counts."""


@contextmanager
def watching() -> Iterator[None]:
    """Within the block, each file that is opened for reading is an input. An outer block does not learn of them."""
    _opened.append(set())
    try:
        yield
    finally:
        _opened.pop()


@cache
def listen() -> None:
    """Let `watching` see files. This cannot be undone, so only the command line does it."""
    sys.addaudithook(_notice)


def is_input(path: Path, others: Iterable[str | Path] = ()) -> bool:
    """Whether `path` is an input or one of the `others`, under any name, or is a folder that holds one."""
    if not os.path.lexists(path):
        return False
    inputs = _identities([*others, *(_opened[-1] if _opened else ())])
    return not inputs.isdisjoint(_identities([path, *path.glob("*")]))


def _notice(event: str, details: tuple[Any, ...]) -> None:
    if event == "open" and _opened:
        file, mode, _ = details
        if mode and "r" in mode and not isinstance(file, int):
            with suppress(OSError):  # the working directory is gone
                _opened[-1].add(str(Path(os.fsdecode(file)).absolute()))


def _identities(paths: Iterable[str | Path]) -> set[tuple[int, int]]:
    found = set()
    for path in paths:
        with suppress(OSError, ValueError):
            status = Path(path).stat()
            found.add((status.st_dev, status.st_ino))
    return found
