"""Take random missions through every command, since faults hide between features.

`python -m benchmarks.mixed SEED FOLDER` keeps one mission and all that it gave, to look into.
"""

import contextlib
import io
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml

from benchmarks.measure import report
from benchmarks.mixed_missions import mission
from missions import load_results
from missions.cli import main as command_line

SEEDS = 60


def faults(seed: int, folder: Path, pictures: bool = True) -> Iterator[str]:
    """Fly, save, fly again from what was saved, export, learn and, with `pictures`, plot and film."""
    spec, files = mission(seed)
    for name, text in (files | {"m.yaml": yaml.safe_dump(spec, default_flow_style=None, sort_keys=False)}).items():
        (folder / name).write_text(text, encoding="utf-8")
    source, saved = folder / "m.yaml", folder / "run"
    status, _, complaint = _command("run", source, "--headless", "--out", saved, *["--plots", "none"] * (not pictures))
    if status > 1:
        yield f"run: {complaint}"
        return
    runs = list(load_results(saved))
    for run in runs:
        if run.status != "ok":
            yield f"{run.controller} ended as {run.status}: {run.message}"
        if run.collisions and "safety" in spec:
            yield f"{run.controller} had {run.collisions} contacts under the safety filter"

    last = runs[-1]
    _, output, complaint = _command("run", saved / "mission.yaml", "--headless", "--json", "-c", last.controller)
    if (again := json.loads(output)["runs"][0]["J"] if output else complaint) != last.J:
        yield f"the saved mission gives {last.controller} J = {again}, not {last.J}"

    steps = [("export", saved, "--format", kind, "-c", last.controller) for kind in ("csv", "skybrush", "crazyswarm")]
    steps += [("replay", saved, "--video", folder / "a.gif", "--speed", 20, "--fps", 5, "--size", "800x500")] * pictures
    for step in steps * (last.status == "ok"):
        status, _, complaint = _command(*step)
        if status:
            yield f"{step[0]} {step[2]} {step[3]}: {complaint}"
    if not any("mass" in event for event in spec["events"]):
        yield from _learning_faults(source, saved / f"{last.controller}.npz", spec["agents"])


def _learning_faults(source: Path, log: Path, agents: dict) -> Iterator[str]:
    """A flight may show too little. But what is learned from it must be true."""
    status, output, complaint = _command("learn", source, "--log", log, "--json")
    if status and "too little excitation" not in complaint:
        yield f"learn: {complaint}"
    for key in ("mass", "damping") * (not status):
        if (miss := np.abs(np.subtract(json.loads(output)[key], agents[key])).max() / np.max(agents[key])) > 1e-3:
            yield f"learn missed the {key} by {miss:.1%}"


def _command(*arguments: object) -> tuple[int, str, str]:
    """The exit status, and what was printed on each stream. A crash has the status 3."""
    output, complaint, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(complaint):
        try:
            command_line([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = int(stop.code or 0)
        except Exception as crash:
            return 3, "", f"crashed with {crash!r}"
    return status, output.getvalue(), complaint.getvalue().strip()


def series(seeds=range(SEEDS)):
    faulty = 0
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            found = list(faults(seed, Path(folder), pictures=seed % 5 == 0))
        print(*(f"seed {seed}: {fault}\n" for fault in found), sep="", end="", flush=True)
        faulty += bool(found)
    yield f"missions with a fault, of {len(seeds)}", faulty, "==", 0


def main():
    return report(series)


if __name__ == "__main__":
    Path(sys.argv[2]).mkdir()
    print(*faults(int(sys.argv[1]), Path(sys.argv[2])), sep="\n")
