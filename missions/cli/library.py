"""`list`, `new` and `check`: finding, starting and validating missions."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from missions.cli import options
from missions.cli.terminal import activity, print_table
from missions.errors import InputError, counted, printable

SCHEMA_FILE = "formation-sim.schema.json"


def list_missions() -> None:
    """List the bundled missions."""
    from missions.spec import bundled_missions

    print_table(["mission", "what it shows"], list(bundled_missions().items()), text=2)


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file to write; .yaml is added if it is missing.")],
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented starter mission. A schema beside it gives editors completion."""
    from missions.results.kinds import SCHEMA, STARTER
    from missions.results.storage import to_json
    from missions.results.writing import atomically, claim
    from missions.spec import mission_schema, starter_mission

    path = Path(name if name.lower().endswith((".yaml", ".yml")) else f"{name}.yaml")
    if path.name.startswith("."):
        raise InputError(f"{name!r} names no file. Try: formation-sim new survey")
    claim(path, overwrite, STARTER)
    claim(path.with_name(SCHEMA_FILE), True, SCHEMA)
    with atomically(path.with_name(SCHEMA_FILE)) as draft:
        draft.write_text(to_json(mission_schema()) + "\n", encoding="utf-8")
    with atomically(path) as draft:
        draft.write_text(starter_mission(path.stem, SCHEMA_FILE), encoding="utf-8")
    print(f"Wrote {path} and {SCHEMA_FILE}. Fly it with: formation-sim run {path}")


def check(mission: options.Mission, controllers: options.Controllers = None, plugin: options.Plugins = None) -> None:
    """Validate a mission without flying it. Warn of what is likely to go wrong."""
    from missions.runner import prepare
    from missions.runner.plugins import read_plugins
    from missions.runner.preflight import stability_warnings

    with redirect_stdout(sys.stderr), activity(lambda: "checking"):
        plan = prepare(mission, options.names(controllers), plugins=read_plugins(plugin or ()))
        warnings = [*plan.warnings, *stability_warnings(plan)]
    world, period = plan.world, plan.world.control_period
    counts = {"agent": len(world.fleet), "leader": int(world.legs[0].cost.leaders.sum()), "waypoint": len(world.legs)}
    facts = [counted(count, word) for word, count in counts.items()]
    feedback = "continuous feedback" if period is None else f"feedback every {period:g} s"
    print(printable(f"{plan.name} is valid: {', '.join(facts)}, {feedback}; it flies {', '.join(plan.runs)}."))
    for line in (line for review in plan.reviews for line in review):
        print(printable(line))
    for warning in warnings:
        print(f"warning: {warning}")
