"""Tables on standard output; remarks and progress on standard error. Text is never read as markup."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from missions.results.display import Table


def complain(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], title: str = "", text: int = 1) -> None:
    """The first `text` columns go to the left, the rest to the right. No figure is ever cut to fit."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="left" if index < text else "right")
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False, width=10_000)
    if title:
        console.print(title, style="bold")
    console.print(table)


def show(table: "Table") -> None:
    print_table(table.headings, table.rows, table.title, table.text)
    if table.remarks:
        print("", *table.remarks, sep="\n", flush=True)


@contextmanager
def activity(describe: Callable[[], str]) -> Iterator[None]:
    """While the block runs long, show `describe()`: in place on a terminal, and as an occasional line in a log."""
    finished, began = threading.Event(), time.monotonic()

    def line() -> str:
        return f"{describe()} ({time.monotonic() - began:.0f} s)"

    def report() -> None:
        if not sys.stderr.isatty():
            while not finished.wait(5):
                complain(line())
        elif not finished.wait(0.5):
            from rich.console import Console
            from rich.live import Live
            from rich.spinner import Spinner
            from rich.text import Text

            spinner = Spinner("dots")
            with Live(
                spinner, console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
            ):
                while not finished.wait(0.1):
                    spinner.update(text=Text(line()))

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        finished.set()
        reporter.join()
