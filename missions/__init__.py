"""The application: mission files, their runs and results, the window and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from missions.errors import InputError

if TYPE_CHECKING:
    from missions.results import Results, Run, Trajectory
    from missions.results.storage import load_results
    from missions.runner import run_mission
    from missions.runner.plugin_law import Briefing
    from missions.runner.stepping import start_mission

__all__ = ["Briefing", "InputError", "Results", "Run", "Trajectory", "load_results", "run_mission", "start_mission"]

_HOMES = {
    "Briefing": "runner.plugin_law",
    "start_mission": "runner.stepping",
    "load_results": "results.storage",
    "run_mission": "runner",
}


def __getattr__(name: str) -> Any:
    """Load NumPy and SciPy only when they are needed, so that `--help` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module 'missions' has no attribute {name!r}")
    return getattr(import_module(f"missions.{_HOMES.get(name, 'results')}"), name)
