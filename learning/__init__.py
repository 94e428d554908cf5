"""From samples and weights to optimal gains. Knows no plant and no simulator."""

from learning.errors import LearningError
from learning.samples import Samples

__all__ = ["LearningError", "Samples"]
