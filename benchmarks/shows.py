"""Loading a large show: the whole `check` process, which reads it, fits it and finds its demands."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from benchmarks.measure import Row, command, report, timed
from formation import shapes

DRONES, SECONDS = 1000, 300
MISSION = "dimensions: 3\nstart: {file: show.zip}\nwaypoints: [{follow: show.zip}]\ncontrollers: [hlqr]\n"


def write_show(path: Path, rate: int) -> None:
    """A cube of 2 m spacing that rises, makes six turns and swells, at up to 5 m/s; in Skybrush's own spelling."""
    t = np.arange(SECONDS * rate + 1) / rate
    share = (1 - np.cos(np.pi * t / SECONDS)) / 2
    turn, lift = np.exp(12j * np.pi * share) * (1 + np.sin(np.pi * share)), 30 * np.sin(np.pi * share)
    rows = "".join(f"{round(1000 * now)},%.3f,%.3f,%.3f,255,255,255\n" for now in t)
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for number, (x, y, z) in enumerate(shapes.place(shapes.cube(DRONES, spacing=2), center=[0, 0, 9]), 1):
            flat = complex(x, y) * turn
            text = rows % tuple(np.column_stack([flat.real, flat.imag, z + lift]).ravel().tolist())
            archive.writestr(f"Drone {number}.csv", "Time [msec],x [m],y [m],z [m],Red,Green,Blue\n" + text)


def loading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        mission = Path(name, "show.yaml")
        mission.write_text(MISSION, encoding="utf-8")
        for rate in (4, 20):  # Skybrush's default, and that of our export
            write_show(Path(name, "show.zip"), rate)
            (_, peak), seconds = timed(lambda: command("check", str(mission)))
            yield f"check, 1,000 drones for 5 minutes at {rate} instants a second: seconds", seconds, "<=", 10
            yield "  peak memory, MB", peak, "<=", 1000


def main() -> int:
    return report(loading)
