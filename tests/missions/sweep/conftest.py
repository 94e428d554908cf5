import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from missions.cli import main

ROOT = Path(__file__).parents[3]

PLUGIN = """
import os, time
from pathlib import Path
import numpy as np

class Gate:
    '''Notes each start. Number 2 waits for as long as the file `hold` exists; number 13 kills its process.'''
    def __init__(self, briefing, folder, number):
        print("chatter")
        with open(Path(folder, "starts"), "a") as file:
            file.write(f"{number} {os.getpid()}\\n")
        if number == 13:
            os._exit(1)
        while number == 2 and Path(folder, "hold").exists():
            time.sleep(0.02)
        self.K = number * np.kron(np.eye(briefing.count), np.hstack([np.eye(2), np.eye(2)]))

CONTROLLERS = {"gate": Gate}
"""


class Bench:
    """A small random mission, with a point file, a saved gain and a plugin, in the working directory."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.mission = {
            "agents": {"mass": {"uniform": [1, 2]}},
            "graph": "line",
            "leaders": [1, 4],
            "start": {"file": "start.csv"},
            "waypoints": [{"shape": "line", "spacing": 1, "center": [2, 2], "duration": 0.4}],
            "disturbances": [{"type": "gust", "amplitude": [0.2, 0.2]}],
            "simulation": {"step": 0.02},
            "controllers": {
                "lqr": {},
                "hrl": {"learner": "identify", "clusters": [[1, 2], [3, 4]]},
                "kept": {"type": "saved", "file": "gain.npz"},
                "gate": {"options": {"folder": str(folder), "number": 1}},
            },
        }
        self.save()
        (folder / "start.csv").write_text("x,y\n0,0\n1,0\n2,0\n3,0\n")
        (folder / "gate.py").write_text(PLUGIN)
        np.savez(folder / "gain.npz", K=np.kron(np.eye(4), np.hstack([np.eye(2), np.eye(2)])))

    def save(self):
        (self.folder / "mission.yaml").write_text(json.dumps(self.mission))

    def arguments(self, options):
        return ["sweep", "mission.yaml", "--plugin", "gate.py", *options]

    def sweep(self, *options):
        """The command, in this process. Gives its exit status."""
        with pytest.raises(SystemExit) as ended:
            main(self.arguments(options))
        return ended.value.code

    def launch(self, *options):
        """The command, as a process of its own."""
        return self.python(str(ROOT / "main.py"), *self.arguments(options))

    def python(self, *arguments, cwd=None):
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.processes.append(subprocess.Popen([sys.executable, *arguments], cwd=cwd, env=environment, **pipes))
        return self.processes[-1]

    def starts(self):
        """(number, process) for each time that a gate began."""
        path = self.folder / "starts"
        return [tuple(map(int, line.split())) for line in path.read_text().splitlines()] if path.exists() else []

    def until(self, condition):
        deadline = time.monotonic() + 120
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return found

    def held(self):
        """The process in which gate 2 waits, once it does."""
        return self.until(lambda: dict(self.starts()).get(2))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench = Bench(tmp_path)
    yield bench
    for process in bench.processes:
        process.kill()
        process.communicate()


@pytest.fixture
def quick(monkeypatch, no_plot):
    """A thread for the worker processes, in the tests that are not about them."""
    monkeypatch.setattr("missions.sweep.LocalWorkers", lambda jobs: ThreadPoolExecutor(1))


@pytest.fixture
def no_plot(monkeypatch):
    monkeypatch.setattr("missions.sweep.outputs.plot_sweep", lambda summary, measures: None)
    monkeypatch.setattr("missions.sweep.outputs.save", lambda figure, path, mark: path.write_text(mark))
