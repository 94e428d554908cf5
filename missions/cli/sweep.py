"""`sweep`: many seeds and settings of one mission."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from missions.cli import options
from missions.cli.signals import interruptible
from missions.cli.terminal import activity, complain, show
from missions.errors import InputError, Problem, printable

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from missions.sweep.flying import Job
    from missions.sweep.results import SweepResults

_BAR = 24


def sweep(
    mission: Annotated[str, typer.Argument(metavar="MISSION", help="A mission, or a saved sweep's folder to print.")],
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
    measures: Annotated[
        list[str] | None,
        typer.Option("--measures", "-m", metavar="NAMES", help="For the table and the figure: J,tracking_error."),
    ] = None,
    plots: options.Plots = None,
    as_json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Fly every combination of settings over many seeds. The same command resumes a sweep that was stopped."""
    from missions.results.drawing import plot_formats
    from missions.runner.plugins import read_plugins
    from missions.spec import bundled_missions
    from missions.sweep.flying import Job
    from missions.sweep.grid import plan_sweep
    from missions.sweep.outputs import default_folder
    from missions.sweep.results import load_sweep
    from missions.sweep.settings import read_settings
    from missions.sweep.summary import read_measures

    if jobs is not None and scheduler is not None:
        raise InputError(Problem("--jobs is for local processes, and --scheduler for a cluster", "Give one of them"))
    shown = read_measures(options.names(measures) or ())
    if os.path.isdir(mission) and mission not in bundled_missions():  # noqa: PTH112 - it never raises
        if any([settings, controllers, plugin, out, plots, overwrite, seed is not None, jobs, scheduler]):
            raise InputError(
                Problem("a saved sweep is only printed", "Give only --measures or --json with it", mission)
            )
        raise typer.Exit(_print(load_sweep(mission), shown, as_json))
    with redirect_stdout(sys.stderr), activity(lambda: "checking every combination"):  # plugins may print
        plugins = read_plugins(plugin or ())
        planned = plan_sweep(mission, read_settings(settings or ()), seeds, seed, options.names(controllers), plugins)
    for warning in planned.warnings:
        complain(f"warning: {warning}")
    job = Job(planned, out or default_folder(planned, overwrite), overwrite, lambda text: complain(printable(text)))
    if (stored := job.from_another_release()) is not None:
        raise typer.Exit(_print(stored, shown, as_json))

    executor = _executor(jobs, scheduler)
    with interruptible() as interrupted:
        job.stopped = interrupted
        try:
            with redirect_stdout(sys.stderr), activity(_progress(job)):
                results = job.run(executor, plot_formats(plots or "png"), shown)
        finally:
            executor.shutdown(wait=False)
        if job.broken and not interrupted():
            complain(printable(f"The sweep cannot go on: {job.broken}."))
        status = _print(results, shown, as_json)
    resume = f". To resume, give the same command{' without --overwrite' * overwrite}" * results.partial
    complain(printable(f"Saved in {job.folder}{resume}"))
    raise typer.Exit(interrupted.status or status)


def _print(results: "SweepResults", measures: list[str], as_json: bool) -> int:
    """Gives the exit status."""
    from missions.results.storage import to_json

    if as_json:
        print(to_json(results.summary()), flush=True)
    else:
        show(results.table(*measures))
    return int(not results.ok)


def _executor(jobs: int | None, scheduler: str | None) -> "Executor":
    from missions.sweep import DaskWorkers, LocalWorkers

    if scheduler is None:
        return LocalWorkers(jobs)
    cluster = DaskWorkers(scheduler)
    try:
        if not cluster.count():
            complain("The cluster has no workers yet. The sweep waits for them.")
        while not cluster.count():  # so that the first to come are checked
            time.sleep(0.2)
    except BaseException:
        cluster.shutdown(wait=False)
        raise
    return cluster


def _progress(job: "Job") -> Callable[[], str]:
    began, count = time.monotonic(), sum(1 for _ in job.sweep.cases())

    def bar() -> str:
        done, filled = len(job.outcomes), _BAR * len(job.outcomes) // count
        text = f"[{'#' * filled}{'.' * (_BAR - filled)}] {done:,}/{count:,} cases"
        if done <= job.reused:
            return text
        return f"{text}, about {(time.monotonic() - began) / (done - job.reused) * (count - done):,.0f} s left"

    return bar
