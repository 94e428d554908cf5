"""`sweep`: many seeds and settings of one mission."""

import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from missions.cli import options
from missions.cli.signals import interruptible
from missions.cli.terminal import activity, complain, print_table
from missions.errors import InputError, Problem, printable

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from missions.sweep.case import Outcome
    from missions.sweep.grid import Case, Sweep
    from missions.sweep.journal import Journal

_BAR = 24


def sweep(
    mission: options.Mission,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="How many seeds, counting up from the first.")] = 10,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=A,B,C", help="Values to try: agents.mass=1,2,4. May be repeated."),
    ] = None,
    controllers: options.Controllers = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The first seed. Default: the mission's.")] = None,
    plugin: options.Plugins = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster instead.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save and resume here. Default: a folder named for the sweep.")
    ] = None,
    as_json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Fly every combination of settings over many seeds. The same command resumes a sweep that was stopped."""
    from missions.results.storage import to_json
    from missions.runner.plugins import read_plugins
    from missions.sweep.grid import plan_sweep
    from missions.sweep.journal import open_journal
    from missions.sweep.outputs import OUTPUTS, default_folder, write_outputs
    from missions.sweep.settings import read_settings
    from missions.sweep.summary import summarize
    from missions.sweep.tables import means_table, remarks, title

    if jobs is not None and scheduler is not None:
        raise InputError(Problem("--jobs is for local processes, and --scheduler for a cluster", "Give one of them"))
    with redirect_stdout(sys.stderr):  # whatever a plugin or a library prints
        with activity(lambda: "checking every combination"):
            plugins = read_plugins(plugin or ())
            planned = plan_sweep(
                mission, read_settings(settings or ()), seeds, seed, options.names(controllers), plugins
            )
        for warning in planned.warnings:
            complain(f"warning: {warning}")
        folder, executor = out or default_folder(planned), _executor(jobs, scheduler)
        with (
            executor,
            open_journal(folder, planned.fingerprint(), OUTPUTS, overwrite) as journal,
            interruptible() as interrupted,
        ):
            summary = summarize(planned, _fly(planned, executor, journal, interrupted))
            write_outputs(summary, folder)

    if as_json:
        print(to_json(summary), flush=True)
    else:
        headings, rows = means_table(summary)
        print_table(headings, rows, title(summary), text=headings.index("ok"))
        print("", *remarks(summary), sep="\n", flush=True)
    resume = f". To resume, give the same command{' without --overwrite' * overwrite}" * summary["partial"]
    complain(printable(f"Saved in {folder}{resume}"))
    sound = not summary["partial"] and all(case["status"] == "ok" for case in summary["cases"])
    raise typer.Exit(interrupted.status or int(not sound))


def _executor(jobs: int | None, scheduler: str | None) -> "Executor":
    from missions.sweep import DaskWorkers, LocalWorkers

    if scheduler is None:
        return LocalWorkers(jobs)
    cluster = DaskWorkers(scheduler)
    if not cluster.count():
        complain("The cluster has no workers yet. The sweep waits for them.")
    return cluster


def _fly(
    planned: "Sweep", executor: "Executor", journal: "Journal", stopped: Callable[[], bool]
) -> "dict[Case, Outcome]":
    """The outcomes in the journal, and those of as many other cases as can be flown."""
    from concurrent.futures import BrokenExecutor

    from missions.sweep.dispatch import fly_cases

    cases, kept = list(planned.cases()), journal.read()
    outcomes, left = {case: kept[case] for case in cases if case in kept}, [case for case in cases if case not in kept]
    complain(f"{len(left):,} of {len(cases):,} cases to fly")
    began, earlier = time.monotonic(), len(outcomes)

    def bar() -> str:
        done, filled = len(outcomes), _BAR * len(outcomes) // len(cases)
        text = f"[{'#' * filled}{'.' * (_BAR - filled)}] {done:,}/{len(cases):,} cases"
        if done == earlier:
            return text
        return f"{text}, about {(time.monotonic() - began) / (done - earlier) * (len(cases) - done):,.0f} s left"

    try:
        with activity(bar):
            for case, outcome in fly_cases(planned, left, executor, journal, stopped):
                outcomes[case] = outcome
    except BrokenExecutor as error:
        complain(printable(f"The sweep cannot go on: {error}."))
    finally:
        executor.shutdown(wait=False)
    return outcomes
