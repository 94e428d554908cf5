"""Many seeds and settings of one mission, flown by local processes or on a Dask cluster."""

from missions.sweep.cluster import DaskWorkers
from missions.sweep.local import LocalWorkers

__all__ = ["DaskWorkers", "LocalWorkers"]
