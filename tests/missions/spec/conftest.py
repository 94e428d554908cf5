from pathlib import Path

import pytest

from missions.errors import InputError
from missions.spec import load_mission, make_plan

SMALL = {
    "agents": "{count: 4}",
    "start": "{shape: grid}",
    "waypoints": "[{shape: line, center: [5, 0], duration: 10}]",
    "controllers": "{ren: {}}",
}


@pytest.fixture
def everything():
    return Path(__file__).with_name("everything.yaml")


@pytest.fixture
def write(tmp_path):
    """Writes a small mission, one key a line, those given first; None leaves a key out."""

    def write(**keys):
        keys |= {key: value for key, value in SMALL.items() if key not in keys}
        path = tmp_path / "small.yaml"
        path.write_text("".join(f"{k}: {v}\n" for k, v in keys.items() if v is not None), encoding="utf-8")
        return path

    return write


@pytest.fixture
def plan(write):
    return lambda only=None, **keys: make_plan(load_mission(write(**keys)), only)


@pytest.fixture
def problems(plan):
    def problems(**keys):
        with pytest.raises(InputError) as caught:
            plan(**keys)
        return caught.value.problems

    return problems
