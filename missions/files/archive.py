"""The CSV files in a ZIP or a folder, one at a time. Nothing is unpacked to the disk."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from missions.files.text import MEGABYTE, read_bytes, refusal

MAX_FILES = 10_000
MAX_BYTES = 600 * MEGABYTE  # unpacked; 1,000 drones at 25 instants a second take about 60 MB a minute
MAX_FILE_BYTES = 50 * MEGABYTE

HIDDEN = (".", "~$")
"""So begin the names of the companions that macOS and Excel leave beside a file."""
_DAMAGE = (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def is_archive(path: Path) -> bool:
    """Whether this is a folder, or a ZIP by its name or its content."""
    if path.suffix.lower() == ".zip" or os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        return True
    return os.path.isfile(path) and zipfile.is_zipfile(path)  # noqa: PTH113


def csv_files(path: Path) -> Iterator[tuple[Path, bytes]]:
    """Each CSV file's path, as messages name it, and its content. The limits are checked before any is read."""
    if os.path.isdir(path):  # noqa: PTH112
        files = [file for file in sorted(path.glob("*")) if _is_csv(file.name) and file.is_file()]
        _check_limits(path, [file.stat().st_size for file in files])
        yield from ((file, read_bytes(file, MAX_FILE_BYTES)) for file in files)
        return
    packed = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        archive = zipfile.ZipFile(packed)
    except _DAMAGE as error:
        raise refusal(path, f"this cannot be read as a ZIP ({error})", "Copy or export it again") from None
    entries = [entry for entry in archive.infolist() if _is_csv(entry.filename) and not entry.is_dir()]
    _check_limits(path, [entry.file_size for entry in entries])
    for entry in entries:
        place = path / entry.filename.replace("\\", "/").lstrip("/")
        try:
            with archive.open(entry) as file:
                content = file.read(entry.file_size + 1)  # so that a false size cannot inflate past the limits
        except _DAMAGE as error:
            raise refusal(place, f"this cannot be unpacked ({error})", "Zip it again, with no password") from None
        yield place, content


def _is_csv(name: str) -> bool:
    file = PurePosixPath(name.replace("\\", "/"))
    return file.suffix.lower() == ".csv" and not file.name.startswith(HIDDEN)


def _check_limits(path: Path, sizes: Sequence[int]) -> None:
    if not sizes:
        fix = "Give one for each drone, as Skybrush's export to zipped CSV does; save a workbook as CSV"
        raise refusal(path, "this holds no CSV file", fix)
    if len(sizes) > MAX_FILES:
        raise refusal(path, f"this holds {len(sizes):,} files, over the limit of {MAX_FILES:,}", "Use fewer drones")
    for what, size, limit in (("the files have", sum(sizes), MAX_BYTES), ("one file has", max(sizes), MAX_FILE_BYTES)):
        if size > limit:
            what = f"unpacked, {what} {size / MEGABYTE:,.0f} MB, over the limit of {limit // MEGABYTE:,} MB"
            raise refusal(path, what, "Export a shorter show, or fewer instants a second")
