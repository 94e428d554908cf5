"""What a sweep leaves, for a script or a notebook."""

from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from missions.results.display import Table, showable
from missions.results.drawing import plot_formats
from missions.sweep.outputs import claim_sweep, read_summary, write_outputs
from missions.sweep.plot import plot_sweep
from missions.sweep.summary import Summary, outcomes_of, read_measures
from missions.sweep.tables import means_table


class SweepResults:
    """`print` shows the table of means. A measure is any column of numbers in `cases`, such as `tracking_error`."""

    def __init__(self, summary: Summary) -> None:
        self._summary = summary

    def summary(self) -> dict[str, Any]:
        """The document that `sweep --json` prints."""
        return deepcopy(dict(self._summary))

    @property
    def cases(self) -> list[dict[str, Any]]:
        """A flat row for each case, with the CSV's columns. `pandas.DataFrame` takes the list as it is."""
        return [
            case["settings"] | {k: v for k, v in case.items() if k != "settings"} for case in self._summary["cases"]
        ]

    @property
    def means(self) -> list[dict[str, Any]]:
        """For each combination and controller, each measure's `mean` and the `margin` of its interval."""
        return self._summary["means"]

    @property
    def differences(self) -> list[dict[str, Any]]:
        """The same for each pair of controllers: `controller` less `baseline`, seed by seed."""
        return self._summary["differences"]

    @property
    def partial(self) -> bool:
        """Whether some cases were never flown."""
        return self._summary["partial"]

    @property
    def ok(self) -> bool:
        """Whether every case was flown, and ended well."""
        return not self.partial and all(case["status"] == "ok" for case in self._summary["cases"])

    def table(self, *measures: str) -> Table:
        """The means of these measures, and their differences from the first controller. Default: J, J_u and links."""
        return means_table(self._summary, read_measures(measures, self._summary))

    def plot(self, *measures: str) -> Figure:
        """A panel for each measure, and one for the first measure's differences. Default: J and J_u."""
        return showable(plot_sweep(self._summary, read_measures(measures, self._summary)))

    def save(
        self,
        folder: str | Path,
        *,
        overwrite: bool = False,
        plots: str | Sequence[str] | None = "png",
        measures: str | Sequence[str] = (),
    ) -> Path:
        """Save as `sweep --out` does, with its `--overwrite`, `--plots` and `--measures`. Gives the folder."""
        summary, folder = self._summary, Path(folder)
        formats, measures = plot_formats(plots), read_measures(measures, summary)
        with claim_sweep(folder, summary.get("fingerprint", ""), overwrite, resume=False) as journal:
            journal.add_all(outcomes_of(summary))
            write_outputs(summary, folder, formats, measures)
        return folder

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def load_sweep(folder: str | Path) -> SweepResults:
    """The sweep that is saved in `folder`, by this release or an earlier one."""
    return SweepResults(read_summary(Path(folder)))
