"""A sweep's summary as text: the tidy CSV, and the table of means."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from missions.errors import printable
from missions.results import spreadsheet
from missions.results.display import Table
from missions.results.table import figure
from missions.sweep.case import COLUMNS
from missions.sweep.grid import describe
from missions.sweep.settings import spell
from missions.sweep.summary import Estimate, Summary, against_first, varied

_MOST_FAILURES = 5
_COUNTS = ("links", "collisions", "kappa", *(name for name in COLUMNS if name.startswith(("messages", "filter"))))


def write_csv(summary: Summary, path: Path) -> None:
    """A row for each case, with numbers in full."""
    own = ["seed", "controller", *COLUMNS]
    rows = ([*map(_flat, case["settings"].values()), *map(case.get, own)] for case in summary["cases"])
    spreadsheet.write_csv(path, [[*summary["settings"], *own], *rows])


def _title(summary: Summary) -> str:
    """The mission, the seeds, and the settings that all cases share."""
    seeds = summary["seeds"]
    fixed = describe({key: values[0] for key, values in summary["settings"].items() if len(values) == 1})
    parts = [summary["mission"], f"seeds {seeds[0]} to {seeds[-1]}" if seeds[1:] else f"seed {seeds[0]}", fixed]
    return printable(", ".join(filter(None, parts))) + ": partial" * summary["partial"]


def means_table(summary: Summary, measures: Sequence[str] = ()) -> Table:
    """Differences are from each combination's first controller."""
    keys, shown = varied(summary), measures or ("J", "J_u", "links")
    compared = (measures or ("J", "J_u")) if summary["differences"] else ()
    headings = [*map(printable, keys), "controller", "ok", *shown, *(f"Δ{name}" for name in compared)]
    rows = [
        [
            *(printable(spell(entry["settings"][key])) for key in keys),
            printable(entry["controller"]),
            f"{entry['ok']}/{entry['flown']}",
            *(_interval(name, entry[name]) for name in shown),
            *(_interval(name, (entry["difference"] or {}).get(name), signed=True) for name in compared),
        ]
        for entry in against_first(summary)
    ]
    return Table(_title(summary), headings, rows, text=len(keys) + 1, remarks=_remarks(summary))


def _remarks(summary: Summary) -> list[str]:
    """How to read the table, and the first cases that went wrong."""
    lines = [f"Means over the ok cases ± their {summary['confidence']:.0%} confidence intervals."]
    if len(summary["seeds"]) == 1:
        lines = ["One seed gives no confidence interval."]
    if baselines := {entry["difference"]["baseline"] for entry in against_first(summary) if entry["difference"]}:
        lines.append(f"Δ is the difference from {' or '.join(sorted(baselines))}, paired by seed.")
    margins = [entry["J"]["margin"] for entry in summary["means"] if entry["ok"] > 1]
    if margins and not any(margins):
        lines.append("Every seed gave the same J. Seeds draw `uniform` masses, gusts, noise, losses and probing.")
    amiss = [case for case in summary["cases"] if case["status"] != "ok"]
    for case in amiss[:_MOST_FAILURES]:
        where = ", ".join(filter(None, [case["controller"], f"seed {case['seed']}", describe(case["settings"])]))
        lines.append(f"{where}: {case['status']}: {case['message']}")
    if len(amiss) > _MOST_FAILURES:
        lines.append(f"... and {len(amiss) - _MOST_FAILURES:,} more cases that are not ok, which the CSV lists.")
    return [printable(line) for line in lines]


def _interval(measure: str, estimate: Estimate | None, signed: bool = False) -> str:
    """The margin has two decimals where the mean has."""
    if estimate is None:
        return "-"
    mean, margin = estimate["mean"], estimate["margin"]
    sign = "+" * (signed and mean > 0)
    if measure in _COUNTS and not margin:
        return f"{sign}{mean:,.0f}"
    text = sign + figure(mean)
    if margin is None:
        return text
    return f"{text} ± " + (f"{margin:,.2f}" if 1 <= abs(mean) < 1e7 else f"{margin:.2g}")


def _flat(value: Any) -> Any:
    return value if type(value) in (int, float) else spell(value)
