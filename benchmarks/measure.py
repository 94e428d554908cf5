"""What the benchmarks share: clocks, and one line for each figure beside its target."""

import os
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


def command(*arguments: str) -> tuple[str, float]:
    """Run the command line as a process of its own. Gives its output, and its peak memory in MB where that is known."""
    line = [sys.executable, str(ROOT / "main.py"), *arguments]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output, peak = process.stdout.read(), float("nan")
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return output, peak
