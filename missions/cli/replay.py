"""`replay`: watch a saved run again, or film it."""

import typer

from missions.cli import options
from missions.cli.signals import interruptible
from missions.cli.terminal import activity, complain
from missions.errors import InputError, Problem, printable


def replay(
    folder: options.SavedRun,
    video: options.Video = None,
    size: options.Size = "1280x720",
    speed: options.Speed = 1.0,
    fps: options.Fps = None,
    view: options.Views = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Watch a saved run, with a timeline to scrub, or film it."""
    from missions import viewer
    from missions.results.kinds import VIDEO
    from missions.results.writing import claim

    pixels = options.size(size)
    with interruptible() as interrupted:
        if video is not None:
            viewer.check_video(video, fps)
            claim(video, overwrite, VIDEO)
            with activity(lambda: "filming"):
                viewer.film_saved(folder, video, interrupted, size=pixels, speed=speed, views=view or (), fps=fps)
            complain(printable(f"Saved {video}" + ", as far as it was filmed" * interrupted()))
        elif reason := viewer.no_display():
            raise InputError(Problem(f"no window can be shown: {reason}", "Film it instead, with --video FILE.gif"))
        else:
            viewer.watch_saved(folder, interrupted, size=pixels, speed=speed, views=view or ())
    raise typer.Exit(interrupted.status)
