"""Users pin costs with `expect`. These are version 0.1.0's, for seeded random missions. Never write them anew."""

import json
from pathlib import Path

import pytest

from missions import run_mission

LINES = (Path(__file__).parent / "released-costs.jsonl").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("case", [json.loads(line) for line in LINES])
def test_a_mission_without_newer_keys_keeps_its_costs(case):
    for run in run_mission(case["mission"]):
        assert [run.J, run.J_u] == pytest.approx(case["costs"][run.controller], rel=1e-9)
