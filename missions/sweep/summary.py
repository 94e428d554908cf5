"""Means over the seeds and paired differences, each with its confidence interval."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import stdtrit

from missions.errors import InputError, Problem, suggest
from missions.release import RELEASE
from missions.spec.keys.fields import match
from missions.sweep.case import COLUMNS, MEASURES, Outcome
from missions.sweep.grid import Case, Sweep

VERSION, CONFIDENCE = 1, 0.95

Estimate = dict[str, Any]
Summary = Mapping[str, Any]


def estimate(values: Sequence[float]) -> Estimate | None:
    """The mean, and the margin t s / √n of Student's interval about it. One value has no margin."""
    if not values:
        return None
    count, margin = len(values), None
    offsets = np.subtract(values, values[0])  # so that equal values have exactly their mean, and no margin
    if count > 1:
        margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * offsets.std(ddof=1) / math.sqrt(count))
    return {"mean": float(values[0] + offsets.mean()), "margin": margin}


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
            differences.append(head | {key: estimate(_paired(pairs, key)) for key in MEASURES})

    cases = list(sweep.cases())
    return {
        "version": VERSION,
        "release": RELEASE,
        "fingerprint": sweep.fingerprint,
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


def outcomes_of(summary: Summary) -> dict[Case, Outcome]:
    """What `summarize` was given."""
    places = {
        settings: index for index, settings in enumerate(dict.fromkeys(repr(m["settings"]) for m in summary["means"]))
    }
    return {
        Case(places[repr(case["settings"])], case["seed"], case["controller"]): {key: case.get(key) for key in COLUMNS}
        for case in summary["cases"]
    }


def read_measures(asked: str | Sequence[str], summary: Summary | None = None) -> list[str]:
    """The measures by their exact names. A `summary` from an earlier release may lack some."""
    known = [key for key in MEASURES if summary is None or key in summary["means"][0]]
    found = {name: match(name, known) for name in ([asked] if isinstance(asked, str) else asked)}
    if unknown := [name for name, key in found.items() if key is None]:
        raise InputError(Problem(f"this sweep has no measure {unknown[0]!r}", suggest(unknown[0], known)))
    return list(dict.fromkeys(filter(None, found.values())))


def against_first(summary: Summary) -> list[dict[str, Any]]:
    """The means, each with `difference`: that from the first controller of its combination, if it is not the first."""
    first: dict[tuple[str, str], dict[str, Any]] = {}
    for entry in summary["differences"]:
        first.setdefault((repr(entry["settings"]), entry["controller"]), entry)
    return [
        entry | {"difference": first.get((repr(entry["settings"]), entry["controller"]))} for entry in summary["means"]
    ]


def varied(summary: Summary) -> dict[str, list[Any]]:
    """The settings that have more than one value."""
    return {key: values for key, values in summary["settings"].items() if len(values) > 1}


def _known(outcomes: Mapping[int, Outcome], key: str) -> list[float]:
    return [outcome[key] for outcome in outcomes.values() if outcome[key] is not None]


def _paired(pairs: Sequence[tuple[Outcome, Outcome]], key: str) -> list[float]:
    return [a[key] - b[key] for a, b in pairs if a[key] is not None and b[key] is not None]
