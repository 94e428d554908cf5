"""What results keep of their mission: the files that repeat it, and the plan that the plots need."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from missions.errors import InputError, Problem
from missions.files.arrays import npz_bytes
from missions.results.records import SAVED_GAIN_AGENTS
from missions.spec import ControllerPlan, Plan, dump_mission, gain_files, load_mission, make_plan, show_files

MISSION = "mission.yaml"


@dataclass(frozen=True, eq=False)
class Flown:
    """A mission that was flown here, and what the user did meanwhile. Its files are made only when asked for."""

    plan: Plan
    events: tuple[Mapping[str, Any], ...] = ()

    @property
    def source(self) -> str | None:
        return self.plan.mission.origin.file

    @cached_property
    def files(self) -> dict[str, bytes]:
        """By name: the mission, and all that it refers to."""
        gains = {name: _gain_file(planned) for name, planned in gain_files(self.plan, self.events).items()}
        return {MISSION: dump_mission(self.plan, self.events).encode(), **gains, **show_files(self.plan)}

    def __reduce__(self) -> tuple[Any, ...]:
        """Results travel between processes with their files, which are smaller than a plan and always pickle."""
        return Stored, (self.files, self.source)


@dataclass(frozen=True, eq=False)
class Stored:
    """A mission that was saved. Its files are held here, so it does not matter what becomes of their folder."""

    files: dict[str, bytes]
    source: str | None

    @cached_property
    def plan(self) -> Plan:
        if MISSION not in self.files:
            raise InputError(Problem("the saved run has lost its mission", "Put this file back", self.source))
        with unpacked(self.files) as mission:
            return make_plan(load_mission(mission, plugin_types=None))


@contextmanager
def unpacked(files: Mapping[str, bytes]) -> Iterator[Path]:
    """The path of a temporary copy of the mission, with its files beside it."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        yield Path(folder, MISSION)


def gain_arrays(K: sparse.csr_array) -> dict[str, Any]:
    """A gain as an npz holds it: dense up to the 1,000 rows of 500 planar agents, and in compressed rows beyond."""
    if K.shape[0] <= 2 * SAVED_GAIN_AGENTS:
        return {"K": K.toarray()}
    return {"K_data": K.data, "K_indices": K.indices, "K_indptr": K.indptr, "K_shape": np.array(K.shape)}


def _gain_file(planned: ControllerPlan) -> bytes:
    model = asdict(planned.model) if planned.model else {}
    return npz_bytes(gain_arrays(planned.gain) | model)
