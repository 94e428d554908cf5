"""The annealing's inner loop, compiled from the very functions that small fleets run as they are."""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from decomposition.heuristic import annealing, clustering

for function in (
    clustering.neighbours,
    clustering.contact,
    clustering.add_contact,
    clustering.agents_around,
    clustering.move,
    clustering.branch,
    clustering.leaders_among,
    clustering.cut_change,
    clustering.links_change,
):
    register_jitable(function)


@overload(clustering.search_order)
def _any_order(agents: Any) -> Callable[[Any], Any]:
    def unchanged(agents: Any) -> Any:
        return agents

    return unchanged


# Numba's cache goes by a function's name and file, and would not notice a change in the functions that it calls.
annealing.sweep.__qualname__ += f"-{zlib.crc32(inspect.getsource(clustering).encode()):x}"
sweep = numba.njit(nogil=True)(annealing.sweep)
with suppress(RuntimeError):  # where no cache folder can be written, each process compiles for itself
    sweep.enable_caching()


def as_arrays(lists: Any) -> Any:
    """A named tuple of lists, as one of arrays."""
    return type(lists)(*map(np.array, lists))
