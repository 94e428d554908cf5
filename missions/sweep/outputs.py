"""A sweep's folder: where it is, what may be replaced in it, and the files that lie beside the journal."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from missions.errors import InputError, Problem
from missions.inputs import watching
from missions.reports.style import save
from missions.results.drawing import FORMATS
from missions.results.kinds import FIGURE, MARK, SWEEP_SUMMARY, SWEEP_TABLE
from missions.results.storage import to_json
from missions.results.writing import atomically, claim, file_stems, numbered, staging
from missions.sweep.grid import Sweep
from missions.sweep.journal import AFRESH, JOURNAL, Journal, is_finished, open_journal
from missions.sweep.plot import plot_sweep
from missions.sweep.summary import VERSION, Summary
from missions.sweep.tables import write_csv

CSV, JSON = "sweep.csv", "sweep.json"
_FIGURES = {kind: f"sweep.{kind}" for kind in FORMATS}
_OUTPUTS = {JSON: SWEEP_SUMMARY, CSV: SWEEP_TABLE} | dict.fromkeys(_FIGURES.values(), FIGURE)
_FIRST_RELEASE = "0.1.0"
"""Its summaries name no release, and its figures have no mark."""


def default_folder(sweep: Sweep, overwrite: bool) -> Path:
    """A name that the same sweep finds again, and that another does not.

    A plugin may load files that have changed since. So once its sweep is finished, the next one gets a new folder.
    """
    first = Path(f"sweep-{file_stems([sweep.mission])[sweep.mission]}-{sweep.fingerprint[:8]}")
    if not any(combination.plugged for combination in sweep.combinations):
        return first
    last = next(number for number in count(1) if not os.path.lexists(numbered(first, number + 1)))
    return numbered(first, last + (is_finished(numbered(first, last)) and not overwrite))


@contextmanager
def claim_sweep(folder: Path, fingerprint: str, overwrite: bool, resume: bool = True) -> Iterator[Journal]:
    """The folder's journal, unless a file there could not be replaced without loss."""
    unmarked = [_FIGURES["png"]] if stored_release(folder) == _FIRST_RELEASE else []
    for name, kind in _OUTPUTS.items():
        if name not in unmarked:
            claim(folder / name, True, kind)
    found = [name for name in (*_OUTPUTS, JOURNAL) if os.path.lexists(folder / name)]
    if found and not overwrite and not (resume and JOURNAL in found):
        what = f"this holds a {found[0]}" + f", and no {JOURNAL} to resume" * resume
        raise InputError(Problem(what, AFRESH, str(folder)))
    with open_journal(folder, fingerprint, overwrite) as journal:
        if overwrite:  # so that none can pass for the new sweep's
            _remove(folder, list(_OUTPUTS))
        yield journal


def write_outputs(summary: Summary, folder: Path, formats: Sequence[str], measures: Sequence[str] = ()) -> None:
    """A figure that is there in another format is drawn again too, or removed if none is wanted: it would be stale."""
    present = [name for name in _FIGURES.values() if (folder / name).exists()]
    with atomically(folder / CSV) as draft:
        write_csv(summary, draft)
    with atomically(folder / JSON) as draft:
        draft.write_text(to_json(summary) + "\n", encoding="utf-8")
    _remove(folder, present)
    try:
        figure = plot_sweep(summary, measures) if formats else None
        for name in dict.fromkeys([*(_FIGURES[kind] for kind in formats), *present] if formats else ()):
            with atomically(folder / name) as draft:
                save(figure, draft, MARK)  # type: ignore[arg-type]
    except Exception as error:
        what = f"the sweep is saved here, but its figure could not be made ({type(error).__name__}: {error})"
        raise InputError(Problem(what, file=str(folder))) from None


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / JSON
    if not SWEEP_SUMMARY.matches(path):
        raise InputError(Problem("no sweep is saved here", "Name a folder that a sweep wrote", str(folder)))
    with watching():
        summary = json.loads(path.read_bytes())
    if summary["version"] != VERSION:
        raise InputError(Problem(f"this sweep is version {summary['version']}", "Upgrade formation-sim", str(path)))
    return summary


def stored_release(folder: Path) -> str | None:
    """The release that wrote the sweep in this folder, if there is one."""
    return read_summary(folder).get("release", _FIRST_RELEASE) if SWEEP_SUMMARY.matches(folder / JSON) else None


def _remove(folder: Path, names: Sequence[str]) -> None:
    with staging(folder):
        for name in names:
            (folder / name).unlink(missing_ok=True)
