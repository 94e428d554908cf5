"""Collision avoidance: a filter between any controller and the motors. Start at `filter.py`, then `barriers.py`."""

from typing import TYPE_CHECKING

from formation.route import Route
from formation.world import World

if TYPE_CHECKING:
    from formation.safety.filter import SafetyFilter


def safety_filter(world: World, route: Route) -> "SafetyFilter | None":
    """The world's filter, if it has one. Only then is Numba loaded, which takes a while."""
    if world.safety_margin is None:
        return None
    from formation.safety.filter import SafetyFilter

    return SafetyFilter(world, route, world.safety_margin)
