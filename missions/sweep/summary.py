"""Means over the seeds and paired differences, each with its confidence interval."""

import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from scipy.special import stdtrit

from missions.sweep.case import Outcome
from missions.sweep.grid import Case, Sweep

VERSION, CONFIDENCE = 1, 0.95
MEASURES = ("J", "J_u", "links", "duration", "final_error", "min_separation", "collisions")

Estimate = dict[str, Any]


def estimate(values: Sequence[float]) -> Estimate | None:
    """The mean, and the margin t s / √n of Student's interval about it. One value has no margin."""
    if not values:
        return None
    count, margin = len(values), None
    if count > 1:
        margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * statistics.stdev(values) / math.sqrt(count)
    return {"mean": float(statistics.mean(values)), "margin": margin}


def summarize(sweep: Sweep, outcomes: Mapping[Case, Outcome]) -> dict[str, Any]:
    """The document that `sweep --json` prints. Means are over the `ok` cases; pairs need both to be `ok`."""
    means, differences = [], []
    for index, combination in enumerate(sweep.combinations):
        sound: dict[str, dict[int, Outcome]] = {}
        for name in combination.controllers:
            flown = {seed: outcomes[case] for seed in sweep.seeds if (case := Case(index, seed, name)) in outcomes}
            sound[name] = {seed: outcome for seed, outcome in flown.items() if outcome["status"] == "ok"}
            head = {"settings": combination.values, "controller": name, "flown": len(flown), "ok": len(sound[name])}
            means.append(head | {key: estimate(_known(sound[name], key)) for key in MEASURES})
        for baseline, name in combinations(combination.controllers, 2):
            pairs = [(sound[name][seed], other) for seed, other in sound[baseline].items() if seed in sound[name]]
            head = {"settings": combination.values, "controller": name, "baseline": baseline, "pairs": len(pairs)}
            differences.append(head | {key: estimate([a[key] - b[key] for a, b in pairs]) for key in ("J", "J_u")})

    cases = list(sweep.cases())
    return {
        "version": VERSION,
        "mission": sweep.mission,
        "seeds": list(sweep.seeds),
        "settings": {setting.key: list(setting.values) for setting in sweep.settings},
        "partial": any(case not in outcomes for case in cases),
        "warnings": list(sweep.warnings),
        "confidence": CONFIDENCE,
        "means": means,
        "differences": differences,
        "cases": [
            {"settings": sweep.combinations[case.combination].values, "seed": case.seed, "controller": case.controller}
            | outcomes[case]
            for case in cases
            if case in outcomes
        ],
    }


def against_first(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The means, each with `difference`: that from the first controller of its combination, if it is not the first."""
    first: dict[tuple[str, str], dict[str, Any]] = {}
    for entry in summary["differences"]:
        first.setdefault((repr(entry["settings"]), entry["controller"]), entry)
    return [
        entry | {"difference": first.get((repr(entry["settings"]), entry["controller"]))} for entry in summary["means"]
    ]


def varied(summary: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The settings that have more than one value."""
    return {key: values for key, values in summary["settings"].items() if len(values) > 1}


def _known(outcomes: Mapping[int, Outcome], key: str) -> list[float]:
    return [outcome[key] for outcome in outcomes.values() if outcome[key] is not None]
