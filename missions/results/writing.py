"""How every command writes: it claims a path before its work, and then writes the file whole or not at all.

Nothing is replaced unasked. Even when asked, only an earlier output of the same kind is replaced, and never a file
that the command reads.
"""

import errno
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from missions.errors import InputError, Problem
from missions.inputs import is_input
from missions.results.kinds import Kind

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|gains-\d+|follow-\d+)", re.IGNORECASE)
_FIXES: dict[int | None, str] = {
    errno.ENOSPC: "Free some space, or choose another place",
    errno.EFBIG: "Raise the limit on a file's size, or choose another place",
    None: "",  # an outside program failed, and its own words say why
}


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a draft's path, which does not exist yet; on success the file or folder there takes the place of `path`."""
    with staging(path.parent) as folder:
        yield folder / path.name
        refuse_input(path)
        if path.is_dir() and (folder / path.name).is_dir():
            path.rename(folder / f"{path.name}.replaced")
        (folder / path.name).replace(path)


@contextmanager
def staging(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, for drafts. A failure of the disk becomes an error that names the place."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".draft-", dir=parent))
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        what = f"cannot write here ({error.strerror or error})"
        raise InputError(Problem(what, _FIXES.get(error.errno, "Choose another place"), str(parent))) from None


def claim(path: Path, overwrite: bool, kind: Kind | None = None) -> None:
    """Refuse now, before the work, a path that could not be written without loss. Only a `kind` is ever replaced."""
    with staging(path.parent):
        refuse_input(path)
        if os.path.lexists(path) and kind is not None and not kind.matches(path):
            what = f"this already exists and is not {kind.name}, so it is never replaced"
            raise InputError(Problem(what, "Choose another name, or move it away", str(path)))
        if os.path.lexists(path) and not (overwrite and kind):
            raise InputError(Problem("this already exists", "Choose another name, or add --overwrite", str(path)))


def refuse_input(path: Path, others: Iterable[str | Path] = ()) -> None:
    """Raise `InputError` if the command has read `path`, or if it is one of the `others`."""
    if is_input(path, others):
        raise InputError(Problem("this is one of the inputs, so it is never replaced", "Save elsewhere", str(path)))


def numbered(path: Path, number: int) -> Path:
    """`path` itself for number 1, and then path-2, path-3 and so on."""
    return path if number == 1 else path.with_name(f"{path.name}-{number}")


def free_name(path: Path) -> Path:
    """The first of the numbered paths that does not exist."""
    return next(free for number in count(1) if not os.path.lexists(free := numbered(path, number)))


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """For each name a stem that is harmless and distinct on any file system. Plain names stay as they are."""
    stems: dict[str, str] = {}
    for name in names:
        base = re.sub(r"[^\w.+-]", "_", name).strip(".")[:50] or "_"
        stem = base = f"_{base}" if _RESERVED.fullmatch(base.split(".")[0]) or base.startswith("-") else base
        copies = 1
        while stem.casefold() in map(str.casefold, stems.values()):
            copies += 1
            stem = f"{base}-{copies}"
        stems[name] = stem
    return stems
