"""`learn`: gains and estimates from a recorded flight."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from missions.cli import options
from missions.cli.terminal import activity, complain, print_table
from missions.errors import printable


class Force(StrEnum):
    held = "held"
    smooth = "smooth"


def learn(
    mission: options.Mission,
    log: Annotated[Path, typer.Option(metavar="FILE", help="The recorded flight: CSV, or a run's npz.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the gain and estimates in this npz.")] = None,
    controller: Annotated[
        str | None,
        typer.Option("--controller", "-c", metavar="NAME", help="Whose settings. Default: the first that learns."),
    ] = None,
    force: Annotated[
        Force | None, typer.Option(help="What the force did between rows. Default: whichever fits the log better.")
    ] = None,
    as_json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Learn a mission's gain from a recorded flight. The mission's masses and damping play no part."""
    from learning import LearningError
    from missions.logs.gains import VERSION, gains_from_log, save_gains
    from missions.results.storage import to_json
    from missions.results.writing import claim

    if out is not None:
        claim(out, overwrite)
    try:
        with activity(lambda: "learning from the log"):
            gain, summary = gains_from_log(mission, log, controller, force and force.value)  # type: ignore[arg-type]
    except LearningError as error:
        complain(printable(f"{log}: no gain was learned. {error}"))
        if as_json:
            print(to_json({"version": VERSION, "status": "failed", "message": str(error)}))
        raise typer.Exit(1) from None

    if as_json:
        print(to_json(summary))
    else:
        pairs = enumerate(zip(summary["mass"], summary["damping"], strict=True), start=1)
        rows = [[str(number), *(f"{m[axis][axis]:.4g}" for m in pair for axis in (0, 1))] for number, pair in pairs]
        print_table(["agent", "mass x", "mass y", "damping x", "damping y"], rows[:50], "Estimates, in kg and N s/m")
        print(f"... and {len(rows) - 50:,} more agents\n" * (len(rows) > 50))
        print(
            f"{summary['learner']} learned a gain on {summary['links']:,} links, "
            f"reading the force as {summary['force']}.\n"
            f"The worst cluster's validation error is {max(summary['validation_error']):.2g}."
        )
        for note in summary["notes"]:
            print(f"note: {note}")
    if out is not None:
        save_gains(out, gain, summary)
        complain(f"Saved in {out}. A mission flies it with: controllers: {{logged: {{type: saved, file: {out.name}}}}}")
