"""Results: their records, their files and their table."""

from missions.results.records import Results, Run, Trajectory

__all__: list[str] = []
