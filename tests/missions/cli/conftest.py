import json
from types import SimpleNamespace

import pytest
import yaml

from missions.cli import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        out, err = capsys.readouterr()
        document = json.loads(out, parse_constant=pytest.fail) if "--json" in line and out else None
        return SimpleNamespace(status=stop.value.code, out=out, err=err, json=document)

    return run


@pytest.fixture
def mission(tmp_path):
    """Write a short mission of four agents, with some keys changed."""

    def write(file="m.yaml", **keys):
        base = {
            "agents": {"count": 4, "mass": [1, 2, [3, 1.5], [[2, 0.5], [0.5, 1]]], "damping": 0.7},
            "leaders": [1, 4],
            "start": {"shape": "grid"},
            "waypoints": [{"shape": "grid", "center": [3, 1], "heading": 30, "duration": 5}],
            "simulation": {"control_period": 0.01},
            "controllers": {"lqr": {}, "hrl": {}},
        }
        (tmp_path / file).write_text(yaml.safe_dump(base | keys, sort_keys=False), encoding="utf-8")

    return write
