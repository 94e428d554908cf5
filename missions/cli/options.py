"""Arguments and options that several commands share."""

import math
import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from missions.errors import InputError, Problem


class Format(StrEnum):
    png = "png"
    pdf = "pdf"
    svg = "svg"
    none = "none"


class View(StrEnum):
    fit = "fit"
    top = "top"
    side = "side"
    circle = "circle"


def _number(speed: float) -> float:
    """NaN passes any test of a range."""
    if math.isnan(speed):
        raise InputError(Problem("this is not a number", "Try 1", key="--speed", value=str(speed)))
    return speed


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
Plots = Annotated[
    list[Format] | None,
    typer.Option(
        case_sensitive=False, metavar="FORMAT", help="Also save the plots as pdf or svg, or save none. May be repeated."
    ),
]
Video = Annotated[Path | None, typer.Option(metavar="FILE", help="Film it to a .gif or .mp4, with no window.")]
Size = Annotated[str, typer.Option(metavar="WxH", help="The size of the window or the video, in pixels.")]
Speed = Annotated[
    float, typer.Option(min=1 / 16, max=64, callback=_number, metavar="X", help="Mission seconds to a real second.")
]
Views = Annotated[
    list[View] | None,
    typer.Option(
        case_sensitive=False,
        metavar="NAME",
        help="fit shows the whole mission. In 3-D also top, side, or circle to orbit. May be repeated.",
    ),
]
Fps = Annotated[int | None, typer.Option(min=1, max=60, metavar="N", help="The video's frames a second.")]


def size(text: str) -> tuple[int, int]:
    """Width and height from `1280x720`."""
    found = re.fullmatch(r"(\d{3,4})[x×](\d{3,4})", text.strip().lower())
    if not found or not (640 <= int(found[1]) <= 3840 and 360 <= int(found[2]) <= 2160):
        raise InputError(
            Problem("this is not a size from 640x360 to 3840x2160", "Try 1280x720", key="--size", value=text)
        )
    return int(found[1]), int(found[2])


def names(values: list[str] | None) -> list[str] | None:
    """The names in options such as `-c lqr,hrl -c ren`; None if the option was not given."""
    return [name.strip() for value in values for name in value.split(",")] if values else None
