"""The examples in docs/examples run as written."""

import json
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "docs" / "examples"


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tour():
    names = {}
    for cell in json.loads((EXAMPLES / "tour.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["mine"]["lqr"].J < names["flight"].J < names["load_results"]("tour")["pd"].J


def test_a_pid_against_hrl():
    assert runpy.run_path(str(EXAMPLES / "pid_in_wind.py"))["sweep"].ok
    assert Path("pid_in_wind.pdf").read_bytes().startswith(b"%PDF")


def test_a_trained_policy_comes_within_a_tenth_of_the_optimum():
    results = runpy.run_path(str(EXAMPLES / "train_policy.py"))["results"]
    assert 0 < results.gap(results["trained"]) < 0.1
