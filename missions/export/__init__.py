"""A recorded flight in the formats of other tools."""

from missions.export.flight import ExportReport
from missions.export.formats import export_flight

__all__: list[str] = []
