"""The keys of what the agents must not touch, and of the filter that sees to it."""

from typing import Annotated

from pydantic import Field

from missions.spec import limits
from missions.spec.keys.fields import NonNegative, Number, Positive, Section

_GroundPoint = Annotated[list[Number], Field(min_length=2, max_length=3)]


class Circle(Section):
    center: _GroundPoint
    """[x, y], also in three dimensions."""
    radius: Positive


class Pillar(Circle):
    height: Positive | None = None
    """The obstacle's `height`, which may stand here instead."""


class Outline(Section):
    circle: Circle | None = None
    polygon: Annotated[list[_GroundPoint], Field(min_length=3, max_length=limits.ENTRIES)] | None = None
    """The corners [x, y], in order around the outline."""


class Obstacle(Outline):
    """A circle or a polygon. In three dimensions it stands upright."""

    circle: Pillar | None = None
    height: Positive | None = None
    """The z of its top in m, in three dimensions. Default: too tall to fly over."""


class Arena(Outline):
    """The circle or polygon that the fleet stays in. In three dimensions it has a floor at z = 0."""

    ceiling: Positive | None = None
    """In m, in three dimensions. Default: none."""


class Safety(Section):
    margin: NonNegative = 0.05
    """The clearance to keep between bodies, in m."""
    downwash: Positive | None = None
    """In three dimensions, the distance in m to keep between two centres, one straight above the other."""
