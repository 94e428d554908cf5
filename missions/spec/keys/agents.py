"""The agents' keys: how many, how heavy, how large, how strong."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from missions.spec import limits
from missions.spec.keys.fields import Count, Fault, NonNegative, Number, Positive, Section, Vector, Words, by_form


def _ordered(bounds: list[float]) -> list[float]:
    if bounds[0] > bounds[1]:
        raise Fault("the lower bound is above the upper", "Write [low, high]")
    return bounds


class Uniform(Section):
    uniform: Annotated[list[Number], Field(min_length=2, max_length=2), AfterValidator(_ordered)]
    """[low, high]: drawn for each agent from the seed."""


def as_matrix(entry: float | list, dimensions: int) -> np.ndarray:
    """The matrix that a number, a diagonal or a matrix stands for. Only a number takes its size from `dimensions`."""
    array = np.asarray(entry, dtype=float)
    return array if array.ndim == 2 else np.diag(array) if array.ndim else array * np.eye(dimensions)


def _least_eigenvalue(value: Any) -> float:
    """Of the symmetric part; for a range, of its lower end."""
    if np.ndim(value) < 2:
        return value.uniform[0] if isinstance(value, Uniform) else np.min(value)
    return np.linalg.eigvalsh(np.add(value, np.transpose(value)) / 2)[0]


def _square(rows: list[list[float]]) -> list[list[float]]:
    if any(len(row) != len(rows) for row in rows):
        raise Fault("the matrix is not square", "Write 2 rows of 2, or with `dimensions: 3`, 3 rows of 3")
    return rows


def _mass(value: Any) -> Any:
    if np.ndim(value) == 2 and np.abs(np.subtract(value, np.transpose(value))).max() > 1e-9 * abs(np.trace(value)):
        raise Fault("a mass must be symmetric positive definite", "Make the entries across the diagonal equal")
    if _least_eigenvalue(value) < limits.SMALLEST:
        fix = f"Write a positive mass in kg: at least {limits.SMALLEST:g}, as is each eigenvalue of a matrix"
        raise Fault("this mass is not positive definite", fix)
    return value


def _damping(value: Any) -> Any:
    if _least_eigenvalue(value) < -1e-12:
        raise Fault("negative damping would add energy", "Write 0 or more, or a positive semidefinite matrix")
    return value


_Entry = Annotated[
    Number | Vector | Annotated[list[Vector], Field(min_length=2, max_length=3), AfterValidator(_square)],
    by_form("scalar", "list", "table", fix="Write a number, a diagonal such as [x, y], or a square matrix"),
]
_MASS, _DAMPING = AfterValidator(_mass), AfterValidator(_damping)
_FORMS = by_form("scalar", "mapping", "list", fix="Write a number, {uniform: [low, high]} or one entry per agent")

Mass = Annotated[Annotated[Number, _MASS] | Annotated[Uniform, _MASS] | list[Annotated[_Entry, _MASS]], _FORMS]
Damping = Annotated[
    Annotated[Number, _DAMPING] | Annotated[Uniform, _DAMPING] | list[Annotated[_Entry, _DAMPING]], _FORMS
]
_EACH = by_form("scalar", "list", fix="Write a number, or a list with one for each agent")


class Agents(Section):
    count: Count | None = None
    """Default: the number of start points."""
    names: Annotated[list[Words], Field(max_length=limits.AGENTS)] | None = None
    """The robot that each agent is, for exports. Default: the names or ids in the start's file."""
    mass: Mass = 1.0
    """M in kg: a number, {uniform: [low, high]}, or for each agent a number, a diagonal or a matrix."""
    damping: Damping = 1.0
    """C in N s/m, in the forms of `mass`."""
    radius: Annotated[NonNegative | list[NonNegative], _EACH] = 0.1
    """In m: one number, or one for each agent."""
    max_force: Annotated[Positive | list[Positive], _EACH] | None = None
    """The limit on the force's length, in N: one number, or one for each agent. Default: no limit."""
