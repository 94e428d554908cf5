"""One colour for each controller, everywhere. From Okabe and Ito's palette and Tol's, which suit colour-blind eyes."""

from collections.abc import Iterable
from itertools import cycle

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
