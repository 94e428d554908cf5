"""Split a formation graph into connected clusters that each hold a leader. Knows no dynamics."""

from decomposition.given import check_clusters
from decomposition.placement import place_leaders
from decomposition.problem import DecompositionError
from decomposition.result import Decomposition
from decomposition.solve import decompose

__all__ = ["Decomposition", "DecompositionError", "check_clusters", "decompose", "place_leaders"]
