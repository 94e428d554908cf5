"""Which formation-sim this is."""

from functools import cache
from importlib import metadata


@cache
def release() -> str:
    """This program's version."""
    try:
        return metadata.version("formation-sim")
    except metadata.PackageNotFoundError:
        return "not installed"
