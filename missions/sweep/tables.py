"""A sweep's summary as text: the tidy CSV, and the table of means."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from missions.errors import printable
from missions.results import spreadsheet
from missions.results.table import figure
from missions.sweep.case import COLUMNS
from missions.sweep.grid import describe
from missions.sweep.settings import spell
from missions.sweep.summary import Estimate, against_first, varied

Summary = Mapping[str, Any]

_MOST_FAILURES = 5


def write_csv(summary: Summary, path: Path) -> None:
    """A row for each case, with numbers in full."""
    own = ["seed", "controller", *COLUMNS]
    rows = ([*map(_flat, case["settings"].values()), *map(case.get, own)] for case in summary["cases"])
    spreadsheet.write_csv(path, [[*summary["settings"], *own], *rows])


def title(summary: Summary) -> str:
    """The mission, the seeds, and the settings that all cases share."""
    seeds = summary["seeds"]
    fixed = describe({key: values[0] for key, values in summary["settings"].items() if len(values) == 1})
    parts = [summary["mission"], f"seeds {seeds[0]} to {seeds[-1]}" if seeds[1:] else f"seed {seeds[0]}", fixed]
    return printable(", ".join(filter(None, parts))) + ": partial" * summary["partial"]


def means_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Headings and rows. Differences are from each combination's first controller."""
    entries, keys = against_first(summary), varied(summary)
    compared = bool(summary["differences"])
    headings = [*map(printable, keys), "controller", "ok", "J", "J_u", "links"]
    rows = []
    for entry in entries:
        row = [*(printable(spell(entry["settings"][key])) for key in keys), printable(entry["controller"])]
        row += [f"{entry['ok']}/{entry['flown']}", _interval(entry["J"]), _interval(entry["J_u"])]
        row.append(f"{entry['links']['mean']:,.0f}" if entry["links"] else "-")
        difference = entry["difference"] or dict.fromkeys(("J", "J_u"))
        rows.append(row + [_interval(difference[key], signed=True) for key in ("J", "J_u")] * compared)
    return headings + ["ΔJ", "ΔJ_u"] * compared, rows


def remarks(summary: Summary) -> list[str]:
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


def _interval(estimate: Estimate | None, signed: bool = False) -> str:
    """The margin has two decimals where the mean has."""
    if estimate is None:
        return "-"
    mean, margin = estimate["mean"], estimate["margin"]
    text = "+" * (signed and mean > 0) + figure(mean)
    if margin is None:
        return text
    return f"{text} ± " + (f"{margin:,.2f}" if 1 <= abs(mean) < 1e7 else f"{margin:.2g}")


def _flat(value: Any) -> Any:
    return value if type(value) in (int, float) else spell(value)
