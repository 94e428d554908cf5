"""Skybrush Studio's zipped CSV. Its reader takes every entry of the archive for a drone, and decodes it as ASCII."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from missions.export.flight import ExportReport, Flight

_HEADER = "Time_msec,x_m,y_m,z_m,Red,Green,Blue\n"


def write_skybrush(flight: Flight, destination: Path) -> ExportReport:
    """Each recorded instant moves to the nearest whole millisecond, and takes the position at that time."""
    milliseconds = np.unique(np.rint(1000 * flight.t).astype(int))
    ending = ",".join(str(int(part)) for part in flight.colour)
    with ZipFile(destination, "x") as archive:
        for agent, name in enumerate(flight.file_names("drone")):
            points = flight.in_space(flight.path(agent)(milliseconds / 1000))
            rows = zip(milliseconds.tolist(), points.tolist(), strict=True)
            entry = ZipInfo(name)  # with its fixed default date, so that the same flight gives the same bytes
            entry.external_attr = 0o644 << 16
            text = _HEADER + "".join(f"{time},{x:z.4f},{y:z.4f},{z:z.4f},{ending}\n" for time, (x, y, z) in rows)
            archive.writestr(entry, text.encode("ascii"), ZIP_DEFLATED)
    return ExportReport((destination,))
