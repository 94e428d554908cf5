"""A planned reference: uniform cubic B-splines through formations."""

import bisect
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from formation.arrays import Array
from formation.reference import Target, resting
from formation.state import state_of

Formations = Callable[[Array], Array]
"""From a stack of poses (M, ...) to the agents' positions (M, N, d)."""

CUBIC_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""From four successive control points to the coefficients of 1, x, x² and x³ in the piece that they govern."""
_KEPT_PIECES = 8
"""Polynomials that a spline keeps at hand. Runs that are flown side by side may each be at another."""


@dataclass(frozen=True, eq=False)
class Spline:
    """h(t) = Σ_j B(t / step − j) formations(poses[j]), from rest to rest: the first and last three poses are equal.

    Its velocity and acceleration are weighted means of the formations' first and second differences, so a limit that
    those keep is kept at every instant. Only poses are stored, which makes the memory O(time + fleet).
    """

    poses: Array
    step: float
    formations: Formations = np.asarray
    _pieces: dict[int, tuple[int, Array, Array]] = field(default_factory=dict, repr=False)

    @property
    def duration(self) -> float:
        return (len(self.poses) - 3) * self.step

    def at(self, seconds: float) -> Target:
        index = min(int(seconds / self.step), len(self.poses) - 4)
        kept = self._pieces.get(index % _KEPT_PIECES)
        _, state, acceleration = kept if kept and kept[0] == index else self._expand(index)
        share, shape = seconds / self.step - index, acceleration.shape[1:]
        powers = np.array([1, share, share * share, share**3])
        return Target((powers @ state).reshape(shape[0], -1), acceleration[0] + share * acceleration[1])

    def _expand(self, index: int) -> tuple[int, Array, Array]:
        """A piece's index, and the coefficients of its state (4, N × 2d) and acceleration (2, N, d)."""
        corners = self.formations(self.poses[index : index + 4])
        position = (CUBIC_BASIS @ (corners - corners[0]).reshape(4, -1)).reshape(corners.shape)
        position[0] += corners[0]
        velocity = np.zeros_like(position)
        velocity[:3] = position[1:] * (np.array([1, 2, 3]) / self.step)[:, None, None]
        acceleration = velocity[1:3] * (np.array([1, 2]) / self.step)[:, None, None]
        self._pieces[index % _KEPT_PIECES] = piece = (index, state_of(position, velocity).reshape(4, -1), acceleration)
        return piece

    @property
    def files(self) -> bool:
        """Whether each agent is on a path of its own, so that the poses are the positions themselves."""
        return self.poses.ndim == 3


class Trajectory:
    """The reference of a maneuver: splines, one after another, from `origin` to `points`."""

    def __init__(self, origin: Array, points: Array, splines: Sequence[Spline]) -> None:
        self.splines = tuple(splines)
        self.starts = [0.0, *itertools.accumulate(spline.duration for spline in splines)]
        self.duration = self.starts[-1]
        self._first, self._last = resting(origin), resting(points)

    def at(self, seconds: float) -> Target:
        if seconds >= self.duration:
            return self._last
        if seconds <= 0:
            return self._first
        index = bisect.bisect_right(self.starts, seconds) - 1
        return self.splines[index].at(seconds - self.starts[index])

    def until_filed(self, seconds: float) -> "Trajectory | None":
        """If the agents are filing at that time, the trajectory up to where they have formed again."""
        index = bisect.bisect_right(self.starts, seconds) - 1
        if not (0 <= index < len(self.splines) and self.splines[index].files):
            return None
        return Trajectory(self._first.position, self.splines[index].poses[-1], self.splines[: index + 1])
