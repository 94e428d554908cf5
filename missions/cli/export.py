"""`export`: a saved flight, for other tools and for hardware."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from missions.cli import options
from missions.cli.terminal import print_table
from missions.errors import InputError, Problem, counted, printable, suggest

if TYPE_CHECKING:
    from formation.agents import Fleet
    from missions.export import ExportReport
    from missions.results import Run


class Format(StrEnum):
    csv = "csv"
    crazyswarm = "crazyswarm"
    skybrush = "skybrush"


def export(
    folder: options.SavedRun,
    kind: Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to write.")],
    controller: Annotated[
        str | None, typer.Option("--controller", "-c", metavar="NAME", help="Only this run. Default: each run.")
    ] = None,
    height: Annotated[
        float | None, typer.Option(metavar="M", help="The height at which to fly a planar run, in m. Default: 1.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="PATH", help="Where to write one run. Default: in DIR.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Convert a saved run to CSV, Crazyswarm or Skybrush files."""
    from missions.export import export_flight
    from missions.results.kinds import EXPORT_ENDINGS, EXPORTS
    from missions.results.palette import controller_colours
    from missions.results.storage import load_results
    from missions.results.writing import atomically, claim, file_stems

    results = load_results(folder)
    flown = {run.controller: run.trajectory for run in results.runs if run.trajectory is not None}
    if not flown or controller not in (None, *flown):
        fix = suggest(controller, flown) if flown else "Fly the mission again"
        raise InputError(
            Problem(f"no flight{f' of {controller}' if controller else ''} is saved here", fix, str(folder))
        )
    chosen = [controller] if controller else list(flown)
    if out is not None and len(chosen) > 1:
        raise InputError(
            Problem("--out takes one run", f"Add --controller with one of: {', '.join(flown)}", str(folder))
        )
    names = [run.controller for run in results.runs]
    stems, colours = file_stems(names), controller_colours(names)
    paths = {name: out or folder / f"{stems[name]}{EXPORT_ENDINGS[kind]}" for name in chosen}
    for path in paths.values():
        claim(path, overwrite, EXPORTS[kind])
    robots = _robots(folder, *flown[chosen[0]].q.shape[1:]) if kind == Format.crazyswarm else ((), None)
    for name, path in paths.items():
        flight = flown[name]
        with atomically(path) as draft:
            report = export_flight(flight.t, flight.q, flight.v, kind.value, height, draft, colours[name], *robots)
        _tell(results[name], path, report)
        if report.table and name == chosen[-1]:  # all runs of a mission start alike
            _print_robots(report, named=bool(robots[0]))


def _robots(folder: Path, count: int, dimensions: int) -> tuple[tuple[str, ...], "Fleet | None"]:
    """The robots' names, and their masses and force limits, from the mission that was saved with the run."""
    from missions.results.storage import MISSION
    from missions.spec import load_mission
    from missions.spec.origin import Findings
    from missions.spec.resolve.fleet import build_fleet

    if not (folder / MISSION).exists():
        print(printable(f"{folder / MISSION} is missing, so the robots' names and force limits are not known"))
        return (), None
    mission = load_mission(folder / MISSION, plugin_types=None)
    findings, names = Findings(mission.origin), tuple(mission.agents.names or ())
    fleet = build_fleet(mission, count, findings)
    fits = mission.agents.count == count and len(names) in (0, count) and mission.dimensions == dimensions
    if findings.problems or not fits:
        what = "this is not the mission that was recorded beside it"
        raise InputError(Problem(what, "Undo the edits, or fly it again", str(folder / MISSION)))
    return names, fleet


def _tell(run: "Run", path: Path, report: "ExportReport") -> None:
    fit = "" if report.fit_error is None else f", within {1000 * report.fit_error:.3g} mm of the flight"
    print(printable(f"{run.controller}: wrote {path}{fit}"))
    cautions = [
        f"this run ended as `{run.status}`" * (run.status != "ok"),
        "this run was stopped before its end" * run.partial,
        f"this run had {counted(run.collisions or 0, 'contact')}; do not fly it until it has none"
        * bool(run.collisions),
    ]
    for note in filter(None, [*report.notes, *cautions]):
        print(printable(f"{run.controller}: {note}"))


def _print_robots(report: "ExportReport", named: bool) -> None:
    from missions.export.crazyswarm import TABLE

    rows = [[file, printable(robot), *(f"{value:.3f}" for value in start)] for file, robot, *start in report.table]
    print_table(["file", "robot", "start x", "y", "z"], rows, text=2)
    if not named:
        print("The mission names no robots, so these are the agents' numbers. `agents.names` gives them names.")
    print(f"This table is in {TABLE}. Upload each file by its robot's name, and start it with relative=False.")
