"""`reproduce`: the paper's tables beside ours."""

from pathlib import Path
from typing import Annotated

import typer

from missions.cli import options
from missions.cli.terminal import activity, complain, print_table


def reproduce(
    as_json: options.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Redraw the paper's figures here.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Print the paper's tables beside ours. Every example is really learned, flown and timed."""
    from missions.paper import cliques, formation, tables
    from missions.results.kinds import FIGURE, MARK
    from missions.results.storage import to_json
    from missions.results.writing import atomically, claim

    if out is not None:
        for name in formation.FIGURES:
            claim(out / name, overwrite, FIGURE)
    with activity(lambda: "learning Table I"):
        document = {"version": 1, "table_1": cliques.table_1()}
    with activity(lambda: "learning Table II"):
        document |= cliques.table_2()
    with activity(lambda: "learning and flying the formation"):
        plan, results = formation.fly()
        document |= formation.compare(plan, results) | {"differences": list(tables.DIFFERENCES)}

    if as_json:
        print(to_json(document))
    else:
        print("Jing, Bai, George and Chakrabortty, arXiv 2008.06604, worked again.\n")
        for title, headings, rows in tables.side_by_side(document):
            print_table(headings, rows, title, text=2)
            print()
        print("Known causes of difference:", *(f"- {line}" for line in tables.DIFFERENCES), sep="\n")
    if out is None:
        complain("\nAdd --out DIR to redraw the paper's figures too.")
    else:
        for name, draw in formation.FIGURES.items():
            with atomically(out / name) as draft:
                draw(plan, results).savefig(draft, dpi=200, metadata={"Description": MARK})
        complain(f"\nThe figures are in {out}")
    raise typer.Exit(0 if results.ok else 1)
