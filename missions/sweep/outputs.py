"""The files that a sweep leaves beside its journal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from missions.reports.style import save
from missions.results.storage import to_json
from missions.results.writing import atomically, file_stems
from missions.sweep.grid import Sweep
from missions.sweep.plot import plot_sweep
from missions.sweep.tables import write_csv

CSV, JSON, PLOT = OUTPUTS = "sweep.csv", "sweep.json", "sweep.png"


def default_folder(sweep: Sweep) -> Path:
    """A name that the same sweep finds again, and that another does not."""
    return Path(f"sweep-{file_stems([sweep.mission])[sweep.mission]}-{sweep.fingerprint()[:8]}")


def write_outputs(summary: Mapping[str, Any], folder: Path) -> None:
    with atomically(folder / CSV) as draft:
        write_csv(summary, draft)
    with atomically(folder / JSON) as draft:
        draft.write_text(to_json(summary) + "\n", encoding="utf-8")
    with atomically(folder / PLOT) as draft:
        save(plot_sweep(summary), draft)
