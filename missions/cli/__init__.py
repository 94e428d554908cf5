"""The command line. Each command loads what it needs only when it runs, so that `--help` answers at once."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from missions import inputs
from missions.cli import decompose, export, learn, library, replay, reproduce, run, sweep
from missions.cli.signals import terminable
from missions.cli.terminal import complain
from missions.errors import InputError, printable

__all__ = ["main"]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run.run)
app.command("list")(library.list_missions)
app.command()(library.new)
app.command()(library.check)
app.command()(decompose.decompose)
app.command()(learn.learn)
app.command()(replay.replay)
app.command()(export.export)
app.command()(sweep.sweep)
app.command()(reproduce.reproduce)


def _version(asked: bool) -> None:
    if asked:
        from missions.release import RELEASE

        print(f"formation-sim {RELEASE}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Fly robot formations with the optimal LQR, Ren's law and hierarchical reinforcement learning, side by side.

    With no command, this is `run paper`. Exit status: 0 done, 1 a run failed, 2 bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal's code page may lack κ
    # SciPy and cvxpy make many lasting objects. Searching them for garbage, now or at exit, only slows a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    inputs.listen()
    try:
        with inputs.watching(), terminable():
            app((sys.argv[1:] if arguments is None else arguments) or ["run", "paper"], prog_name="formation-sim")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except OSError as error:  # such as a full disk behind standard output
        complain(printable(f"The system refused: {error}."))
        sys.exit(2)
