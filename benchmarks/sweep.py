"""A sweep's time for each case; and two jobs against one, which needs two idle cores. All as whole processes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, command, report, timed

DRAWN = ["--seeds", "12", "--set", "agents.mass={uniform: [1, 3]},{uniform: [3, 6]}"]
FIRST_RELEASE = 0.56
"""Seconds for a case of `paper` in release 0.1.0, on the machine of docs/performance.md."""


def sweep(jobs: int, *options: str) -> list[bytes]:
    """The CSV's rows."""
    with tempfile.TemporaryDirectory() as folder:
        command("sweep", "paper", *options, "--jobs", str(jobs), "--out", folder)
        return (Path(folder) / "sweep.csv").read_bytes().splitlines()[1:]


def seeds() -> Iterator[Row]:
    rows, seconds = timed(lambda: sweep(1, "--seeds", "30"))
    yield (
        f"paper over 30 seeds, one job: seconds for each of {len(rows)} cases",
        seconds / len(rows),
        "<=",
        round(FIRST_RELEASE / 3, 3),
    )


def jobs() -> Iterator[Row]:
    (first, one), (second, two) = timed(lambda: sweep(1, *DRAWN)), timed(lambda: sweep(2, *DRAWN))
    yield f"with drawn masses, one job: seconds for each of {len(first)} cases", one / len(first)
    yield f"  one job ({one:.1f} s) over two ({two:.1f} s)", one / two, ">=", 1.6
    yield "  CSV files that differ", first != second, "==", 0


def main() -> int:
    return report(seeds, jobs)
