"""A sweep from its plan to its summary. The command line and `run_sweep` both come this way."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from warnings import warn

from missions.errors import InputError, Problem
from missions.release import RELEASE
from missions.results.drawing import plot_formats
from missions.runner.plugins import Offers, read_plugins
from missions.sweep.case import Outcome, load_plugins
from missions.sweep.cluster import DaskWorkers
from missions.sweep.dispatch import fly_cases
from missions.sweep.grid import Case, Sweep, plan_sweep
from missions.sweep.journal import AFRESH, Journal, open_journal
from missions.sweep.outputs import claim_sweep, read_summary, stored_release, write_outputs
from missions.sweep.results import SweepResults
from missions.sweep.settings import given_settings
from missions.sweep.summary import read_measures, summarize
from missions.sweep.worker import ThisProcess


def run_sweep(
    source: str | Path | Mapping[str, Any],
    *,
    seeds: int = 10,
    settings: Mapping[str, Iterable[Any]] | None = None,
    controllers: Sequence[str] | None = None,
    seed: int | None = None,
    plugins: Offers = (),
    executor: Executor | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    plots: str | Sequence[str] | None = "png",
    measures: str | Sequence[str] = (),
) -> SweepResults:
    """Fly a mission under every combination of some settings, with many seeds.

    Args:
        source, controllers, plugins: As for `run_mission`.
        seeds: How many, counting up from `seed`, which is by default the mission's.
        settings: The values to try, by dotted key: `{"weights.effort": [0.5, 1, 2]}`.
        executor: Where the cases fly, such as `LocalWorkers()`. Default: here, one after another.
        out: A folder in which to save and resume, as `sweep --out` does. Default: nothing is written.
        overwrite, plots, measures: What the command's options of these names say of that folder.

    Raises:
        InputError: With all that is wrong with the mission, the settings, the folder or a cluster's workers.
        BrokenExecutor: If the workers were lost. What was flown is in `out`.
    """
    formats, measures = plot_formats(plots), read_measures(measures)
    chosen = [controllers] if isinstance(controllers, str) else controllers
    sweep = plan_sweep(source, given_settings(settings or {}), seeds, seed, chosen, read_plugins(plugins))
    job = Job(sweep, None if out is None else Path(out), overwrite, lambda text: warn(text, stacklevel=2))
    if (stored := job.from_another_release()) is not None:
        return stored
    results = job.run(executor or ThisProcess(), formats, measures)
    if job.broken:
        raise job.broken
    return results


@dataclass(eq=False)
class Job:
    sweep: Sweep
    folder: Path | None
    overwrite: bool
    tell: Callable[[str], None]
    """Takes what the user must know."""
    stopped: Callable[[], bool] = lambda: False
    outcomes: dict[Case, Outcome] = field(default_factory=dict)
    """It grows as the cases end, so another thread can show the progress."""
    reused: int = 0
    broken: BrokenExecutor | None = None

    def from_another_release(self) -> SweepResults | None:
        """This sweep as another release left it in the folder, if one did. Its cases are never mixed with ours."""
        if self.folder is None or self.overwrite or (release := stored_release(self.folder)) in (None, RELEASE):
            return None
        stored, wanted = read_summary(self.folder), summarize(self.sweep, {})
        if _outline(stored) != _outline(wanted):
            raise InputError(Problem(f"this holds another sweep, of release {release}", AFRESH, str(self.folder)))
        self.tell(
            f"{self.folder} holds the results of release {release}. They are given as they were stored, and nothing "
            f"was flown, so later changes to the mission play no part. {AFRESH}."
        )
        return SweepResults(stored | {"partial": stored["partial"] or len(stored["seeds"]) < len(wanted["seeds"])})

    def run(self, executor: Executor, formats: Sequence[str], measures: Sequence[str]) -> SweepResults:
        """Fly what the journal lacks. The files get every seed in the journal, even if fewer were asked for now."""
        sweep, folder = self.sweep, self.folder
        if isinstance(executor, DaskWorkers):
            executor.check(load_plugins, sweep.combinations[0].parcel.plugins)
        with claim_sweep(folder, sweep.fingerprint, self.overwrite) if folder else open_journal() as journal:
            self._fly(executor, journal)
            outcomes = journal.read()
            last = max([sweep.seeds[-1], *(case.seed for case in outcomes)])
            if folder and last > sweep.seeds[-1]:
                self.tell(f"The files in {folder} also keep the seeds up to {last}, which were flown before.")
            if folder:
                whole = replace(sweep, seeds=range(sweep.seeds[0], last + 1))
                write_outputs(summarize(whole, outcomes), folder, formats, measures)
        return SweepResults(summarize(sweep, outcomes))

    def _fly(self, executor: Executor, journal: Journal) -> None:
        cases, kept = list(self.sweep.cases()), journal.read(lasting_only=True)
        self.outcomes.update({case: kept[case] for case in cases if case in kept})
        self.reused = len(self.outcomes)
        if self.reused:
            self.tell(self._reuse_note(len(cases)))
        journal.mark(finished=False)
        left = [case for case in cases if case not in kept]
        try:
            self.outcomes.update(fly_cases(self.sweep, left, executor, journal, self.stopped))
        except BrokenExecutor as error:
            self.broken = error
        journal.mark(finished=len(self.outcomes) == len(cases))

    def _reuse_note(self, count: int) -> str:
        note = f"{count - self.reused:,} of {count:,} cases to fly: {self.reused:,} are reused from {self.folder}."
        if plugged := sum(map(self.sweep.has_plugin, self.outcomes)):
            note += f" A plugin flew {plugged:,} of them: if it or what it loads has changed, add --overwrite."
        return note


def _outline(summary: Mapping[str, Any]) -> object:
    """What the summaries of all releases say of the question that was asked."""
    names = [entry["controller"] for entry in summary["means"]]
    return summary["mission"], summary["settings"], summary["seeds"][0], names
