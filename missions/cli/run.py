"""`run`: fly a mission, in the window or without."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from missions.cli import options
from missions.cli.terminal import INTERRUPTED, activity, complain, interruptible, print_table
from missions.errors import printable

if TYPE_CHECKING:
    from missions.results import Results
    from missions.runner import Comparison


def run(
    mission: options.Mission,
    controllers: options.Controllers = None,
    headless: Annotated[bool, typer.Option("--headless", help="Open no window.")] = False,
    as_json: options.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save results, plots and a report here.")] = None,
    overwrite: options.Overwrite = False,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replaces the mission's seed.")] = None,
    plugin: options.Plugins = None,
) -> None:
    """Fly each controller through a mission, and compare their costs."""
    from missions.results.storage import claim_folder, save_results, to_json
    from missions.runner import Comparison, prepare
    from missions.runner.plugins import read_plugins

    def begin() -> Comparison:
        plugins = read_plugins(plugin or ())
        return Comparison(prepare(mission, options.names(controllers), seed, plugins), plugins)

    with redirect_stdout(sys.stderr):  # whatever a plugin or a library prints
        with activity(lambda: "reading the mission and finding its clusters"):
            comparison = begin()
        if out is not None:
            claim_folder(out, overwrite)
        for warning in comparison.plan.warnings:
            complain(f"warning: {warning}")
        with interruptible() as interrupted:
            _fly_headless(comparison, interrupted)
            results = comparison.results()

    if as_json:
        print(to_json(results.summary()), flush=True)
    else:
        print_results(results)
    if out is not None:
        with interruptible(), activity(lambda: "saving"):
            folder = save_results(results, comparison.mission_files(), out, overwrite)
        complain(f"Saved in {folder}" + ("" if folder == out else f", because {out} holds files of the same names"))
    raise typer.Exit(INTERRUPTED if interrupted() else 0 if results.ok else 1)


def _fly_headless(comparison: "Comparison", interrupted: Callable[[], bool]) -> None:
    def describe() -> str:
        flight = next((flight for flight in list(comparison.flights.values()) if not flight.done), None)
        if flight is None:
            return "designing a gain"
        simulator, runs = flight.simulator, comparison.plan.runs
        doing = (
            "rehearsing" if flight.rehearsing else f"waypoint {simulator.route.index + 1}/{len(simulator.route.legs)}"
        )
        return (
            f"run {runs.index(flight.name) + 1}/{len(runs)}, {printable(flight.name)}: {doing}, t = {simulator.t:.1f} s"
        )

    with activity(describe):
        comparison.fly(interrupted)


def print_results(results: "Results") -> None:
    from missions.results.table import remarks, table

    title = f"{printable(results.mission)}, seed {results.seed}" + (": partial" if results.partial else "")
    print_table(*table(results), title=title, text=2)
    if lines := remarks(results):
        print("\n" + "\n".join(lines), flush=True)
