"""The files that formations name, in the mission's dimensions."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from missions.errors import InputError
from missions.files import Paths, Points, read_paths, read_points
from missions.spec.origin import Findings, Keys
from missions.spec.resolve.vectors import padded, wrong_dimensions

_LEVEL = 1e-3  # m; heights that differ by less are the same


@dataclass
class PointFiles:
    """A show that the mission both follows and starts from is read once, if `paths` is asked first."""

    dimensions: int
    findings: Findings
    _shows: dict[Path, Paths] = field(default_factory=dict)

    def paths(self, name: str, plane: str | None, keys: Keys) -> Paths | None:
        """The paths for the key `follow` of the waypoint at `keys`."""
        path = self.findings.origin.locate(name)
        try:
            paths = self._shows[path] = self._shows.get(path) or read_paths(path)
        except InputError as error:
            self.findings.file_failed((*keys, "follow"), error)
            return None
        if len(paths.t) < 2:
            self.findings.refuse((*keys, "follow"), "the file has only one instant", "Name it as `file` instead")
            return None
        q = self._fit(paths.q, plane, keys, "follow")
        return None if q is None else replace(paths, q=q)

    def points(self, name: str, plane: str | None, keys: Keys) -> Points | None:
        """The points for the key `file` of the formation at `keys`."""
        path = self.findings.origin.locate(name)
        try:
            points = Points(show.q[0].copy(), show.names) if (show := self._shows.get(path)) else read_points(path)
        except InputError as error:
            self.findings.file_failed((*keys, "file"), error)
            return None
        q = self._fit(points.q[None], plane, keys, "file")
        return None if q is None else replace(points, q=q[0])

    def _fit(self, q: np.ndarray, plane: str | None, keys: Keys, key: str) -> np.ndarray | None:
        """Positions (T, N, 2 or 3) as (T, N, d)."""
        if self.dimensions == 3:
            if plane:
                self.findings.refuse((*keys, "plane"), "with `dimensions: 3` a file keeps its z", "Remove this key")
            return padded(q, 3)
        axes = ["xyz".index(axis) for axis in plane or "xy"]
        if max(axes) >= q.shape[2]:
            self.findings.refuse((*keys, "plane"), "the file gives no z", "Remove this key")
            return None
        if q.shape[2] == 3 and not plane and not self.findings.doubts(*keys, "plane"):
            self._tell_of_dropped_z(q, (*keys, key))
        return q.take(axes, axis=2)

    def _tell_of_dropped_z(self, q: np.ndarray, keys: Keys) -> None:
        """Refuse a file whose first points coincide without their z, and warn of any other whose z varies."""
        x, y, z = np.moveaxis(q, 2, 0)
        flat = f"lay an upright formation flat with `plane: {'xz' if np.ptp(x) >= np.ptp(y) else 'yz'}`"
        fix = f"Keep z with `dimensions: 3`, {flat}, or insist on `plane: xy`"
        if hidden := _distinct(q[0]) - _distinct(q[0, :, :2]):
            what = f"dropping z puts {hidden:,} of the {q.shape[1]:,} points on top of others"
            wrong_dimensions(keys, what, fix, self.findings)
        elif np.ptp(z) > _LEVEL:
            self.findings.warn(keys, f"z runs from {z.min():g} to {z.max():g} m, and is dropped", fix)


def _distinct(points: np.ndarray) -> int:
    """How many points differ, to the millimetre."""
    return len(np.unique(points.round(3), axis=0))
