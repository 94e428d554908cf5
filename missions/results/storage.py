"""A saved run: a folder with summary.json, mission.yaml, an npz for each controller, and whatever is drawn of them."""

import json
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from formation.estimation.history import MassHistory
from missions.errors import InputError, Problem
from missions.files.arrays import read_arrays
from missions.inputs import is_input, watching
from missions.results.drawing import FORMATS, draw_report
from missions.results.kinds import EXPORT_ENDINGS, EXPORTS, RUN_SUMMARY, VIDEO
from missions.results.records import VERSION, Results, Run, Trajectory
from missions.results.setup import MISSION, Stored
from missions.results.writing import file_stems, free_name, refuse_input, staging

SUMMARY, REPORT = "summary.json", "report.html"
_OPTIONAL = ("K", "mass", "damping")
_HISTORY = {"t": "estimate_t", "mass": "estimate_mass", "uncertainty": "estimate_uncertainty"}
"""The names in an npz of the parts of a `MassHistory`."""


def to_json(document: Any) -> str:
    """Strict JSON, in ASCII."""
    return json.dumps(document, indent=2, allow_nan=False)


@dataclass(frozen=True)
class Saved:
    folder: Path
    """The one that was used."""
    notes: tuple[str, ...]
    """What the user did not ask for, and must be told."""


def claim_folder(folder: Path, overwrite: bool, inputs: Sequence[str | Path] = ()) -> None:
    """Refuse now, before the flight, a folder that cannot be written, or not without loss."""
    with staging(folder):
        earlier = _earlier_files(folder)
        for name in (SUMMARY, MISSION, REPORT):
            if os.path.lexists(folder / name) and name not in earlier:
                what = f"this holds a {name} that is not part of a saved run, so it is never replaced"
                raise InputError(Problem(what, "Choose another folder", str(folder)))
        for name in [*earlier, *_exports(folder, earlier)]:
            refuse_input(folder / name, inputs)
        if earlier and not overwrite:
            raise InputError(
                Problem("this holds a saved run", "Choose another folder, or add --overwrite", str(folder))
            )


def save_results(
    results: Results, folder: Path, overwrite: bool, formats: list[str], video: Path | None = None
) -> Saved:
    """Draft all files, with the plots in `formats`, and then move them into `folder`, the summary last.

    A flight is never lost to a name that was taken since `claim_folder`: it goes to a new folder beside that one.
    If the plots fail, the rest is saved before `InputError` is raised. A `video` of this run may lie there already.
    """
    with staging(folder) as draft:
        stems = file_stems(run.controller for run in results.runs)
        summary = results.summary()
        for run, entry in zip(results.runs, summary["runs"], strict=True):
            entry["file"] = run.trajectory and f"{stems[run.controller]}.npz"
            if run.trajectory is not None:
                np.savez(draft / entry["file"], **vars(run.trajectory), **_optional_arrays(run))
        for name, content in results.mission_setup().files.items():
            (draft / name).write_bytes(content)
        fault = _try_drawing(results, draft, formats) if formats else None
        names = summary["files"] = sorted(path.name for path in draft.iterdir())
        (draft / SUMMARY).write_text(to_json(summary) + "\n", encoding="utf-8")
        saved = _make_room(folder, [*names, SUMMARY], overwrite, video)
        for name in [*names, SUMMARY]:
            shutil.move(draft / name, saved.folder / name)
    if fault:
        what = f"the run is saved here, but its plots could not be made ({fault})"
        raise InputError(Problem(" ".join([f"{what}.", *saved.notes]), file=str(saved.folder)))
    return saved


def load_results(folder: str | Path) -> Results:
    """The results that `run --out` saved in `folder`."""
    path, fix = Path(folder) / SUMMARY, "Name a folder that `formation-sim run --out` wrote"
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
        if summary["version"] > VERSION:
            raise InputError(
                Problem(f"these results are version {summary['version']}", "Upgrade formation-sim", str(path))
            )
        runs = tuple(_load_run(path.parent, entry) for entry in summary["runs"])
        warnings, setup = tuple(summary["warnings"]), _load_setup(path.parent, summary)
        return Results(summary["mission"], summary["seed"], runs, summary["partial"], warnings, setup)
    except InputError:
        raise
    except OSError as error:
        raise InputError(Problem(f"cannot read a saved run here ({error.strerror})", fix, str(path))) from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(Problem(f"this is not a run's summary ({error!r})", fix, str(path))) from None


def _load_run(folder: Path, entry: dict[str, Any]) -> Run:
    values = {part.name: entry[part.name] for part in fields(Run) if part.repr and part.name in entry}
    if entry["file"] is None:
        return Run(**values)
    path, names = folder / Path(entry["file"]).name, [part.name for part in fields(Trajectory)]
    arrays = read_arrays(path, [*names, *_OPTIONAL, *_HISTORY.values()])
    if missing := [name for name in names if name not in arrays]:
        raise InputError(Problem(f"the archive has no {', '.join(missing)}", "Save the run again", str(path)))
    values |= {name: arrays.get(name) for name in _OPTIONAL}
    if all(name in arrays for name in _HISTORY.values()):
        values["mass_history"] = MassHistory(**{part: arrays[name] for part, name in _HISTORY.items()})
    return Run(**values, trajectory=Trajectory(**{name: arrays[name] for name in names}))


def _optional_arrays(run: Run) -> dict[str, Any]:
    arrays = {name: getattr(run, name) for name in _OPTIONAL if getattr(run, name) is not None}
    return arrays | {name: getattr(run.mass_history, part) for part, name in _HISTORY.items() if run.mass_history}


def _load_setup(folder: Path, summary: dict[str, Any]) -> Stored:
    """The mission's files are those that are neither a run's arrays nor drawn of them."""
    runs, drawn = [entry["file"] for entry in summary["runs"]], (REPORT, *(f".{kind}" for kind in FORMATS))
    names = [Path(name).name for name in summary.get("files", ()) if name not in runs and not name.endswith(drawn)]
    files = {name: (folder / name).read_bytes() for name in [MISSION, *names] if (folder / name).is_file()}
    return Stored(files, str((folder / MISSION).absolute()))


def _try_drawing(results: Results, draft: Path, formats: list[str]) -> str | None:
    """What went wrong, if anything. Then nothing that was drawn is left."""
    before = set(draft.iterdir())
    try:
        draw_report(results, draft, formats)
    except Exception as error:
        for path in set(draft.iterdir()) - before:
            path.unlink()
        return f"{type(error).__name__}: {error}"
    return None


def _make_room(folder: Path, names: list[str], overwrite: bool, video: Path | None) -> Saved:
    """Remove the earlier run, its summary first so that no mixture of two runs can pass for one; or go elsewhere."""
    earlier = _earlier_files(folder) if overwrite else []
    exports = _exports(folder, earlier)
    exports = [name for name in exports if video is None or (folder / name).resolve() != video.resolve()]
    taken = [name for name in names if os.path.lexists(folder / name) and name not in earlier]
    if taken := taken + [name for name in [*earlier, *exports] if is_input(folder / name)]:
        (beside := free_name(folder.resolve())).mkdir()
        return Saved(beside, (f"{folder / taken[0]} must not be replaced, so the run went to {beside}.",))
    notes = []
    if exports:
        (aside := free_name(folder / "earlier-exports")).mkdir()
        for name in exports:
            (folder / name).rename(aside / name)
        notes.append(f"The exports and videos of the run that was replaced are now in {aside}.")
    for name in earlier:
        (folder / name).unlink()
    return Saved(folder, tuple(notes))


def _earlier_files(folder: Path) -> list[str]:
    """The files of the run that is saved in `folder`, if there is one: its summary, and then those that it lists."""
    if not RUN_SUMMARY.matches(folder / SUMMARY):
        return []
    with watching():
        listed = json.loads((folder / SUMMARY).read_bytes())["files"]
    names = [Path(str(name)).name for name in listed] if isinstance(listed, list) else []
    return [name for name in dict.fromkeys([SUMMARY, *names]) if (folder / name).is_file()]


def _exports(folder: Path, files: list[str]) -> list[str]:
    """What `export` made in `folder` of the run with these files, and the videos that lie with it."""
    stems = [name.removesuffix(".npz") for name in files if name.endswith(".npz")]
    named = [(stem + ending, EXPORTS[kind]) for stem in stems for kind, ending in EXPORT_ENDINGS.items()]
    named += [(path.name, VIDEO) for path in folder.iterdir() if files and path.suffix.lower() in (".gif", ".mp4")]
    return [name for name, kind in named if kind.matches(folder / name)]
