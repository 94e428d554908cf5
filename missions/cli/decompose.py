"""`decompose`: a mission's clusters and their scores."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from missions.cli import options
from missions.cli.terminal import activity, complain, print_table


class Objective(StrEnum):
    links = "links"
    cut = "cut"


class Method(StrEnum):
    auto = "auto"
    exact = "exact"
    heuristic = "heuristic"


_SCORES = {
    "kappa": ("κ", "pairs of agents that need not communicate"),
    "links": ("links", "pairs that the gain couples"),
    "tr_G2": ("tr(G₂)", "twice the weight of the edges between clusters"),
    "cond_P": ("cond(P)", "of the clusters' Riccati solutions"),
    "cond_Q": ("cond(Q)", "of the clusters' weights"),
    "J_approximate": ("J approximate", "Theorem 3, to the first waypoint with no disturbance: a lower bound,"),
    "J_optimal": ("J optimal", "the LQR's cost,"),
    "J_hierarchical": ("J hierarchical", "and this hierarchy's"),
    "expected_gap": ("expected gap", "Theorem 4: tr V / tr P, the mean excess cost from a random start"),
    "tr_V": ("tr V", "that excess, for a start of unit variance"),
    "tr_V_bound": ("bound on tr V", "Lemma 1 (i); it holds only if every agent is a leader"),
    "tr_W": ("tr W", "the squared distance from the optimal gain"),
    "tr_W_bound": ("bound on tr W", "Lemma 1 (ii)"),
}
_MOST_SHOWN = 30


def decompose(
    mission: options.Mission,
    objective: Annotated[
        Objective | None, typer.Option(case_sensitive=False, help="Seek the fewest links, or the least cut.")
    ] = None,
    method: Annotated[
        Method | None, typer.Option(case_sensitive=False, help="auto is exact where that is quick.")
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, metavar="N", help="Clusters. Default: one per leader.")] = None,
    max_size: Annotated[int | None, typer.Option(min=1, metavar="N", help="The most agents in one cluster.")] = None,
    trade_off: Annotated[
        bool,
        typer.Option("--trade-off", help="List links and gap over counts and objectives, and for refine and hops."),
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the trade-off, as a .png, .pdf or .svg file.")
    ] = None,
    overwrite: options.Overwrite = False,
    analysis: Annotated[bool, typer.Option(help="Costs and bounds too, for fleets that the LQR can serve.")] = True,
    as_json: options.Json = False,
) -> None:
    """Split a mission's agents into clusters, and score them. Defaults are its first hierarchical controller's."""
    from missions.hierarchy.scores import Scorer
    from missions.results.storage import to_json

    given = {"objective": objective and objective.value, "method": method and method.value}
    changes = {key: value for key, value in (given | {"count": count, "max_size": max_size}).items() if value}
    with activity(lambda: "decomposing and scoring"):
        scorer = Scorer(mission, changes, analysis)
        if plot is not None:
            _claim_plot(plot, overwrite, scorer.analysis)
        result = scorer.chosen()
        if trade_off or plot is not None:
            result |= {"trade_off": list(scorer.trade_off()), "gains": list(scorer.gains(result))}
    if plot is not None:
        _save_plot(plot, result)
    if as_json:
        print(to_json(result))
        return
    _print_clusters(result)
    rows = [[name, _cell(key, result), meaning] for key, (name, meaning) in _SCORES.items() if key in result]
    print_table(["score", "value", "meaning"], rows, text=3)
    if analysis and not scorer.analysis:
        print("Costs and bounds are left out: they need the dense LQR, and this fleet is too large for it.")
    if "trade_off" in result:
        print("\nThe paper's gain on other clusters:")
        _print_trade_off(result["trade_off"])
        print("\nOther gains on the clusters at the top:")
        _print_gains(result["gains"])


def _claim_plot(path: Path, overwrite: bool, analysed: bool) -> None:
    from controllers.limits import DENSE_AGENTS
    from missions.errors import InputError, Problem
    from missions.results.drawing import FORMATS
    from missions.results.kinds import FIGURE
    from missions.results.writing import claim

    if path.suffix.lower()[1:] not in FORMATS:
        raise InputError(Problem("a plot's name ends in .png, .pdf or .svg", "Rename it", str(path)))
    if not analysed:
        what = f"the plot shows gaps, which need the analysis, and that serves at most {DENSE_AGENTS} agents"
        raise InputError(Problem(what, "Leave out --no-analysis, or use --trade-off without --plot", str(path)))
    claim(path, overwrite, FIGURE)


def _save_plot(path: Path, result: dict[str, Any]) -> None:
    from missions.reports.style import save
    from missions.reports.trade_off import trade_off
    from missions.results.kinds import MARK
    from missions.results.writing import atomically

    with atomically(path) as draft:
        save(trade_off(result), draft, MARK)
    complain(f"Saved the plot as {path}")


def _print_clusters(result: dict[str, Any]) -> None:
    how = "given by hand"
    if result["objective"]:
        aim = "fewest links" if result["objective"] == "links" else "least cut"
        how = f"for {aim} ({result['method']}, {'proved optimal' if result['optimal'] else 'not proved optimal'})"
    print(f"{result['count']:,} cluster{'s' * (result['count'] > 1)} {how}; * marks a leader")
    leaders = set(result["leaders"])
    for number, cluster in enumerate(result["clusters"][:_MOST_SHOWN], start=1):
        print(f"{number:>4}: " + " ".join(f"{agent}{'*' * (agent in leaders)}" for agent in cluster))
    hidden = result["count"] - _MOST_SHOWN
    print(f"      ... and {hidden:,} more, which --json lists\n" if hidden > 0 else "")


def _print_trade_off(entries: list[dict[str, Any]]) -> None:
    keys = [key for key in ("links", "tr_G2", "expected_gap") if any(key in entry for entry in entries)]
    met = [entry for entry in entries if "refused" not in entry]
    rows = [
        [e["objective"], str(e["count"]), str(max(map(len, e["clusters"]))), *(_cell(k, e) for k in [*keys, "optimal"])]
        for e in met
    ]
    print_table(["objective", "clusters", "largest", *(_SCORES[key][0] for key in keys), "proved"], rows)
    for entry in entries:
        if "refused" in entry:
            print(f"{entry['objective']}, {entry['count']} clusters: {entry['refused']}")


def _print_gains(entries: list[dict[str, Any]]) -> None:
    headings = {"links": "links", "expected_gap": "expected gap", "translation_gap": "gap on a move"}
    keys = [key for key in headings if any(key in entry for entry in entries)]
    names = [f"hops: {e['hops']}" if e["hops"] else "refine: true" if e["refine"] else "the paper's" for e in entries]
    named = list(zip(names, entries, strict=True))
    rows = [[name, *(_cell(key, entry) for key in keys)] for name, entry in named if "refused" not in entry]
    print_table(["gain", *(headings[key] for key in keys)], rows)
    for name, entry in named:
        if "refused" in entry:
            print(f"{name}: {entry['refused']}")


def _cell(key: str, scores: dict[str, Any]) -> str:
    value = scores[key]
    if value is None or isinstance(value, bool):
        return {None: "-", True: "yes", False: "no"}[value]
    return f"{value:z.3%}" if key.endswith("_gap") else f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"
