"""What the user states about a log, which would otherwise be inferred or refused."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Stated:
    """The command's options, each None if it is not given."""

    force: Literal["held", "smooth"] | None = None
    delay: float | None = None
    time_unit: str | None = None
    length_unit: str | None = None
    ids: tuple[str, ...] | None = None
    y_up: bool = False
