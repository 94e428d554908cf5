"""Write files whole or not at all, and never over one unasked."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from missions.errors import InputError, Problem

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|gains-\d+)", re.IGNORECASE)


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a draft's path, which does not exist yet; on success the file or folder there takes the place of `path`."""
    with staging(path.parent) as folder:
        yield folder / path.name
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
        raise InputError(Problem(what, "Choose another place, or free some space", str(parent))) from None


def claim(path: Path, overwrite: bool) -> None:
    """Refuse now, before the work is done, a file that could not be written, or not without loss."""
    if os.path.lexists(path) and not overwrite:
        raise InputError(Problem("this already exists", "Choose another name, or add --overwrite", str(path)))
    with staging(path.parent):
        pass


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
