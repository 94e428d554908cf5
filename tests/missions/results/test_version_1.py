"""What a user stored with format version 1 must always open. Never write the files in version-1 anew."""

import json
from pathlib import Path

import numpy as np
import pytest

from missions import load_results, run_mission

KEPT = Path(__file__).parent / "version-1"


def test_a_saved_run_opens_whole():
    results, summary = load_results(KEPT), json.loads((KEPT / "summary.json").read_text(encoding="utf-8"))
    for run, entry in zip(results.summary()["runs"], summary["runs"], strict=True):
        with np.load(KEPT / entry.pop("file")) as arrays:
            loaded = vars(results[entry["controller"]].trajectory) | {"K": results[entry["controller"]].K}
            assert all(np.array_equal(loaded[name], arrays[name]) for name in arrays)
        assert {key: run[key] for key in entry} == entry


def test_its_mission_flies_the_same_world():
    assert run_mission(KEPT / "mission.yaml")["ren"].J == pytest.approx(load_results(KEPT)["ren"].J, rel=1e-6)


def test_saved_gains_fly():
    controllers = {"lqr": {}, "kept": {"type": "saved", "file": "gains.npz"}}
    results = run_mission(KEPT / "mission.yaml", overrides={"controllers": controllers})
    assert results["kept"].J == pytest.approx(results["lqr"].J, rel=1e-6)
