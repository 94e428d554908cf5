"""A sweep with two jobs against one, as whole processes. It needs two idle cores."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, command, report, timed

SWEEP = ["sweep", "paper", "--seeds", "12", "--set", "agents.mass={uniform: [1, 3]},{uniform: [3, 6]}"]


def sweep(jobs: int) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        command(*SWEEP, "--jobs", str(jobs), "--out", folder)
        return (Path(folder) / "sweep.csv").read_bytes()


def jobs() -> Iterator[Row]:
    (first, one), (second, two) = timed(lambda: sweep(1)), timed(lambda: sweep(2))
    yield f"{len(first.splitlines()) - 1} cases: one job ({one:.1f} s) over two ({two:.1f} s)", one / two, ">=", 1.6
    yield "  CSV files that differ", first != second, "==", 0


def main() -> int:
    return report(jobs)
