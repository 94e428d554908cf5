"""One case: a controller, a seed and a combination of settings, with all that a worker needs to fly it."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from missions.errors import InputError
from missions.release import RELEASE
from missions.results import Run
from missions.results.setup import MISSION, gain_arrays
from missions.runner import Comparison, prepare
from missions.runner.plugins import Plugin
from missions.spec import Plan

Outcome = dict[str, Any]
"""A value, or None, for each of `COLUMNS`. Nothing in it depends on the clock or on where the case flew."""

_OF_RUN = ("status", "J", "J_u", "links", "duration", "final_error", "min_separation", "collisions", "kappa", "tr_G2")
_OF_LEARNER = ("learner", "explore_time")
_NESTED = {
    "messages": ("network", "messages"),
    "messages_lost": ("network", "lost"),
    "filter_samples": ("safety", "samples"),
    "filter_acted": ("safety", "acted"),
    "filter_infeasible": ("safety", "infeasible"),
}
COLUMNS = (*_OF_RUN, *_OF_LEARNER, *_NESTED, "message", "notes")


@dataclass(frozen=True, eq=False)
class Parcel:
    """A mission with its settings applied, which refers to no file."""

    mission: str
    gains: dict[str, sparse.csr_array]
    shows: dict[str, bytes]
    plugins: tuple[Plugin, ...]
    release: str

    def contents(self) -> list[bytes]:
        """All that decides the results."""
        arrays = [array for gain in self.gains.values() for array in (gain.data, gain.indices, gain.indptr)]
        texts = [self.release.encode(), self.mission.encode(), *(plugin.source for plugin in self.plugins)]
        return texts + [array.tobytes() for array in arrays] + list(self.shows.values())


def fly_case(parcel: Parcel, seed: int, controller: str) -> Outcome:
    """Runs on a worker. What goes wrong with the case is its outcome; what is wrong with the worker is raised."""
    if parcel.release != RELEASE:
        raise RuntimeError(f"a worker's formation-sim is {RELEASE}, and ours is {parcel.release}")
    try:
        comparison = Comparison(_unpack(parcel, seed, controller), parcel.plugins)
        comparison.fly()
        return _outcome(comparison.results()[controller])
    except (MemoryError, OSError, ImportError):
        raise
    except InputError as error:  # its file and line would be those of the worker's copy
        return failure(" ".join(str(replace(problem, file=None)) for problem in error.problems))
    except (Exception, SystemExit) as error:
        return failure(f"{type(error).__name__}: {error}")


def failure(message: str) -> Outcome:
    return dict.fromkeys(COLUMNS) | {"status": "failed", "message": message}


def _unpack(parcel: Parcel, seed: int, controller: str) -> Plan:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / MISSION).write_text(parcel.mission, encoding="utf-8")
        for file, gain in parcel.gains.items():
            np.savez(folder / file, **gain_arrays(gain))
        for file, content in parcel.shows.items():
            (folder / file).write_bytes(content)
        return prepare(folder / MISSION, [controller], seed, parcel.plugins)


def _outcome(run: Run) -> Outcome:
    summary = run.summary()
    outcome = {name: summary[name] for name in (*_OF_RUN, *_OF_LEARNER)}
    outcome |= {name: (summary[group] or {}).get(key) for name, (group, key) in _NESTED.items()}
    return outcome | {"message": run.message, "notes": "; ".join(run.notes) or None}
