"""One colour for each controller, everywhere. From Okabe and Ito's palette and Tol's, which suit colour-blind eyes."""

from collections.abc import Iterable
from itertools import cycle

import numpy as np

Colour = tuple[int, int, int]

_OWN: dict[str, Colour] = {
    "lqr": (0, 114, 178),
    "ren": (213, 94, 0),
    "hrl": (0, 158, 115),
    "hlqr": (86, 180, 233),
    "rl": (204, 121, 167),
}
_OTHERS: tuple[Colour, ...] = ((230, 159, 0), (51, 34, 136), (136, 34, 85), (153, 153, 51), (102, 102, 102))


def controller_colours(names: Iterable[str]) -> dict[str, Colour]:
    """A controller named after its type has that type's colour; the others take theirs in the order given."""
    spare = cycle(_OTHERS)
    return {name: _OWN.get(name) or next(spare) for name in dict.fromkeys(names)}


def cluster_colours(labels: np.ndarray, edges: np.ndarray, colours: int) -> np.ndarray:
    """For agents in the clusters `labels`, a number below `colours`. Clusters that an edge (E, 2) joins get different
    ones where that can be done greedily.
    """
    adjacent: list[set[int]] = [set() for _ in range(labels.max() + 1)]
    for one, other in np.unique(np.sort(labels[edges]), axis=0).tolist():
        adjacent[other].add(one)
    chosen: list[int] = []
    for cluster, earlier in enumerate(adjacent):
        taken = {chosen[other] for other in earlier - {cluster}}
        wishes = [(cluster + shift) % colours for shift in range(colours)]
        chosen.append(next((colour for colour in wishes if colour not in taken), wishes[0]))
    return np.array(chosen)[labels]
