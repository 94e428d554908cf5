"""`export`: a saved flight, for other tools and for hardware."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from missions.cli import options
from missions.errors import InputError, Problem, printable, suggest


class Format(StrEnum):
    csv = "csv"
    crazyswarm = "crazyswarm"
    skybrush = "skybrush"


_ENDINGS = {Format.csv: ".csv", Format.crazyswarm: "-crazyswarm", Format.skybrush: "-skybrush.zip"}


def export(
    folder: options.SavedRun,
    kind: Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to write.")],
    controller: Annotated[
        str | None, typer.Option("--controller", "-c", metavar="NAME", help="Only this run. Default: each run.")
    ] = None,
    height: Annotated[float, typer.Option(metavar="M", help="The height to fly at, in m.")] = 1.0,
    out: Annotated[Path | None, typer.Option(metavar="PATH", help="Where to write one run. Default: in DIR.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Convert a saved run to CSV, Crazyswarm or Skybrush files."""
    from missions.export import export_flight
    from missions.results.palette import controller_colours
    from missions.results.storage import load_results
    from missions.results.writing import atomically, claim, file_stems

    results = load_results(folder)
    flown = {run.controller: run for run in results.runs if run.trajectory is not None}
    if not flown or controller not in (None, *flown):
        mend = suggest(controller, flown) if flown else "Fly the mission again"
        raise InputError(
            Problem(f"no flight{f' of {controller}' if controller else ''} is saved here", mend, str(folder))
        )
    chosen = [controller] if controller else list(flown)
    if out is not None and len(chosen) > 1:
        raise InputError(
            Problem("--out takes one run", f"Add --controller with one of: {', '.join(flown)}", str(folder))
        )
    names = [run.controller for run in results.runs]
    stems, colours = file_stems(names), controller_colours(names)
    paths = {name: out or folder / f"{stems[name]}{_ENDINGS[kind]}" for name in chosen}
    for path in paths.values():
        claim(path, overwrite)
        if path.is_dir() and (kind != Format.crazyswarm or not all(p.match("robot_*.csv") for p in path.iterdir())):
            raise InputError(Problem("this folder is not an earlier export", "Choose another name", str(path)))
    for name, path in paths.items():
        run, flight = flown[name], flown[name].trajectory
        assert flight is not None
        with atomically(path) as draft:
            report = export_flight(flight.t, flight.q, flight.v, kind.value, height, draft, colours[name])
        fit = "" if report.fit_error is None else f", within {1000 * report.fit_error:.3g} mm of the flight"
        print(printable(f"{name}: wrote {path}{fit}"))
        cautions = [
            f"this run ended as `{run.status}`" * (run.status != "ok"),
            "this run was stopped before its end" * run.partial,
            f"this run had {run.collisions} contacts; turn on `safety` before flying it" * bool(run.collisions),
        ]
        for note in filter(None, [*report.notes, *cautions]):
            print(printable(f"{name}: {note}"))
