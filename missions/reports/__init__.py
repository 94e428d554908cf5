"""Plots and a report of a mission's results. Each plot is a function `(results, plan) -> Figure`."""

from missions.reports.page import PLOTS, possible_plots, write_report

__all__: list[str] = []
