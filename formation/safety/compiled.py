"""Numba's compiler, and vector arithmetic for the loops that it compiles.

A vector is a tuple (x, y, z), which costs no allocation. In the plane, z is 0.
"""

import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending

Vector = tuple[float, float, float]
Record = Any
"""One entry of a structured array, whose fields Numba reaches as attributes."""
Records = Any

ZERO = (0.0, 0.0, 0.0)
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
"""Division by zero gives infinity. The loops allocate nothing, so they need not count references to arrays."""
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. The machine code is kept on disk, if any cache folder can be written."""
    function.__qualname__ += f"-{_SOURCES:x}"  # Numba would not notice a change in a file whose functions this calls
    try:
        return cast(_Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:
        return cast(_Function, numba.njit(function, **_OPTIONS))


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return cast(_Function, numba.extending.register_jitable(**_OPTIONS)(function))


@helper
def get(field: Any) -> Vector:
    return field[0], field[1], field[2]


@helper
def put(field: Any, a: Vector) -> None:
    field[0], field[1], field[2] = a


@helper
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor · b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@helper
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@helper
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@helper
def unit(a: Vector) -> Vector:
    """Zero stays zero."""
    return scaled(1 / (length(a) + 1e-300), a)


@helper
def within(limit: float, a: Vector) -> Vector:
    """Shortened to at most `limit`."""
    return a if dot(a, a) <= limit * limit else scaled(limit / length(a), a)


@helper
def times(matrix: Any, a: Vector) -> Vector:
    return (
        matrix[0, 0] * a[0] + matrix[0, 1] * a[1] + matrix[0, 2] * a[2],
        matrix[1, 0] * a[0] + matrix[1, 1] * a[1] + matrix[1, 2] * a[2],
        matrix[2, 0] * a[0] + matrix[2, 1] * a[1] + matrix[2, 2] * a[2],
    )
