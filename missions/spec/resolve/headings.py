"""Under a maneuver: which way each formation faces, and by how much the headings say that it turns."""

import math
from collections.abc import Sequence

import numpy as np

from formation.planning.body import fitted_turn, wrapped
from formation.shapes import assign_nearest, place
from missions.spec.keys.route import Formation
from missions.spec.mission import Mission

Laid = Sequence[np.ndarray | None]
"""The points of the start and of each waypoint; None where they are at fault."""


def headings_and_turns(mission: Mission, laid: Laid) -> tuple[list[float], list[float]]:
    """For each waypoint, in degrees: its heading, and the turn on the way to it.

    A stated heading is taken at its word, so from 0 to 270 is three quarters of a turn. A shape with none turns the
    shorter way to 0, or with `face: forward` to its direction of travel. Points with none say nothing of a turn.
    """
    forward = mission.maneuver is not None and mission.maneuver.face == "forward"
    heading, headings, turns = mission.start.heading, [], []
    for index, waypoint in enumerate(mission.waypoints):
        before, after = laid[index : index + 2]
        if states_heading(waypoint):
            turn = waypoint.heading - heading
        elif waypoint.shape:
            faced = _direction(mission, laid, index) if forward else 0.0
            turn = 0.0 if faced is None else math.degrees(wrapped(np.radians(faced - heading)))
        else:
            turn = 0.0
            known = forward and before is not None and after is not None
            heading = heading + math.degrees(fitted_turn(before, after)) if known else 0.0  # type: ignore[arg-type]
        heading = waypoint.heading if states_heading(waypoint) else heading + turn
        heading = heading if forward or states_heading(waypoint) else 0.0
        headings.append(heading)
        turns.append(turn)
    return headings, turns


def states_heading(formation: Formation) -> bool:
    return "heading" in formation.model_fields_set


def matched(before: np.ndarray, after: np.ndarray, turn: float, one: Formation, other: Formation) -> np.ndarray:
    """`assign: nearest`, once the turn has been made. So also the tilt, if the shapes are then the same."""
    if one.tilt != other.tilt:
        flat = place(before, heading=-one.heading)
        tilted = place(flat, heading=one.heading + turn, tilt=other.tilt - one.tilt)
        points = assign_nearest(tilted, after)
        a, b = (shape - shape.mean(axis=0) for shape in (tilted, points))
        if np.vdot(a, b) >= (1 - 1e-12) * np.linalg.norm(a) * np.linalg.norm(b):
            return points
    return assign_nearest(place(before, heading=turn), after)


def _direction(mission: Mission, laid: Laid, index: int) -> float | None:
    """Of the straight line to a waypoint; halfway to that of the next line if it is flown through."""
    near = laid[index : index + (2 if mission.waypoints[index].stop else 3)]
    centres = [complex(*points[:, :2].mean(axis=0)) for points in near if points is not None]
    ways = [way / abs(way) for way in np.diff(centres) if abs(way) > 1e-6]
    if not ways:
        return None
    return float(np.angle(sum(ways) if abs(sum(ways)) > 1e-6 else ways[0], deg=True))
