"""The window's colours, apart from the controllers' own, and the words for the controller types."""

from functools import cache

from missions.results.palette import Colour

PAGE: Colour = (236, 239, 244)
PAPER: Colour = (255, 255, 255)
FLOOR: Colour = (245, 247, 250)
GRID: Colour = (238, 241, 245)
RULE: Colour = (214, 220, 229)
FAINT: Colour = (160, 169, 183)
MUTED: Colour = (94, 104, 121)
INK: Colour = (28, 35, 49)
SHADOW: Colour = (200, 207, 218)
PLAN: Colour = (70, 80, 98)
ALARM: Colour = (204, 20, 60)
FILTER: Colour = (236, 168, 0)
WIND: Colour = (136, 78, 200)

CLUSTERS: tuple[Colour, ...] = (
    (130, 205, 255),
    (255, 160, 180),
    (187, 204, 51),
    (190, 165, 240),
    (238, 205, 100),
    (238, 136, 102),
    (68, 187, 153),
)
"""Light, after Tol's light scheme, so that none is taken for a controller's colour."""

INKS = (PAGE, RULE, FAINT, MUTED, INK, ALARM, FILTER, WIND, *CLUSTERS)

TYPES = {
    "lqr": "optimal, knows the model",
    "ren": "Ren's law, fixed springs",
    "hlqr": "hierarchical, knows the model",
    "rl": "centralized, learns from data",
    "hrl": "hierarchical, learns from data",
    "saved": "a saved gain",
}


@cache
def tint(colour: Colour, strength: float, towards: Colour = PAPER) -> Colour:
    """The colour as it looks at an opacity of `strength`."""
    red, green, blue = (round(a * strength + b * (1 - strength)) for a, b in zip(colour, towards, strict=True))
    return red, green, blue
