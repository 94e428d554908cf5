"""One seed, separate random streams: what one part draws never shifts what another meets."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, get_args

import numpy as np

Purpose = Literal["parameters", "disturbances", "noise", "network", "probing"]

_opened: ContextVar[list[tuple[np.random.Generator, Mapping[str, Any]]] | None] = ContextVar("opened", default=None)
"""While draws are noted: each stream, and its state when it was new."""


def stream(seed: int, purpose: Purpose, *keys: int) -> np.random.Generator:
    """The generator for `purpose`; `keys` tell apart several streams of one purpose."""
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(get_args(Purpose).index(purpose), *keys)))
    if (opened := _opened.get()) is not None:
        opened.append((random, random.bit_generator.state))
    return random


@contextmanager
def noting_draws() -> Iterator[Callable[[], bool]]:
    """Yields a test of whether any stream opened in the block has been drawn from. If none has, no seed mattered."""
    opened: list[tuple[np.random.Generator, Mapping[str, Any]]] = []
    token = _opened.set(opened)
    try:
        yield lambda: any(random.bit_generator.state != new for random, new in opened)
    finally:
        _opened.reset(token)
