"""Imported first: a script's own learning.py, say, would hide our package, and Python's error would not say so."""

from importlib.util import find_spec
from pathlib import Path

for name in ("formation", "decomposition", "learning"):
    if (found := find_spec(name)) and found.origin and Path(found.origin).parents[1] != Path(__file__).parents[1]:
        raise ImportError(f"{found.origin} hides formation-sim's package `{name}`. Give it another name.")
