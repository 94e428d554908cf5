"""`decompose`: a mission's clusters and their scores."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from missions.cli import options
from missions.cli.terminal import activity, print_table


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
        Objective | None, typer.Option(case_sensitive=False, help="Fewest links, or least cut.")
    ] = None,
    method: Annotated[
        Method | None, typer.Option(case_sensitive=False, help="auto is exact where that is quick.")
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, metavar="N", help="Clusters. Default: one per leader.")] = None,
    max_size: Annotated[int | None, typer.Option(min=1, metavar="N", help="The most agents in one cluster.")] = None,
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="List links and gap over counts and objectives.")
    ] = False,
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
        result = scorer.chosen() | ({"trade_off": list(scorer.trade_off())} if trade_off else {})
    if as_json:
        print(to_json(result))
        return
    _print_clusters(result)
    rows = [[name, _cell(key, result), meaning] for key, (name, meaning) in _SCORES.items() if key in result]
    print_table(["score", "value", "meaning"], rows, text=3)
    if analysis and not scorer.analysis:
        print("Costs and bounds are left out: they need the dense LQR, and this fleet is too large for it.")
    if trade_off:
        print()
        _print_trade_off(result["trade_off"])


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


def _cell(key: str, scores: dict[str, Any]) -> str:
    value = scores[key]
    if value is None or isinstance(value, bool):
        return {None: "-", True: "yes", False: "no"}[value]
    return f"{value:.3%}" if key == "expected_gap" else f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"
