"""The annealing's inner loop, compiled from the very functions that small fleets run as they are.

Numba's cache notices a change only in the file of `sweep`. After editing `clustering`, delete `__pycache__`.
"""

from collections.abc import Callable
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


sweep = numba.njit(cache=True, nogil=True)(annealing.sweep)


def as_arrays(lists: Any) -> Any:
    """A named tuple of lists, as one of arrays."""
    return type(lists)(*map(np.array, lists))
