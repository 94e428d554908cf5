"""Bytes on disk to text, however an editor or a spreadsheet saved them."""

import codecs
import stat
from dataclasses import dataclass
from pathlib import Path

from missions.errors import InputError, Problem

MEGABYTE = 1_000_000

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Text:
    """A file's content, with LF line ends. `code_page` says that it was not Unicode, so accents may be misread."""

    content: str
    code_page: bool


def refusal(path: Path, what: str, fix: str, line: int | None = None) -> InputError:
    """The error for a file that cannot be read any further."""
    return InputError(Problem(what, fix, str(path), line))


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of an ordinary file of at most `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise refusal(path, "this is a folder or a device, not a file", "Name a file")
        if status.st_size > limit:
            what = f"the file has {status.st_size / MEGABYTE:,.1f} MB, over the limit of {limit // MEGABYTE:,} MB"
            raise refusal(path, what, "Check that it is the right file, or shorten it")
        return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise refusal(path, "there is no such file", "Check the path") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal(path, f"the file cannot be read ({reason})", "Check its path and permissions") from None


def read_text(path: Path, limit: int) -> Text:
    """The text of a file of at most `limit` bytes."""
    return decode(path, read_bytes(path, limit))


def decode(path: Path, data: bytes) -> Text:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252."""
    encoding = _unicode_form(data)
    code_page = False
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise _not_text(path) from None
        content, code_page = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True
    content = content.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in content:
        raise _not_text(path)
    if not content.strip():
        raise refusal(path, "the file is empty", "Check that it was saved", line=1)
    return Text(content, code_page)


def _unicode_form(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head[1::2].count(0) > len(head) / 4:  # unmarked UTF-16: every ASCII character has a zero half
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def _not_text(path: Path) -> InputError:
    return refusal(path, "this is not a text file, or it is damaged", "Save it as UTF-8 text (a workbook as CSV)")
