"""The results as rows of text, for the terminal, the window and the report alike."""

from collections.abc import Callable

from missions.errors import counted, printable
from missions.results.display import Table
from missions.results.records import Results, Run


def figure(value: float) -> str:
    """A cost, to two decimals where that suits its size."""
    return f"{value:,.2f}" if 1 <= abs(value) < 1e7 or value == 0 else f"{value:.4g}"


def distance(metres: float) -> str:
    """In the unit that suits its size."""
    if metres >= 0.9995:
        return f"{metres:.3g} m" if metres < 999.5 or metres >= 1e6 else f"{metres:,.0f} m"
    return f"{1000 * metres:.0f} mm" if metres >= 0.00995 else f"{1000 * metres:.1f} mm"


def _name(run: Run) -> str:
    return printable(" → ".join([run.controller, *(switch["to"] for switch in run.switches)]))


def _status(run: Run) -> str:
    if run.status != "ok":
        return run.status
    if run.partial:
        return "not flown" if run.duration is None else "partial"
    return "missed" if run.missed else "ok"


def _share(part: int, whole: int) -> str:
    return f"{part / max(whole, 1):.1%}"


def table(results: Results) -> tuple[list[str], list[list[str]]]:
    """Headings and rows. A column that applies to no run is left out."""
    columns: dict[str, Callable[[Run], str | None]] = {
        "controller": _name,
        "status": _status,
        "J": lambda run: None if run.J is None else figure(run.J),
        "J_u": lambda run: None if run.J_u is None else figure(run.J_u),
        "gap to LQR": lambda run: None if (gap := results.gap(run)) is None else f"{gap:+z.2%}" if gap else "0",
        "tracking": lambda run: None if run.tracking_error is None else distance(run.tracking_error),
        "shape": lambda run: None if run.shape_error is None else distance(run.shape_error),
        "links": lambda run: None if run.links is None else f"{run.links:,}",
        "contacts": lambda run: None if run.collisions is None else f"{run.collisions:,}",
        "filter acted": lambda run: _share(run.safety["acted"], run.safety["samples"]) if run.safety else None,
        "messages": lambda run: f"{run.network['messages']:,}" if run.network else None,
        "learning": lambda run: run.learner and f"{run.explore_time:.1f} s + {run.solve_time:.2f} s",
    }
    cells = {heading: [cell(run) for run in results.runs] for heading, cell in columns.items()}
    kept = {heading: [text or "-" for text in texts] for heading, texts in cells.items() if any(texts)}
    return list(kept), [list(row) for row in zip(*kept.values(), strict=True)]


def _probing(run: Run) -> str:
    rehearsed = run.rehearsal["duration"] if run.rehearsal else 0.0
    in_flight = (run.explore_time or 0.0) - rehearsed
    parts = [f"{rehearsed:.1f} s in a rehearsal, which J leaves out"] * bool(run.rehearsal)
    parts += [f"{in_flight:.1f} s in flight, which J includes"] * (in_flight > 0.05)
    return f"probed for {', and '.join(parts)}" if parts else "learned from the flight itself, without probing"


def remarks(results: Results) -> list[str]:
    """What the table cannot say: how each learner learned, and all that went wrong."""
    lines = []
    for run in results.runs:
        said = [run.message, *run.missed, *run.notes]
        if run.learner:
            said.insert(0, f"{_probing(run)}; {run.learner} solved in {run.solve_time:.2f} s")
        if run.rehearsal and run.rehearsal.get("collisions"):
            fix = "; consider `safety`" * (run.safety is None and run.duration is not None)
            said.append(f"probing made {counted(int(run.rehearsal['collisions']), 'contact')} in the rehearsal{fix}")
        if run.safety and run.safety["infeasible"]:
            said.append(f"the safety filter found no safe force {counted(run.safety['infeasible'], 'time')}")
        if run.partial and run.duration is not None:
            said.append(f"stopped at {run.duration:g} s")
        elif run.partial:
            said.append("stopped in the rehearsal" if run.rehearsal else "stopped before its turn came")
        lines += [printable(f"{run.controller}: {text}") for text in said if text]
    return lines


def whole_table(results: Results) -> Table:
    """With its title and its remarks."""
    title = f"{printable(results.mission)}, seed {results.seed}" + ": partial" * results.partial
    return Table(title, *table(results), text=2, remarks=remarks(results))
