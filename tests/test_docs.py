"""The manual's examples run as written, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from missions import run_mission
from missions.cli import app
from missions.runner import prepare

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    found = ((name, pattern.findall(path.read_text(encoding="utf-8"))) for name, path in PAGES.items())
    return [pytest.param(text, id=f"{name}-{k}") for name, texts in found for k, text in enumerate(texts, 1)]


@pytest.mark.parametrize("source", blocks("python"))
def test_python_examples(source, tmp_path):
    if "CONTROLLERS" in source:
        (tmp_path / "pd.py").write_text(source, encoding="utf-8")
        results = run_mission("paper", plugins=[tmp_path / "pd.py"], overrides={"controllers": ["lqr"]})
        assert (results["pd"].status, results["pd"].links) == ("ok", 0)
        assert results["pd"].final_error < 0.1
    else:
        (tmp_path / "example.py").write_text(source, encoding="utf-8")
        assert subprocess.check_output(
            [sys.executable, "example.py"], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}
        )


@pytest.mark.parametrize(
    "text", [b for b in blocks("yaml") if "\nwaypoints:" in b.values[0] and "file:" not in b.values[0]]
)
def test_whole_missions(text, tmp_path):
    (tmp_path / "m.yaml").write_text(text, encoding="utf-8")
    assert run_mission(tmp_path / "m.yaml").ok if "expect:" in text else prepare(tmp_path / "m.yaml").runs


@pytest.mark.parametrize("text", [b for b in blocks("sh") if re.search("^formation-sim ", b.values[0], re.MULTILINE)])
def test_commands_and_their_options_exist(text):
    commands = typer.main.get_command(app).commands
    for line in re.findall("^formation-sim (.*)", text.replace("\\\n", ""), re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        assert commands[name].make_context(name, arguments).args == []


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
