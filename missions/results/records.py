"""What a mission leaves: a `Run` for each controller."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np

from formation.estimation.history import MassHistory
from missions.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from missions.results.setup import Flown, Stored

VERSION = 1
SAVED_GAIN_AGENTS = 500
"""The largest fleet whose gain is kept as a dense matrix."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """T samples of N agents, in SI units. The first and the last instant are among them."""

    t: np.ndarray
    """(T,)."""
    q: np.ndarray
    """Positions, (T, N, d)."""
    v: np.ndarray
    """Velocities."""
    u: np.ndarray
    """Applied forces, without the disturbance."""
    h: np.ndarray
    """Targets."""
    d: np.ndarray
    """Disturbances."""
    impulse: np.ndarray
    """∫(u + d) since the start: the force between samples, which `learn` needs."""
    filtered: np.ndarray
    """(T, N): 1 where the safety filter changed the force, else 0."""
    J: np.ndarray
    """The running cost, (T,)."""
    J_u: np.ndarray
    waypoint: np.ndarray
    """(T,), the number from 1 of the waypoint in force."""


@dataclass(frozen=True, eq=False)
class Run:
    """One controller's run. What does not apply to it is None; so are the costs, if its controller broke down."""

    controller: str
    type: str
    status: str
    """`ok`, `diverged`, `timeout` or `failed`."""
    message: str | None = None
    partial: bool = False
    """Whether it was stopped before its end."""
    J: float | None = None
    J_u: float | None = None
    links: int | None = None
    duration: float | None = None
    final_error: float | None = None
    min_separation: float | None = None
    collisions: int | None = None
    clusters: list[list[int]] | None = None
    kappa: int | None = None
    tr_G2: float | None = None
    learner: str | None = None
    explore_time: float | None = None
    solve_time: float | None = None
    rehearsal: dict[str, float] | None = None
    learning: list[dict[str, Any]] | None = None
    network: dict[str, int] | None = None
    safety: dict[str, int] | None = None
    switches: list[dict[str, Any]] = field(default_factory=list)
    missed: list[str] = field(default_factory=list)
    """The mission's expectations that it did not meet."""
    notes: list[str] = field(default_factory=list)
    trajectory: Trajectory | None = field(default=None, repr=False)
    K: np.ndarray | None = field(default=None, repr=False)
    """The last gain, (dN, 2dN), for up to 500 agents."""
    tracking_error: float | None = None
    """The largest distance of an agent from its target at any time, in m."""
    shape_error: float | None = None
    """The same once the fleet's mean offset is taken away."""
    mass: np.ndarray | None = field(default=None, repr=False)
    """A learner's last estimate of each agent's M, (N, d, d)."""
    damping: np.ndarray | None = field(default=None, repr=False)
    """And of its C."""
    mass_history: MassHistory | None = field(default=None, repr=False)

    def summary(self) -> dict[str, Any]:
        """All but the arrays."""
        entries = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        return {key: value for key, value in entries.items() if key != "message" or value is not None}


@dataclass(frozen=True, eq=False)
class Results:
    """The runs of one mission; `results["hrl"]` picks one, a loop gives each in turn, and `print` shows the table."""

    mission: str
    seed: int
    runs: tuple[Run, ...]
    partial: bool = False
    warnings: tuple[str, ...] = ()
    setup: "Flown | Stored | None" = field(default=None, repr=False)
    """The mission itself, for `plot` and `save`."""

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def __contains__(self, wanted: object) -> bool:
        return any(wanted in (run, run.controller) for run in self.runs)

    def __getitem__(self, controller: str) -> Run:
        for run in self.runs:
            if run.controller == controller:
                return run
        raise KeyError(f"no run of {controller!r}. {suggest(controller, [run.controller for run in self.runs])}")

    @property
    def ok(self) -> bool:
        """Whether every run ended well and met its expectations."""
        return all(run.status == "ok" and not run.missed for run in self.runs)

    def gap(self, run: Run) -> float | None:
        """J / J(LQR) − 1, where both flew the whole mission and the LQR flew it alone."""
        whole = [other for other in self.runs if other.status == "ok" and not other.partial]
        optimal = next((other.J for other in whole if other.type == "lqr" and not other.switches), None)
        return run.J / optimal - 1 if run in whole and run.J is not None and optimal else None

    def summary(self) -> dict[str, Any]:
        """The document that `run --json` prints."""
        runs = [run.summary() | {"gap": self.gap(run)} for run in self.runs]
        head = {"version": VERSION, "mission": self.mission, "seed": self.seed, "partial": self.partial}
        return head | {"warnings": list(self.warnings), "runs": runs}

    def plot(self, name: str = "paths") -> "Figure":
        """One of the report's plots, by the name of its file, as a matplotlib figure."""
        from missions.results.drawing import draw

        return draw(self, name)

    def save(self, folder: str | Path, *, overwrite: bool = False, plots: str | Sequence[str] | None = "png") -> Path:
        """Save as `run --out` does, with its `--overwrite` and `--plots`. Gives the folder that was used.

        Raises:
            InputError: If the folder cannot be written, or not without loss.
        """
        from missions.results.drawing import plot_formats
        from missions.results.storage import claim_folder, save_results

        formats, source = plot_formats(plots), self.mission_setup().source
        claim_folder(Path(folder), overwrite, [source] if source else [])
        saved = save_results(self, Path(folder), overwrite, formats)
        for note in saved.notes:
            warn(note, stacklevel=2)
        return saved.folder

    def mission_setup(self) -> "Flown | Stored":
        if self.setup is None:
            raise InputError("these results have no mission. Use those that `run_mission` or `load_results` gives")
        return self.setup

    def __str__(self) -> str:
        from missions.results.table import whole_table

        return str(whole_table(self))

    def _repr_html_(self) -> str:
        from missions.results.table import whole_table

        return whole_table(self)._repr_html_()
