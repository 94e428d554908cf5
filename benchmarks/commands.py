"""Whole processes, as a user waits for them."""

import json
import tempfile
from collections.abc import Iterator

from benchmarks.measure import Row, command, report, timed


def paper() -> Iterator[Row]:
    yield "--help: seconds", timed(lambda: command("--help"), 5)[1], "<=", 0.4
    (output, _), seconds = timed(lambda: command("run", "paper", "--headless", "--json"), 3)
    yield "run paper --headless: seconds", seconds, "<=", 3
    yield "  of which hrl's solve", json.loads(output)["runs"][-1]["solve_time"], "<=", 0.5


def reproduce() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        (output, _), seconds = timed(lambda: command("reproduce", "--json", "--out", folder))
    yield "reproduce, with its figures: seconds", seconds, "<=", 180
    rl = next(row for row in json.loads(output)["formation"] if row["controller"] == "rl")
    yield "  of which rl's solve, by adp on all 12 agents", rl["ours"]["seconds"], "<=", 15


def large_fleets() -> Iterator[Row]:
    (_, peak), seconds = timed(lambda: command("run", "ten-thousand", "--headless"))
    yield "run ten-thousand --headless: seconds", seconds, "<=", 90
    yield "  peak memory, MB", peak, "<=", 2000


def main() -> int:
    return report(paper, reproduce, large_fleets)
