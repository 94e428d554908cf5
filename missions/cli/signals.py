"""Ctrl-C, and the SIGTERM with which a batch queue ends a job. Both save what was done."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Interruption:
    """Call it to learn whether the work was asked to stop."""

    status: int = 0
    """The exit status that a shell expects after the signal: 130 for Ctrl-C and 143 for SIGTERM. Until then, 0."""

    def __call__(self) -> bool:
        return bool(self.status)


@contextmanager
def interruptible() -> Iterator[Interruption]:
    """A signal only asks the work to stop, between two steps, so that it can be saved. A second Ctrl-C insists.

    SIGTERM never insists: it often comes twice, to the process and to its group.
    """
    interruption = Interruption()

    def ask(number: int, _: object) -> None:
        if interruption() and number == signal.SIGINT:
            raise KeyboardInterrupt
        interruption.status = 128 + number

    with _handling(signal.SIGINT, ask), _handling(signal.SIGTERM, ask):
        yield interruption


@contextmanager
def terminable() -> Iterator[None]:
    """SIGTERM unwinds the work, as Ctrl-C does, so that no draft and no worker is left behind."""

    def leave(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    with _handling(signal.SIGTERM, leave):
        yield


@contextmanager
def _handling(number: int, handler: Callable[[int, object], None]) -> Iterator[None]:
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)
