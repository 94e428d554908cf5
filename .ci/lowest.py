"""Print pyproject.toml's dependencies, and those of the extras that users install, each pinned at its lower bound."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = (names for extra, names in project["optional-dependencies"].items() if extra not in ("bench", "dev"))
for requirement in [*project["dependencies"], *(name for names in extras for name in names)]:
    name, semicolon, marker = requirement.partition(";")
    if ">=" not in name:
        sys.exit(f"pyproject.toml gives no lower bound for {name}")
    print(name.replace(">=", "==") + semicolon + marker)
