"""Our figures and the paper's as rows of text, and why they differ."""

from collections.abc import Iterator
from typing import Any

DIFFERENCES = (
    "Table I: the paper's costs come from one random start that it does not give; ours are expected values.",
    "Table I: centralized adp on 128 states is past our limit, as it was past the paper's.",
    "Table II: the paper's J fits a standard deviation of 0.5, where its text says variance; we use the former. "
    "It averages 1,000 starts, and we take the exact expectation.",
    "Table II: the greatest κ is a tie between a decomposition and its mirror image.",
    "Formation and Table III: the paper shows its start and target only in a figure. Ours are fitted to its ten "
    "printed costs, so agreement in J and J_u is no independent check. κ, tr(G₂), cond(Q) and links are.",
    "Table III: the paper's cond(P) is up to 2.2% off the exact value, which is the one that we print.",
    "Table III: its first gap is printed as 0.82%, but its own J's give 0.97%.",
    "Seconds: ours are the solve alone, on this machine; the paper used other hardware and other code.",
)

_COLUMNS = {
    "rl_seconds": ("RL seconds", ".2f"),
    "hrl_seconds": ("HRL seconds", ".2f"),
    "optimal": ("optimal J", ".2f"),
    "hrl": ("HRL J", ".2f"),
    "kappa": ("κ", "g"),
    "tr_G2": ("tr(G₂)", "g"),
    "cond_P": ("cond(P)", ".1f"),
    "cond_Q": ("cond(Q)", ".2f"),
    "J": ("J", ".2f"),
    "J_u": ("J_u", ".2f"),
    "links": ("links", "g"),
    "seconds": ("seconds", ".2f"),
    "gap": ("gap", "z.2%"),
}


def side_by_side(document: dict[str, Any]) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """Title, headings and rows of each table."""

    def sizes(row: dict[str, Any]) -> str:
        return "+".join(map(str, row["sizes"]))

    yield _table(
        "Table I: s cliques of c agents with n states", "s, c, n", document["table_1"], "{s}, {c}, {n}".format_map
    )
    yield _table("Table II: decompositions of three cliques of three", "cluster sizes", document["table_2"], sizes)
    yield _table("Its greatest κ, solved exactly", "clusters", [document["greatest_kappa"]], lambda row: "3")
    yield _table("The formation, undecomposed", "controller", document["formation"], "{controller}".format_map)
    yield _table("Table III: the formation under hierarchical RL", "cluster sizes", document["table_3"], sizes)


def _table(title: str, heading: str, rows: list[dict[str, Any]], label: Any) -> tuple[str, list[str], list[list[str]]]:
    keys = [key for key in _COLUMNS if any(key in row["printed"] for row in rows)]
    lines = []
    for row in rows:
        for source, name in (("ours", label(row)), ("printed", "")):
            values = ((row[source].get(key), _COLUMNS[key][1]) for key in keys)
            cells = ["-" if value is None else format(value, style) for value, style in values]
            lines.append([name, "ours" if name else "paper", *cells])
    return title, [heading, "", *(_COLUMNS[key][0] for key in keys)], lines
