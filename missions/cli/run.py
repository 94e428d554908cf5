"""`run`: fly a mission, in the window or without."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from missions.cli import options
from missions.cli.signals import interruptible
from missions.cli.terminal import activity, complain, show
from missions.errors import InputError, printable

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
    plots: options.Plots = None,
    video: options.Video = None,
    size: options.Size = "1280x720",
    speed: options.Speed = 1.0,
    fps: options.Fps = None,
    view: options.Views = None,
) -> None:
    """Fly each controller through a mission, and compare their costs."""
    from missions import viewer
    from missions.results.kinds import VIDEO
    from missions.results.storage import claim_folder, to_json
    from missions.results.table import whole_table
    from missions.results.writing import claim
    from missions.runner import Comparison, prepare
    from missions.runner.plugins import read_plugins

    def begin() -> Comparison:
        plugins = read_plugins(plugin or ())
        return Comparison(prepare(mission, options.names(controllers), seed, plugins), plugins)

    pixels = options.size(size)
    if plots and out is None:
        raise InputError("--plots says how --out saves the plots. Add --out DIR")
    if video is not None:
        viewer.check_video(video, fps)
        claim(video, overwrite, VIDEO)
    with redirect_stdout(sys.stderr):  # whatever a plugin or a library prints
        with activity(lambda: "reading the mission and finding its clusters"):
            comparison = begin()
        if out is not None:
            claim_folder(out, overwrite)
        for warning in comparison.plan.warnings:
            complain(f"warning: {warning}")
    lost_film = None
    with interruptible() as interrupted:
        with redirect_stdout(sys.stderr):
            if video is not None:
                with activity(lambda: _progress(comparison)):
                    try:
                        viewer.film(comparison, video, interrupted, size=pixels, speed=speed, views=view or (), fps=fps)
                        complain(printable(f"Filmed in {video}" + ", as far as it flew" * interrupted()))
                    except InputError as error:
                        complain(printable(lost_film := f"{video} was not written. {error}"))
                        comparison.fly(interrupted)
            elif not headless and not (reason := viewer.no_display()):
                comparison = viewer.watch(comparison, begin, interrupted, size=pixels, speed=speed, views=view or ())
            else:
                if not headless:
                    complain(f"No display ({reason}), so this runs headless.")
                with activity(lambda: _progress(comparison)):
                    comparison.fly(interrupted)
            results = comparison.results()
        try:
            if as_json:
                print(to_json(results.summary()), flush=True)
            else:
                show(whole_table(results))
        finally:  # a closed pipe must not cost the flight
            if out is not None:
                _save(results, out, overwrite, plots or [options.Format.png], video)
    raise typer.Exit(interrupted.status or (2 if lost_film else int(not results.ok)))


def _progress(comparison: "Comparison") -> str:
    flight = next((flight for flight in list(comparison.flights.values()) if not flight.done), None)
    if flight is None:
        filtered = comparison.plan.world.safety_margin is not None
        return "designing a gain, or compiling the safety filter" if filtered else "designing a gain"
    route, runs = flight.simulator.route, comparison.plan.runs
    doing = "rehearsing" if flight.rehearsing else f"waypoint {route.index + 1}/{len(route.legs)}"
    which = f"run {runs.index(flight.name) + 1}/{len(runs)}, {printable(flight.name)}"
    return f"{which}: {doing}, t = {flight.simulator.t:.1f} s"


def _save(results: "Results", out: Path, overwrite: bool, plots: list[options.Format], video: Path | None) -> None:
    from missions.results.drawing import plot_formats
    from missions.results.storage import save_results

    with interruptible(), activity(lambda: "saving and drawing"):  # here too, one Ctrl-C does not insist
        saved = save_results(results, out, overwrite, plot_formats(plots), video)
    for line in (*saved.notes, f"Saved in {saved.folder}"):
        complain(printable(line))
