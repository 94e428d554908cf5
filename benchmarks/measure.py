"""What the benchmarks share: clocks, and one line for each figure beside its target."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).parent.parent
Row = tuple[str, float] | tuple[str, float, str, float]
"""What was measured and its value; and, if it has one, the relation to a target that it must meet."""
T = TypeVar("T")


def report(*measures: Callable[[], Iterable[Row]]) -> int:
    """Print each row as it is measured. The exit status is 1 if any misses its target."""
    missed = False
    for measure in measures:
        for what, value, *goal in measure():
            verdict = ""
            if goal:
                relation, target = goal
                met = {"<=": value <= target, ">=": value >= target, "==": value == target}[relation]
                missed |= not met
                verdict = f"   target {relation} {target:,g}{'' if met else '   MISSED'}"
            shown = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
            print(f"{what:<76}{shown:>10}{verdict}", flush=True)
    return int(missed)


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The result, and the median of the wall seconds."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return result, sorted(seconds)[repeats // 2]


_WATCHER = """
import os, subprocess, sys
process = subprocess.Popen(sys.argv[1:], stderr=subprocess.DEVNULL)
if hasattr(os, "wait4"):
    _, status, usage = os.wait4(process.pid, 0)
    print(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), file=sys.stderr)
    sys.exit(os.waitstatus_to_exitcode(status))
sys.exit(process.wait())
"""
"""A child's peak memory counts its parent's size, so a small process of its own starts and watches it."""


def command(*arguments: str) -> tuple[str, float]:
    """Run the command line as a process of its own. Gives its output, and its peak memory in MB where that is known."""
    line = [sys.executable, "-c", _WATCHER, sys.executable, str(ROOT / "main.py"), *arguments]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    return done.stdout, float(done.stderr or "nan")
