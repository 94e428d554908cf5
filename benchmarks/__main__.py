"""Run the named benchmarks, or all. Exits 1 if a target is missed."""

import gc
import sys
from importlib import import_module

from threadpoolctl import threadpool_limits

NAMES = (
    "commands",
    "scaling",
    "compiled",
    "worlds",
    "design",
    "local_gains",
    "large_fleets",
    "learning",
    "in_flight",
    "rehearsals",
    "logs",
    "mixed",
    "decomposition",
    "crowd",
    "safety",
    "maneuvers",
    "courses",
    "window",
    "sweep",
    "shows",
    "hardware",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"there is no benchmark {', '.join(unknown)}. Use any of: {', '.join(NAMES)}")
    missed = 0
    for name in names or NAMES:
        print(f"\n{name}", flush=True)
        module = import_module(f"benchmarks.{name}")
        gc.collect()
        gc.freeze()  # so that no benchmark pays for searching the libraries that earlier ones loaded
        with threadpool_limits(1):  # ours and the peers' alike
            missed |= module.main()
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
