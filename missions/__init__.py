"""The application: mission files, their runs and results, the window and the command line."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from missions.errors import InputError

if TYPE_CHECKING:
    from missions.results import Results, Run, Trajectory
    from missions.results.storage import load_results
    from missions.runner import run_mission
    from missions.runner.plugin_law import Briefing
    from missions.runner.stepping import start_mission
    from missions.sweep.flying import run_sweep
    from missions.sweep.results import SweepResults, load_sweep

__all__ = [
    "Briefing",
    "InputError",
    "Results",
    "Run",
    "SweepResults",
    "Trajectory",
    "load_results",
    "load_sweep",
    "run_mission",
    "run_sweep",
    "start_mission",
]

_HOMES = {
    "Briefing": "runner.plugin_law",
    "SweepResults": "sweep.results",
    "load_results": "results.storage",
    "load_sweep": "sweep.results",
    "run_mission": "runner",
    "run_sweep": "sweep.flying",
    "start_mission": "runner.stepping",
}


def _refuse_namesakes() -> None:
    """A script's own controllers.py, say, would hide our package, and Python's error would not say so."""
    for name in ("controllers", "formation", "decomposition", "learning"):
        if (found := find_spec(name)) and found.origin and Path(found.origin).parents[1] != Path(__file__).parents[1]:
            raise ImportError(f"{found.origin} hides formation-sim's package `{name}`. Give it another name.")


_refuse_namesakes()


def __getattr__(name: str) -> Any:
    """Load NumPy and SciPy only when they are needed, so that `--help` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module 'missions' has no attribute {name!r}")
    return getattr(import_module(f"missions.{_HOMES.get(name, 'results')}"), name)
