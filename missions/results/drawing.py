"""The way from results to their plots. matplotlib is loaded only when one is asked for."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from missions.errors import InputError, Problem, suggest
from missions.results.display import showable
from missions.results.records import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")


def plot_formats(plots: str | Iterable[str] | None) -> list[str]:
    """The formats to save, from what `--plots` takes. PNG is always among them, unless no plots are wanted."""
    asked = [plots.lower()] if isinstance(plots, str) else [kind.lower() for kind in plots or ()]
    if unknown := [kind for kind in asked if kind not in (*FORMATS, "none")]:
        raise InputError(Problem(f"plots cannot be saved as {unknown[0]}", suggest(unknown[0], [*FORMATS, "none"])))
    return [] if not asked or "none" in asked else list(dict.fromkeys(["png", *asked]))


def draw(results: Results, name: str) -> "Figure":
    from missions import reports

    plan = results.mission_setup().plan
    if name not in reports.PLOTS:
        raise InputError(Problem(f"there is no plot {name!r}", suggest(name, reports.PLOTS)))
    if name not in (possible := reports.possible_plots(results, plan)):
        fix = f"Use one of: {', '.join(possible)}" if possible else "Fly the mission first"
        raise InputError(Problem(f"these runs have nothing to show in the plot {name!r}", fix))
    return showable(reports.PLOTS[name](results, plan))


def draw_report(results: Results, folder: Path, formats: list[str]) -> None:
    from missions import reports

    reports.write_report(results, results.mission_setup().plan, folder, formats)
