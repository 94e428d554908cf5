"""A sweep with two jobs against one, as whole processes. It needs two idle cores. Exits 1 on a miss."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

MAIN = Path(__file__).parent.parent / "main.py"
SWEEP = ["sweep", "paper", "--seeds", "12", "--set", "agents.mass={uniform: [1, 3]},{uniform: [3, 6]}"]
TARGET = 1.6


def timed(jobs: int) -> tuple[float, bytes]:
    """Wall seconds, and the CSV."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        command = [sys.executable, str(MAIN), *SWEEP, "--jobs", str(jobs), "--out", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began, (Path(folder) / "sweep.csv").read_bytes()


def main() -> int:
    (one, first), (two, second) = timed(1), timed(2)
    quick, same = one / two >= TARGET, first == second
    what = f"{len(first.splitlines()) - 1} cases: one job ({one:.1f} s) over two ({two:.1f} s)"
    print(f"{what:<62}{one / two:>10.2f}   target >= {TARGET}{'' if quick else ' MISSED'}")
    print(f"{'the two CSV files are identical':<62}{same!s:>10}   target == True{'' if same else ' MISSED'}")
    return 0 if quick and same else 1


if __name__ == "__main__":
    sys.exit(main())
