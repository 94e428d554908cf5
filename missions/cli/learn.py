"""`learn`: gains and estimates from a recorded flight."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from missions.cli import options
from missions.cli.terminal import activity, complain, print_table
from missions.errors import counted, printable

_MOST_ROWS = 50


class Force(StrEnum):
    held = "held"
    smooth = "smooth"


class TimeUnit(StrEnum):
    s = "s"
    ms = "ms"
    us = "us"
    ns = "ns"


class LengthUnit(StrEnum):
    m = "m"
    cm = "cm"
    mm = "mm"


def learn(
    mission: options.Mission,
    log: Annotated[
        list[Path],
        typer.Option(
            metavar="PATH", help="The recorded flight: CSV, a folder of them, or a run's npz. May be repeated."
        ),
    ],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the gain and estimates in this npz.")] = None,
    controller: Annotated[
        str | None,
        typer.Option(
            "--controller",
            "-c",
            metavar="NAME",
            help="The controller whose settings apply. Default: the first that learns.",
        ),
    ] = None,
    ids: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="The robots that are agents 1, 2, ... Default: all, in natural order."),
    ] = None,
    time_unit: Annotated[TimeUnit | None, typer.Option(help="The clock's unit, if the header gives none.")] = None,
    length_unit: Annotated[
        LengthUnit | None, typer.Option(help="The positions' unit, if the header gives none.")
    ] = None,
    y_up: Annotated[bool, typer.Option("--y-up", help="The files with positions have y up, not z.")] = False,
    force: Annotated[
        Force | None, typer.Option(help="What the force did between rows. Default: whichever fits the log better.")
    ] = None,
    delay: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="How long after it is logged a force acts. Default: estimated."),
    ] = None,
    as_json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Learn a mission's gain from a recorded flight. The mission's masses and damping play no part."""
    from learning import LearningError
    from missions.logs.gains import VERSION, gains_from_log, save_gains
    from missions.logs.stated import Stated
    from missions.results.kinds import GAINS
    from missions.results.storage import to_json
    from missions.results.writing import claim

    if delay is not None and not math.isfinite(delay):
        raise typer.BadParameter("give a number of seconds", param_hint="--delay")
    if out is not None:
        claim(out, overwrite, GAINS)
    robots = None if ids is None else tuple(name.strip() for name in ids.split(","))
    stated = Stated(force and force.value, delay, time_unit, length_unit, robots, y_up)  # type: ignore[arg-type]
    notes: list[str] = []
    try:
        with activity(lambda: "learning from the log"):
            gain, summary = gains_from_log(mission, log, controller, stated, notes)
    except LearningError as error:
        for note in notes:
            complain(printable(f"note: {note}"))
        complain(printable(f"{', '.join(map(str, log))}: no gain was learned. {error}"))
        if as_json:
            print(to_json({"version": VERSION, "status": "failed", "message": str(error), "notes": notes}))
        raise typer.Exit(1) from None

    if out is not None:
        save_gains(out, gain, summary)
    if as_json:
        print(to_json(summary))
    else:
        _print(summary)
    if out is not None:
        complain(f"Saved in {out}. A mission flies it with: controllers: {{logged: {{type: saved, file: {out.name}}}}}")


def _print(summary: dict[str, Any]) -> None:
    from missions.logs.text import estimates_table

    headings, rows = estimates_table(summary)
    shown = [[printable(cell) for cell in row] for row in rows[:_MOST_ROWS]]
    print_table(headings, shown, "Estimates ± one standard error, in kg and N s/m", text=1 + ("robot" in headings))
    print(f"... and {len(rows) - _MOST_ROWS:,} more agents: see --json\n" * (len(rows) > _MOST_ROWS))
    print(
        f"{summary['learner']} learned a gain on {counted(summary['links'], 'link')}, "
        f"reading the force as {summary['force']}.\n"
        f"The worst cluster's validation error is {max(summary['validation_error']):.2g}."
    )
    for note in summary["notes"]:
        print(printable(f"note: {note}"))
