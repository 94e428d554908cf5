"""The report: every plot that has something to show, as files and in one self-contained page."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template

from matplotlib.figure import Figure

from missions.errors import printable
from missions.reports.clusters import clusters, groupings
from missions.reports.convergence import convergence, prices_of
from missions.reports.curves import costs, errors, forces
from missions.reports.formations import adds_to_paths, formations
from missions.reports.heights import heights
from missions.reports.links import linked_runs, links
from missions.reports.masses import estimating, masses
from missions.reports.paths import paths
from missions.reports.style import flown, run_names, save
from missions.results import Results
from missions.results.palette import controller_colours
from missions.results.table import remarks, table
from missions.spec import Plan


@dataclass(frozen=True)
class Plot:
    stem: str
    heading: str
    caption: str
    draw: Callable[[Results, Plan], Figure]
    shows: Callable[[Results, Plan], object] = lambda results, plan: flown(results)
    """False or empty where there is nothing to draw."""


_PLOTS = (
    Plot("paths", "Paths", "Where the agents flew, and where they stood as each waypoint ended.", paths),
    Plot(
        "formations",
        "Formations",
        "The shapes that the fleets made, all to one scale. Each fleet is moved onto the middle of its targets.",
        formations,
        adds_to_paths,
    ),
    Plot(
        "heights",
        "Heights",
        "How high each agent flew. The grey band reaches from the lowest target to the highest.",
        heights,
        lambda results, plan: plan.world.dimensions == 3 and flown(results),
    ),
    Plot(
        "errors",
        "Errors",
        "A fleet that lags as one body is off target, but in shape. It is out of shape by what remains once the "
        "fleet's mean offset is taken away.",
        errors,
    ),
    Plot("forces", "Forces", "The forces that were really applied, without the disturbances.", forces),
    Plot("costs", "Running costs", "Each curve ends at the table's value. Lower is better.", costs),
    Plot(
        "clusters",
        "Clusters",
        "The formation graph, with agents coloured by cluster. κ counts the pairs of agents that need no link.",
        clusters,
        groupings,
    ),
    Plot("links", "Links", "The pairs of agents that each run's last gain couples.", links, linked_runs),
    Plot(
        "masses",
        "Mass estimates",
        "Each learner's estimate of each agent's mass, with a band of two standard deviations. An agent shows its "
        "mass only along the axes on which it is pushed, so a straight flight leaves the other axes uncertain.",
        masses,
        estimating,
    ),
    Plot(
        "learning",
        "Learning",
        "What each cluster was doing, and how accurate it was whenever a gain was designed. Where the same design "
        "also flew on the true model, the last panel shows what learning added to its cost.",
        convergence,
        lambda results, plan: any(run.learning for run in results.runs),
    ),
)
PLOTS = {plot.stem: plot.draw for plot in _PLOTS}
"""Each plot by its file's stem."""

_SIDE_BY_SIDE = 5
"""The most runs in one table."""
_TERMS = {
    "J": "The whole cost of errors and force, ∫ xᵀQx + uᵀRu dt. Lower is better.",
    "J_u": "The effort alone, ∫ uᵀu dt, in N² s.",
    "gap to LQR": "How much more J is than under the LQR, which knows the model and links every pair.",
    "tracking": "The farthest that any agent was from its target.",
    "shape": "The same, once the fleet's mean offset is taken away.",
    "links": "The pairs of agents that must communicate. Fewer is cheaper.",
    "contacts": "How often an agent touched another, or an obstacle.",
    "filter acted": "The share of samples at which the safety filter changed a force.",
    "messages": "States sent over the network.",
    "learning": "Simulated seconds of probing + seconds of computing.",
}


def possible_plots(results: Results, plan: Plan) -> list[str]:
    """Those of `PLOTS` that have something to show."""
    return [plot.stem for plot in _PLOTS if plot.shows(results, plan)]


def write_report(results: Results, plan: Plan, folder: Path, formats: Sequence[str] = ("png",)) -> None:
    """Write report.html and the plots into `folder`: always as PNG, and also in `formats` (pdf, svg)."""
    folder.mkdir(parents=True, exist_ok=True)
    sections = []
    for plot in _PLOTS:
        if plot.shows(results, plan):
            figure = plot.draw(results, plan)
            for kind in dict.fromkeys(["png", *formats]):
                save(figure, folder / f"{plot.stem}.{kind}")
            sections.append(_section(plot, (folder / f"{plot.stem}.png").read_bytes(), figure.get_figwidth()))

    headings, rows = table(results)
    said = [*map(str, prices_of(results, plan)), *remarks(results), *results.warnings]
    page = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).substitute(
        name=_text(results.mission),
        description=_text(" ".join((plan.mission.description or "").split())),
        facts=_facts(results, plan),
        table=_table(headings, rows, results, plan) if rows else "<p>Nothing was flown.</p>",
        remarks="".join(f"<li>{_text(line)}</li>" for line in said),
        plots="\n".join(sections),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _text(text: str) -> str:
    return escape(printable(text))


def _facts(results: Results, plan: Plan) -> str:
    world, period = plan.world, plan.world.control_period
    counts = {"agent": len(world.fleet), "waypoint": len(world.legs), "obstacle": len(world.obstacles)}
    facts = [f"{count:,} {word}{'s' * (count > 1)}" for word, count in counts.items() if count]
    facts += ["continuous feedback" if period is None else f"feedback every {period:g} s", f"seed {results.seed}"]
    return " · ".join(facts + ["<strong>partial: stopped before its end</strong>"] * results.partial)


def _table(headings: list[str], rows: list[list[str]], results: Results, plan: Plan) -> str:
    """A column for each run and a row for each measure, so that the page is never too narrow for the measures."""
    colours, tables = controller_colours(run_names(results, plan)), []
    for first in range(0, len(rows), _SIDE_BY_SIDE):
        runs, part = results.runs[first:][:_SIDE_BY_SIDE], rows[first:][:_SIDE_BY_SIDE]
        names, *measures = zip(*part, strict=True)
        heads = [
            f'<th scope="col"><i style="background: rgb{colours[run.controller]}"></i>{_text(name)}</th>'
            for run, name in zip(runs, names, strict=True)
        ]
        lines = [f"<tr><td></td>{''.join(heads)}</tr>"]
        for heading, cells in zip(headings[1:], measures, strict=True):
            meaning = f"<small>{_TERMS[heading]}</small>" if heading in _TERMS and not first else ""
            opening = ['<td class="amiss">' if heading == "status" and cell != "ok" else "<td>" for cell in cells]
            values = "".join(f"{tag}{_text(cell)}</td>" for tag, cell in zip(opening, cells, strict=True))
            lines.append(f'<tr><th scope="row">{_text(heading)}{meaning}</th>{values}</tr>')
        tables.append("<table>\n" + "\n".join(lines) + "\n</table>")
    return "\n".join(tables)


def _section(plot: Plot, png: bytes, inches: float) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode('ascii')}"
    image = f'<img alt="{plot.heading}" width="{round(120 * inches)}" src="{source}">'
    return f"<section><h2>{plot.heading}</h2><p>{escape(plot.caption)}</p>{image}</section>"
