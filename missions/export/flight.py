"""What every format is given, and what it reports."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from formation.agents import Fleet


@dataclass(frozen=True, eq=False)
class Flight:
    t: np.ndarray
    """(T,) in s, rising from 0."""
    q: np.ndarray
    """(T, N, d) in m."""
    v: np.ndarray
    """(T, N, d) in m/s."""
    height: float
    """The z of a planar flight."""
    colour: tuple[int, int, int]
    names: tuple[str, ...] = ()
    """Of the robots, if they have any."""
    fleet: Fleet | None = None

    def in_space(self, positions: np.ndarray) -> np.ndarray:
        """Positions (..., d) as (..., 3)."""
        return positions if positions.shape[-1] == 3 else np.insert(positions, 2, self.height, axis=-1)

    def path(self, agent: int) -> CubicHermiteSpline:
        """One agent's position (d,) at any time, through its recorded positions and velocities."""
        return CubicHermiteSpline(self.t, self.q[:, agent], self.v[:, agent])

    def file_names(self, stem: str) -> list[str]:
        """One per agent, numbered from 1 and padded so that they sort in order."""
        count = self.q.shape[1]
        return [f"{stem}_{number:0{len(str(count))}}.csv" for number in range(1, count + 1)]


@dataclass(frozen=True)
class ExportReport:
    files: tuple[Path, ...]
    """What was written: the destination, or the files in it."""
    fit_error: float | None = None
    """The largest distance in m between the written path and a recorded position, where the format is a fit."""
    notes: tuple[str, ...] = ()
    """What to know before flying it."""
    table: tuple[tuple[str, str, float, float, float], ...] = ()
    """Each file's name, its robot's name and its start, where the format has such a table."""
