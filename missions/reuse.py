"""Slow work whose result depends on its arguments alone. A sweep does it once, and not for each seed."""

import hashlib
import pickle
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel
from scipy import sparse

T = TypeVar("T")
Memory = MutableMapping[bytes, Any]

_memory: ContextVar[tuple[Memory, Memory] | None] = ContextVar("memory", default=None)


@contextmanager
def remembering(memory: Memory) -> Iterator[Memory]:
    """Within the block, `reused` looks in `memory` and adds to it. Yields the entries that the block needs."""
    needed: Memory = {}
    token = _memory.set((memory, needed))
    try:
        yield needed
    finally:
        _memory.reset(token)


def reused(function: Callable[..., T], *arguments: object) -> T:
    """`function(*arguments)`, or what it is remembered to give for equal arguments. Nobody may change the result."""
    if (active := _memory.get()) is None:
        return function(*arguments)
    (memory, needed), key = active, _digest((function.__qualname__, *arguments))
    if key not in memory:
        memory[key] = function(*arguments)
    needed[key] = memory[key]
    return memory[key]


def _digest(value: Any) -> bytes:
    """Of the content alone: not of what an object has cached, nor of which of its parts are shared."""
    if is_dataclass(value):
        value = (type(value).__qualname__, *(getattr(value, part.name) for part in fields(value)))
    elif isinstance(value, BaseModel):
        value = (type(value).__qualname__, *value)
    elif sparse.issparse(value):
        value = ("sparse", value.shape, *sparse.find(value))
    elif isinstance(value, np.ndarray):
        value = ("array", value.dtype.str, value.shape, value.tobytes())
    content = b"".join(map(_digest, value)) if isinstance(value, tuple | list) else pickle.dumps(value)
    return hashlib.sha256(content).digest()
