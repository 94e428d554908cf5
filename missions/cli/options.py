"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Mission = Annotated[str, typer.Argument(metavar="MISSION", help="A mission file, or a bundled mission's name.")]
SavedRun = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `run --out` wrote.")]
Controllers = Annotated[
    list[str] | None,
    typer.Option("--controllers", "-c", metavar="NAMES", help="Only these, by name or type: lqr,hrl."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file with your own controllers. May be repeated."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what an earlier command wrote there.")]


def names(values: list[str] | None) -> list[str] | None:
    """The names in options such as `-c lqr,hrl -c ren`; None if the option was not given."""
    return [name.strip() for value in values for name in value.split(",")] if values else None
