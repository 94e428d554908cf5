"""A saved run: a folder with summary.json, mission.yaml, an npz for each controller, and whatever is drawn of them."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from missions.errors import InputError, Problem
from missions.files.arrays import read_arrays
from missions.results.records import SAVED_GAIN_AGENTS, VERSION, Results, Run, Trajectory
from missions.results.writing import file_stems, staging

SUMMARY, MISSION = "summary.json", "mission.yaml"


def to_json(document: Any) -> str:
    """Strict JSON, in ASCII."""
    return json.dumps(document, indent=2, allow_nan=False)


def claim_folder(folder: Path, overwrite: bool) -> None:
    """Refuse now, before the flight, a folder that cannot be written or that holds an earlier run."""
    for name in (SUMMARY, MISSION, "report.html"):
        if os.path.lexists(folder / name) and not overwrite:
            raise InputError(Problem(f"this holds a {name}", "Choose another folder, or add --overwrite", str(folder)))
    with staging(folder):
        pass


def save_results(
    results: Results,
    mission_files: Mapping[str, Any],
    folder: Path,
    overwrite: bool = False,
    draw: Callable[[Path], object] = lambda folder: None,
) -> Path:
    """Draft all files, letting `draw` add its own, and then move them into `folder`, the summary last.

    If that would replace a file unasked, they go to a new folder beside it. Returns the folder that was used.
    """
    with staging(folder) as draft:
        stems = file_stems(run.controller for run in results.runs)
        summary = results.summary()
        for run, entry in zip(results.runs, summary["runs"], strict=True):
            entry["file"] = run.trajectory and f"{stems[run.controller]}.npz"
            if run.trajectory is not None:
                gain: dict[str, Any] = {} if run.K is None else {"K": run.K}
                np.savez(draft / entry["file"], **vars(run.trajectory), **gain)
        for name, content in mission_files.items():
            if isinstance(content, str):
                (draft / name).write_text(content, encoding="utf-8")
            else:
                np.savez(draft / name, **gain_arrays(content))
        draw(draft)
        names = summary["files"] = sorted(path.name for path in draft.iterdir())
        (draft / SUMMARY).write_text(to_json(summary) + "\n", encoding="utf-8")

        if overwrite:
            _remove_earlier_run(folder)
        elif any(os.path.lexists(folder / name) for name in [*names, SUMMARY]):
            folder = _free_name(folder)
        for name in [*names, SUMMARY]:
            (draft / name).replace(folder / name)
    return folder


def gain_arrays(K: sparse.csr_array) -> dict[str, Any]:
    """A gain as an npz holds it: dense up to 500 agents, and in compressed rows beyond."""
    if K.shape[0] <= 2 * SAVED_GAIN_AGENTS:
        return {"K": K.toarray()}
    return {"K_data": K.data, "K_indices": K.indices, "K_indptr": K.indptr, "K_shape": np.array(K.shape)}


def load_results(folder: str | Path) -> Results:
    """The results that `run --out` saved in `folder`."""
    path, mend = Path(folder) / SUMMARY, "Name a folder that `formation-sim run --out` wrote"
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
        if summary["version"] > VERSION:
            raise InputError(
                Problem(f"these results are version {summary['version']}", "Upgrade formation-sim", str(path))
            )
        runs = tuple(_load_run(path.parent, entry) for entry in summary["runs"])
        return Results(summary["mission"], summary["seed"], runs, summary["partial"], tuple(summary["warnings"]))
    except InputError:
        raise
    except OSError as error:
        raise InputError(Problem(f"cannot read a saved run here ({error.strerror})", mend, str(path))) from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(Problem(f"this is not a run's summary ({error!r})", mend, str(path))) from None


def _load_run(folder: Path, entry: dict[str, Any]) -> Run:
    values = {part.name: entry[part.name] for part in fields(Run) if part.repr and part.name in entry}
    if entry["file"] is None:
        return Run(**values)
    path, names = folder / Path(entry["file"]).name, [part.name for part in fields(Trajectory)]
    arrays = read_arrays(path, [*names, "K"])
    if missing := [name for name in names if name not in arrays]:
        raise InputError(Problem(f"the archive has no {', '.join(missing)}", "Save the run again", str(path)))
    return Run(**values, K=arrays.pop("K", None), trajectory=Trajectory(**arrays))


def _remove_earlier_run(folder: Path) -> None:
    """Its summary first, so that no mixture of two runs can pass for one; and only the files that it lists."""
    try:
        earlier = [Path(name).name for name in json.loads((folder / SUMMARY).read_text(encoding="utf-8"))["files"]]
    except (OSError, ValueError, KeyError, TypeError):
        earlier = []
    for name in [SUMMARY, *earlier]:
        if (folder / name).is_file():
            (folder / name).unlink()


def _free_name(folder: Path) -> Path:
    number = 2
    while os.path.lexists(free := folder.resolve().with_name(f"{folder.resolve().name}-{number}")):
        number += 1
    free.mkdir()
    return free
