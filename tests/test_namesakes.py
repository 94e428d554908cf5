import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("file", "package"),
    [("controllers.py", "missions"), ("formation/__init__.py", "missions.env"), ("learning.py", "controllers")],
)
def test_a_users_file_that_hides_one_of_our_packages_is_named(tmp_path, file, package):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    command = [sys.executable, "-c", f"import {package}"]
    said = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stderr
    assert f"{Path(file)} hides formation-sim's package" in said.splitlines()[-1]
